/* A system call in progress, and the functions that stand in for the kernel's. Each returns what
 * the kernel would: a result, a negative errno, or one of the restart codes of host_call.h. */
#ifndef CMPSIM_FRONTEND_PROCESS_CALL_H
#define CMPSIM_FRONTEND_PROCESS_CALL_H

#include "frontend/process/host_call.h"
#include "frontend/process/state.h"

enum {
    /* Newer than some kernel headers. */
    NUMBER_EPOLL_PWAIT2 = 441,
    NUMBER_FUTEX_WAITV = 449,
    NUMBER_MAP_SHADOW_STACK = 453,
    NUMBER_FUTEX_WAKE = 454,
    NUMBER_FUTEX_WAIT = 455,
    NUMBER_FUTEX_REQUEUE = 456,
    NUMBER_MSEAL = 462,
};

/* Sets of arguments. */
enum {
    FIRST = 1 << 0,
    SECOND = 1 << 1,
    THIRD = 1 << 2,
    FOURTH = 1 << 3,
    FIFTH = 1 << 4,
    SIXTH = 1 << 5,
};

/* When the host may keep a call waiting. */
enum blocking {
    BLOCKS_NEVER,
    BLOCKS_AT_TIMES,
    BLOCKS_FOR_INPUT,  /* on the descriptor that is its first argument */
    BLOCKS_FOR_OUTPUT, /* the same */
};

struct call {
    struct process *process;
    struct task *task;
    struct host_request request; /* a copy, which may be changed before it is passed on */
    enum blocking blocking;
    bool may_release_others; /* from calls that are blocked on the host */
    bool may_write_code;
    int path_argument; /* its index, in a call that has one */
    const char *path;  /* NULL if it is unreadable or too long */
    char redirected_path[128];
    enum process_outcome outcome;
    bool sets_registers; /* all of them, so the result is not used */
};

static inline uint64_t call_argument(const struct call *call, int index)
{
    return call->request.arguments[index];
}

/* The kernel ignores the upper half of an argument that is an int. */
static inline int call_int(const struct call *call, int index)
{
    return (int)call->request.arguments[index];
}

static inline bool call_read(const struct call *call, uint64_t address, void *bytes, size_t length)
{
    return address_space_read(call->process->space, address, bytes, length);
}

/* 0 or -EFAULT. */
int64_t call_write(const struct call *call, uint64_t address, const void *bytes, size_t length);
/* The same, for a result that the program asks for only if it gives an address. */
int64_t call_write_if_wanted(const struct call *call, uint64_t address, const void *bytes,
                             size_t length);

/* The thread that the first argument names, with 0 for the caller; NULL if it is not the program's.
 */
struct task *call_subject(const struct call *call);

typedef int64_t call_handler(struct call *call);

/* system_calls.c */
enum process_outcome call_run(struct process *process, struct task *task);
/* Sets the registers as the return from a syscall instruction does. */
void call_return(struct task *task, int64_t result);
/* The same, for the thread that made the call: it counts the instruction, and arranges restarts. */
void call_finish(struct process *process, struct task *task, int64_t result);

/* pass_through.c */
call_handler call_pass_through, call_ppoll, call_pselect, call_epoll_pwait, call_ioctl, call_fcntl,
    call_make_contact;

/* memory_calls.c */
call_handler call_brk, call_mmap, call_munmap, call_mprotect, call_mremap, call_on_mapped_range,
    call_shmat, call_shmdt, call_madvise;

/* resource_limits.c */
call_handler call_getrlimit, call_setrlimit, call_prlimit;

/* virtual_files.c */
call_handler call_open, call_readlink;
/* Points a path that names part of the process at what it should mean. */
void call_redirect_path(struct call *call);

/* descriptors.c */
call_handler call_close_range, call_getdents;

/* thread_calls.c */
call_handler call_clone, call_clone3, call_fork, call_vfork, call_exit, call_exit_group,
    call_gettid, call_set_tid_address, call_set_robust_list, call_get_robust_list, call_arch_prctl,
    call_prctl;

/* processors.c */
call_handler call_sched_getaffinity, call_sched_setaffinity, call_sched_yield, call_getcpu;

/* futex.c */
call_handler call_futex;

/* timers.c */
call_handler call_nanosleep, call_clock_nanosleep, call_timer_create, call_timer_delete;

/* clocks.c */
call_handler call_on_clock, simulate_clock_gettime, simulate_clock_getres, simulate_gettimeofday,
    simulate_time, simulate_times, simulate_getrusage, simulate_sysinfo;
/* Makes the clock that is the first argument one that the host knows. */
void call_translate_clock(struct call *call);

/* alarms.c */
call_handler simulate_alarm, simulate_getitimer, simulate_setitimer, simulate_timer_create,
    simulate_timerfd_create, simulate_timer_gettime, simulate_timer_settime,
    simulate_timer_getoverrun, simulate_timer_delete;

/* identity.c */
call_handler simulate_call_for_id, simulate_getrandom, simulate_read;

/* signal_calls.c */
call_handler call_sigaction, call_sigprocmask, call_sigpending, call_sigaltstack, call_sigreturn,
    call_pause, call_sigsuspend, call_sigtimedwait, call_signalfd, call_kill, call_tkill,
    call_tgkill, call_sigqueueinfo, call_tgsigqueueinfo;
/* 0 or a negative errno. `bytes` is the size that the program gives for the set. */
int64_t call_read_signal_set(const struct call *call, uint64_t address, uint64_t bytes,
                             uint64_t *set);

/* exec.c */
call_handler call_execve, call_execveat;

#endif
