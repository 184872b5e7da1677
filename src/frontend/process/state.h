/* What the kernel would keep for the process and for each of its threads. Private to this folder.
 */
#ifndef CMPSIM_FRONTEND_PROCESS_STATE_H
#define CMPSIM_FRONTEND_PROCESS_STATE_H

#include "base/random.h"
#include "frontend/process/alarms.h"
#include "frontend/process/descriptors.h"
#include "frontend/process/loader.h"
#include "frontend/process/messages.h"
#include "frontend/process/process.h"
#include "frontend/process/resource_limits.h"
#include "frontend/process/signals.h"
#include "frontend/process/stand_in.h"
#include "frontend/process/timers.h"
#include "frontend/process/waiting.h"

enum {
    TASK_NAME_BYTES = 16,
    /* Threads after the first count up from this: the same on every run, and above any tid that
     * Linux gives out, so that a call which passes one to the host harms nobody. */
    FIRST_VIRTUAL_TID = 1 << 22,
    SIMULATED_PID = FIRST_VIRTUAL_TID,
    SIMULATED_PARENT_PID = FIRST_VIRTUAL_TID + PROCESS_MAX_THREADS,
};

/* A thread, with the parts that the executor does not see. */
struct task {
    struct process_thread thread; /* first, for task_of */
    int32_t tid;
    uint64_t clear_tid_address;
    uint64_t robust_list;
    char name[TASK_NAME_BYTES];
    uint64_t affinity[PROCESS_MAX_PROCESSORS / 64];
    uint64_t idle_nanoseconds; /* before it started, and in the waits that it has finished */
    struct wait wait;
    struct task_signals signals;
};

struct task_list {
    struct task **items;
    size_t count;
    size_t capacity;
};

/* How a child of vfork reports back: see children.c. */
struct vfork_link {
    int descriptor; /* or -1 */
    uint64_t stack;
};

struct process {
    struct address_space *space;
    struct image image;
    uint32_t processors;
    int32_t pid;       /* as the program knows it */
    int32_t first_tid; /* FIRST_VIRTUAL_TID, or in a child a range of its own */

    uint32_t created_threads;
    struct task_list all; /* by id */
    struct task_list live;
    struct task_list blocked; /* in order of arrival, which makes every futex queue fair */
    struct task_list woken;   /* and not yet returned by process_poll */
    uint64_t next_deadline;   /* the earliest of the blocked threads' */

    struct process_signals signals;
    struct descriptors descriptors;
    struct descriptors listed_descriptors; /* by process_begin_opening */
    struct stand_in_pool stand_ins;
    struct timers timers;
    struct messages messages;
    struct resource_limits limits;

    bool simulated;
    struct simulated_time time;
    struct alarms alarms;
    struct random random;
    int32_t first_host_pid; /* what SIMULATED_PID and SIMULATED_PARENT_PID stand for */
    int32_t first_host_parent;
    bool has_outside_channel; /* such as a connected socket */

    struct process_search *search; /* or NULL */
    uint32_t children;
    bool is_child; /* and not observed */
    struct vfork_link vfork;
    bool has_ended;
    int exit_code;
    int fatal_signal;
};

/* identity.c. Only a simulated process and its parent have two ids. */
int32_t process_id_for_host(const struct process *process, int32_t id);
int32_t process_id_for_program(const struct process *process, int32_t id);

static inline struct task *task_of(struct process_thread *thread)
{
    return (struct task *)thread;
}

static inline uint64_t *task_register(struct task *task, enum x86_register name)
{
    return &task->thread.cpu.registers[name].q[0];
}

#endif
