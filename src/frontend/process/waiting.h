/* Threads that are blocked in a system call, and what ends their waits. */
#ifndef CMPSIM_FRONTEND_PROCESS_WAITING_H
#define CMPSIM_FRONTEND_PROCESS_WAITING_H

#include <stdbool.h>
#include <stdint.h>

#include "frontend/process/clocks.h"

struct call;
struct process;
struct task;

enum wait_kind {
    WAIT_NONE,
    WAIT_FUTEX,
    WAIT_LOCK, /* on a priority-inheritance futex */
    WAIT_SLEEP,
    WAIT_MESSAGE,
    WAIT_SIGNAL, /* for one of task_signals.awaited */
    WAIT_HOST,
};

/* One end of what a call reads or writes. All sockets count as one channel. */
struct channel {
    enum {
        CHANNEL_UNKNOWN,
        CHANNEL_PIPE,
        CHANNEL_SOCKET,
        CHANNEL_OTHER,
    } kind;
    uint64_t inode; /* of a pipe */
    bool is_input;
};

struct wait {
    enum wait_kind kind;
    uint64_t began; /* both as clocks_now gives them */
    uint64_t deadline;
    /* The futex; or where a sleep writes the time left, or a wait for a signal its details. */
    uint64_t address;
    uint32_t bitset;
    struct stand_in *stand_in;
    struct channel channel;
    bool may_write_code;
    bool involves_standard_streams;
    int64_t result; /* once it is over */
};

/* Reads the program's timespec: a moment on `clock` if absolute, or else a duration. Address 0
 * means no deadline. Returns 0 or a negative errno. */
int64_t wait_read_deadline(const struct call *call, uint64_t address, clockid_t clock,
                           bool absolute, uint64_t *deadline);

/* Blocks the calling thread, unless the wait is over at once. A handler returns what this does. */
int64_t wait_begin(struct call *call, struct wait wait);
/* Passes the call to a stand-in, and blocks the thread if the host does. */
int64_t wait_begin_on_host(struct call *call, uint64_t deadline);

/* `waker` may be NULL in each of these. */
void wait_end(struct process *process, struct task *task, int64_t result, const struct task *waker);
void wait_interrupt(struct process *process, struct task *task, const struct task *waker);
/* After a host call that may have released others: finds out now, whatever the host's latency.
 * `cause` may be NULL. */
void wait_settle_host_calls(struct process *process, const struct call *cause);

/* For a thread that dies, whether or not it is waiting. */
void wait_abandon(struct process *process, struct task *task);

#endif
