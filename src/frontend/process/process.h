/* A Linux process inside cmpsim's own: its loaded image, threads, system calls and signals.
 *
 * It never runs ordinary instructions, and knows no logs or cycles. An executor steps each thread's
 * cpu, and comes here for what the kernel would do. Calls are made from one host thread, but see
 * sharing.h. Only one process exists at a time, since it shares the host's descriptors and signals.
 */
#ifndef CMPSIM_FRONTEND_PROCESS_PROCESS_H
#define CMPSIM_FRONTEND_PROCESS_PROCESS_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "frontend/process/address_space.h"
#include "frontend/x86/cpu.h"
#include "frontend/x86/driver.h"
#include "frontend/x86/uop.h"

enum {
    PROCESS_MAX_THREADS = 65536, /* over the whole run; clone then fails with EAGAIN */
    PROCESS_MAX_PROCESSORS = 1024,
    PROCESS_OWN_FAILURE = 125, /* the status of a child in which cmpsim fails */
};

enum process_thread_state {
    PROCESS_THREAD_RUNNABLE,
    PROCESS_THREAD_BLOCKED, /* in a system call, until process_complete_call */
    PROCESS_THREAD_EXITED,
};

/* Lives, at the same address, until process_start_afresh finds that it has exited. */
struct process_thread {
    struct x86_cpu cpu;
    uint32_t id; /* from 0, in order of creation */
    enum process_thread_state state;
    uint32_t processor;  /* for getcpu, cpuid and rdtscp; the executor keeps it up to date */
    bool signal_pending; /* call process_deliver_signals before running it further */
    /* After process_poll returns this thread: who ended its wait, or NULL for a time-out or
     * anything else outside the program. */
    const struct process_thread *waker;
};

enum process_outcome {
    PROCESS_CONTINUES,      /* the thread may run on */
    PROCESS_YIELDED,        /* the same, and it offers its processor to another */
    PROCESS_THREAD_CREATED, /* the same, and the last thread is new and runnable */
    PROCESS_REPLACED,       /* the same, in a new image (execve); every other thread has exited */
    PROCESS_BLOCKED,        /* the cpu is untouched, still before the instruction */
    PROCESS_THREAD_ENDED,   /* others remain */
    PROCESS_ENDED,          /* see process_exit_status; other threads keep the state they had */
    PROCESS_FORKED,         /* this host process is the child: call process_finish_child */
};

struct process_options {
    char *const *argv; /* argv[0] is looked up in PATH unless it has a slash */
    char *const *envp;
    uint32_t processors;
    /* Time is what process_set_time says, and randomness and ids are the same on every run. */
    bool simulated;
};

struct process;

/* Loads the program, with thread 0 at its first instruction, and takes over the host's signals.
 * Descriptors that are open now and marked close-on-exec are taken to be cmpsim's own. */
struct process *process_create(const struct process_options *options, struct error *error);
/* Also gives back the host's signals. The working directory and standard error, which the program
 * may have changed, are restored here, or earlier when the process ends. */
void process_destroy(struct process *process);

/* Keeps the program from closing or replacing a descriptor that cmpsim opened after process_create.
 * It should be a high one, so that the program's own get their usual numbers. */
