/* Shares virtual processors between threads, and keeps their clocks, which tick once for
 * each instruction and more for what costs.h lists.
 * The thread whose clock is furthest behind goes next, so the order of events is that of a machine
 * with this many processors, whatever the host. It also produces the context-switch log. */
#ifndef CMPSIM_FRONTEND_RECORD_SCHEDULER_H
#define CMPSIM_FRONTEND_RECORD_SCHEDULER_H

#include <sys/queue.h>

#include "frontend/checkpoint/log.h"

#define NO_PROCESSOR UINT32_MAX

enum {
    TIME_SLICE = 250000,      /* ticks, when other threads are queued */
    PREEMPTION_GRACE = 25000, /* ticks that one of them must have been queued for */
};

enum pace_state {
    PACE_ASLEEP, /* new, blocked or exited */
    PACE_QUEUED, /* for a processor */
    PACE_RUNNING,
    PACE_PARKED, /* a spinner; it keeps its processor until another thread wants one */
};

/* Set `id`, make `processor` NO_PROCESSOR, and zero the rest. Only the scheduler changes it. */
struct paced_thread {
    uint32_t id;
    uint32_t processor; /* the one that it has, or last had */
    enum pace_state state;
    uint64_t icount;
    uint64_t clock;
    uint64_t resumed_icount; /* from here on, its clock and its icount have kept in step */
    uint64_t slice_end;
    uint64_t due; /* its clock or, if parked, its time-out */
    uint32_t heap_index;
    TAILQ_ENTRY(paced_thread) queue_link;
};

typedef void slice_sink(void *context, uint32_t processor, const struct slice *slice);

struct scheduler;

struct scheduler *scheduler_create(uint32_t processors, slice_sink *sink, void *context);
void scheduler_destroy(struct scheduler *scheduler);

/* The running thread that is furthest behind, or NULL if all are asleep. */
struct paced_thread *scheduler_next(struct scheduler *scheduler);

/* The clock of the thread that scheduler_next gave last. */
uint64_t scheduler_now(const struct scheduler *scheduler);

/* How many instructions that thread can run before it is ahead of another, up to `limit`. */
uint64_t scheduler_lag(const struct scheduler *scheduler, uint64_t limit);

/* A running thread has reached `icount`. */
void scheduler_advance(struct scheduler *scheduler, struct paced_thread *thread, uint64_t icount);

/* Moves a running thread's clock on, though it has completed nothing. */
void scheduler_delay(struct scheduler *scheduler, struct paced_thread *thread, uint64_t ticks);

/* Makes a sleeping or parked thread runnable, no earlier than `clock`. */
void scheduler_wake(struct scheduler *scheduler, struct paced_thread *thread, uint64_t clock);

/* Takes a thread in any state. */
void scheduler_sleep(struct scheduler *scheduler, struct paced_thread *thread);

/* These take a running thread. A parked one wakes by itself after `timeout` ticks. */
void scheduler_yield(struct scheduler *scheduler, struct paced_thread *thread);
void scheduler_park(struct scheduler *scheduler, struct paced_thread *thread, uint64_t timeout);

/* Passes on each processor's last slice. */
void scheduler_finish(struct scheduler *scheduler);

/* A thread's icount without what it has run ahead of `clock`. */
static inline uint64_t paced_icount_at(const struct paced_thread *thread, uint64_t clock)
{
    uint64_t lead = thread->clock - min_u64(thread->clock, clock);
    return thread->icount - min_u64(lead, thread->icount - thread->resumed_icount);
}

#endif
