/* The program's signals: what is pending, which thread takes it, and what happens then. Core dumps
 * are left out. */
#ifndef CMPSIM_FRONTEND_PROCESS_SIGNALS_H
#define CMPSIM_FRONTEND_PROCESS_SIGNALS_H

#include <stddef.h>

#include "frontend/process/host_call.h"
#include "frontend/process/host_signals.h"
#include "frontend/process/process.h"
#include "frontend/process/stop_requests.h"

#define UNBLOCKABLE_SIGNALS (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP))

enum {
    HANDLER_DEFAULT = 0,
    HANDLER_IGNORE = 1,
};

struct task;

/* These two are laid out as the kernel's. */
struct signal_action {
    uint64_t handler;
    uint64_t flags;
    uint64_t restorer;
    uint64_t mask;
};

struct signal_stack {
    uint64_t base;
    uint32_t flags;
    uint64_t bytes; /* 0 if there is none */
};

struct signal_queue {
    uint64_t pending;
    siginfo_t *items; /* in order of arrival */
    size_t count;
    size_t capacity;
};

struct task_signals {
    struct signal_queue queue;
    uint64_t blocked;
    struct signal_stack stack;
    enum process_fault last_fault;

    /* The rest lasts from a system call until the delivery that follows it. */
    uint64_t awaited;
    bool has_saved_mask; /* `blocked` is the temporary mask of sigsuspend or the like */
    uint64_t saved_mask;
    bool broke_pipe;
    enum restart restart;
    uint64_t restart_number;
};

struct process_signals {
    struct signal_action actions[SIGNAL_COUNT + 1];
    struct signal_queue queue;
    struct host_signals host;
    struct stop_requests stop_requests;
    bool uses_signalfd;
};

static inline bool is_signal(int number)
{
    return number >= 1 && number <= SIGNAL_COUNT;
}

/* Starts the first thread with the mask and the ignored signals that cmpsim inherited. */
void signals_start(struct process *process, struct task *task);
void signals_release(struct process *process);
void signals_reset_for_exec(struct process *process, struct task *task);
void signals_reset_for_fork(struct process *process, struct task *task);

/* To one thread, or to any if `target` is NULL. `sender` may be NULL. Gives 0 or -EAGAIN. */
int64_t signals_send(struct process *process, struct task *target, const siginfo_t *info,
                     const struct task *sender);
bool signals_hold_timer(const struct signal_queue *queue, int timer_id);
/* Takes in what the host has sent. `caller` has just made a host call, or is NULL. */
void signals_collect(struct process *process, struct task *caller);
/* Follows any change to masks, actions or threads: picks who takes each pending signal, interrupts
 * their waits, and brings the host into line. */
void signals_review(struct process *process, const struct task *cause);

void signals_set_action(struct process *process, int number, struct signal_action action);
void signals_set_mask(struct process *process, struct task *task, uint64_t blocked);
/* Until the call in progress is over, and any handler that interrupts it has been entered. */
void signals_set_temporary_mask(struct process *process, struct task *task, uint64_t blocked);

/* Takes a pending signal from the awaited set, and returns sigtimedwait's result; 0 if none is. */
int64_t signals_accept(struct process *process, struct task *task, uint64_t info_address);
/* Settles what a finished call leaves behind, and returns the result that the program sees. */
int64_t signals_after_call(struct process *process, struct task *task, int64_t result);

/* A signal that cannot be put off: if it is blocked or ignored, it kills. */
void signals_force(struct process *process, struct task *task, const siginfo_t *info);

#endif