void process_protect_descriptor(struct process *process, int descriptor);
/* The same, for all the close-on-exec ones that are opened between these two calls. */
void process_begin_opening(struct process *process);
void process_end_opening(struct process *process);
/* After cmpsim has closed some. */
void process_forget_closed(struct process *process);
/* Writes a line to the standard error that cmpsim was given, whatever the program has done. */
void process_tell_user(const struct process *process, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

struct address_space *process_address_space(struct process *process);
/* The path of the program that it now runs, as that was given to execve. */
const char *process_program(const struct process *process);
/* The absolute path of its ELF file, and where that starts once the interpreter has finished. */
const char *process_executable(const struct process *process);
uint64_t process_entry_point(const struct process *process);
/* Ends with NULL. Valid only before the program's first instruction. */
const char *const *process_arguments(const struct process *process);
uint32_t process_processors(const struct process *process);
uint32_t process_child_count(const struct process *process);  /* ended ones too */
uint32_t process_thread_count(const struct process *process); /* exited ones too */
struct process_thread *process_thread(struct process *process, uint32_t id);

/* For a new executor, or a new log. Completes the calls that process_poll has returned, drops the
 * threads that have exited, numbers the rest from 0 in their order, and zeroes their counts. */
void process_start_afresh(struct process *process);

/* Carries out the external instruction at which the thread stopped. Unless it blocks, the cpu ends
 * up past it: icount is one higher, and pc and any other register may have changed. */
enum process_outcome process_execute(struct process *process, struct process_thread *thread,
                                     const struct x86_instruction *instruction);

/* Whether a system call is one that Linux serves from the vDSO, without entering the kernel. It
 * neither affects another thread nor depends on one. */
bool process_call_only_looks(uint32_t number);

/* Returns, once and in order of waking, each blocked thread whose call is over; then NULL. Also
 * notices time-outs and signals from outside, so call it regularly. Cheap. */
struct process_thread *process_poll(struct process *process);
/* The same, but sleeps until there is one. Only for when every live thread is blocked.
 * In simulated time it gives NULL if the next deadline comes first: set the time to
 * process_next_deadline, and ask again. That takes no host time unless process_awaits_host, in
 * which case the host is given as long as the deadline is away. */
struct process_thread *process_wait(struct process *process);
/* Takes a thread that process_poll returned past its system call, and makes it runnable. */
void process_complete_call(struct process *process, struct process_thread *thread);

/* For a simulated process, before process_execute and process_poll. Both count from the start of
 * the run, and a value below an earlier one is taken as that one. */
void process_set_time(struct process *process, uint64_t nanoseconds, uint64_t cycles);
/* Adds to both. */
void process_pass_time(struct process *process, uint64_t nanoseconds, uint64_t cycles);
uint64_t process_nanoseconds(const struct process *process);
uint64_t process_cycles(const struct process *process);
/* No time-out, sleep or timer ends before this; UINT64_MAX if there is none. */
uint64_t process_next_deadline(const struct process *process);
/* Whether something outside the program might end a wait: it has children, or a thread is blocked
 * in a host call and that may concern a standard stream, a FIFO or the network. */
bool process_awaits_host(const struct process *process);
/* For rdrand: from the host, or from a fixed seed if the process is simulated. */
uint64_t process_random(struct process *process);

enum process_fault {
    PROCESS_FAULT_READ, /* these three at an address that the address space does not permit */
    PROCESS_FAULT_WRITE,
    PROCESS_FAULT_FETCH,
    PROCESS_FAULT_PROTECTION, /* X86_STOP_PROTECTION, X86_PRIVILEGED */
    PROCESS_FAULT_DIVIDE,
    PROCESS_FAULT_INVALID,
    PROCESS_FAULT_BREAKPOINT,
    PROCESS_FAULT_VECTOR, /* in place of an address, it takes x86_stop.exceptions */
    PROCESS_FAULT_X87,
};

/* For the stops at which an instruction has raised an exception of its own. */
enum process_fault process_fault_of(enum x86_stop_reason reason);

/* Each of these leaves the counts alone, and gives PROCESS_ENDED or PROCESS_CONTINUES. In the
 * second case the registers may have changed, to enter a handler. */
enum process_outcome process_raise_fault(struct process *process, struct process_thread *thread,
                                         enum process_fault fault, uint64_t address);
enum process_outcome process_deliver_signals(struct process *process,
                                             struct process_thread *thread);

/* For X86_STOP_OBSTACLE: raises the fault that it stands for. An instruction that cmpsim lacks
 * gives PROCESS_ENDED, with an error that says what and where it is. */
enum process_outcome process_meet_obstacle(struct process *process, struct process_thread *thread,
                                           struct x86_block_cache *blocks, struct error *error);

bool process_has_ended(const struct process *process);
/* After PROCESS_ENDED: the status as a shell gives it, so 128 + N for signal N. */
int process_exit_status(const struct process *process);
/* The signal that ended it, or 0. */
int process_fatal_signal(const struct process *process);

/* Runs a forked child, unobserved, until it ends or calls execve; either ends this copy of cmpsim
 * without touching its files. */
_Noreturn void process_finish_child(struct process *process);

#endif
