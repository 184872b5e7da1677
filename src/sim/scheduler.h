/* Decides, between cycles, which thread runs on which core.
 *
 * A core runs a thread only from one logged event to the next. At an event the thread comes off its
 * core, waits for whatever the log demands, and queues for a core again; with nothing to wait for
 * it is back before the next cycle. */
#ifndef CMPSIM_SIM_SCHEDULER_H
#define CMPSIM_SIM_SCHEDULER_H

#include "sim/ledger.h"
#include "sim/live_clock.h"
#include "sim/post_office.h"

enum context_state {
    CONTEXT_UNBORN,
    CONTEXT_WAITING, /* off a core, for the log */
    CONTEXT_WAKING,  /* off a core, for sync.wake_latency */
    CONTEXT_PAUSED,  /* at the end of its warm-up, until the others are at theirs */
    CONTEXT_QUEUED,
    CONTEXT_ON_CORE,
    CONTEXT_LINGERING, /* out of instructions, but it had not exited */
    CONTEXT_FINISHED,
};

#define NO_CORE UINT32_MAX

struct thread_context {
    struct feeder_thread *thread; /* from birth until finished */
    uint32_t id;                  /* within its program */
    enum context_state state;
    struct thread_account account;
    struct log_wait wait; /* the latest, whose class any time in the queue keeps */
    bool gave_way;        /* its next memory operation waits for a race */
    bool awaits_message;
    bool has_yielded; /* its turn on the core is over */
    uint64_t pause_icount;
    cycle_t turn_ends_at;
    cycle_t queued_at;
    cycle_t left_core_at;
    cycle_t awake_at;
    uint32_t last_core;
    struct thread_context *first_child; /* in order of birth */
    struct thread_context *next_sibling;
    struct thread_context *next; /* among the waiting, or in the queue */
};

/* A hardware thread, and who has it. */
struct seat {
    struct core *core;
    struct thread_context *running;
    cycle_t wake_at;
    bool acted; /* in this cycle */
    bool drained;
    bool watches_races;     /* it sleeps, and is in its scheduler's list */
    struct wake_cell alarm; /* of its cluster's cores */
    struct scheduler *scheduler;
    unsigned tile;
    struct thread_context *last; /* whose lines are in its caches */
    cycle_t idle_since;
    struct log_cursor *slices; /* when following the context-switch log */
    const struct slice *slice;
    struct seat *next_watcher;
    struct seat *next_drained;
};

/* For one program. */
struct scheduler {
    struct feeder *feeder;
    struct ledger *ledger;
    struct sync_config sync;
    const struct core_list *affinity;

    bool region_ended;
    bool is_clearing; /* every thread is to come off its core, and stay off */
    bool has_woken;   /* a seat, since this was cleared */
    struct thread_context *threads;
    uint32_t thread_count;
    uint32_t unfinished;
    struct seat *seats;
    uint32_t seat_count;
    bool follows_log; /* there are as many seats as recorded processors */
    struct seat *watchers;
    struct seat *drained;
    struct seat **drained_end;
    struct thread_context *waiting;
    struct thread_context *queue; /* oldest first; unused when following the log */
    struct thread_context **queue_end;
    cycle_t next_waking;
    cycle_t ended_at; /* when its last thread did */
    struct post_office post;
    struct live_clock clock; /* unused with a checkpoint */
};

/* The seats have their cores. Threads wait for scheduler_resume. */
void scheduler_init(struct scheduler *scheduler, struct feeder *feeder, struct seat *seats,
                    uint32_t seat_count, const struct sim_config *config, struct ledger *ledger);
void scheduler_release(struct scheduler *scheduler);

/* Seats the threads that can run in cycle `next`, at the start or after clearing. With `to_warm`,
 * each runs only to the end of its recorded warm-up. */
void scheduler_resume(struct scheduler *scheduler, bool to_warm, cycle_t next);

/* At the end of a cycle in which the seat has acted. It touches only what is the seat's own, and
 * returns whether scheduler_attend must follow. */
ALWAYS_INLINE bool seat_publish(struct seat *seat, cycle_t now, uint64_t *instructions)
{
    struct thread_context *context = seat->running;
    struct feeder_thread *thread = context->thread;
    struct core_status status = seat->core->operations->publish(seat->core, now);
    seat->wake_at = status.wake_at;
    seat->drained = status.drained;
    *instructions += account_take_progress(&context->account);
    if (UNLIKELY(thread->is_live))
        thread->feeder->source->publish(thread, thread->feeder->mcounts[thread->id],
                                        (uint32_t)(seat - seat->scheduler->seats));
    return status.drained || account_has_entries(&context->account) ||
           (thread->order.races.count && status.wake_at > now + 1);
}

void scheduler_attend(struct seat *seat, cycle_t now);

/* Ends cycle `now` by moving threads for the next one. Returns the next cycle in which the
 * scheduler has work of its own, or has given some to a core. */
cycle_t scheduler_end_cycle(struct scheduler *scheduler, cycle_t now);

/* Ends the threads that have not finished, before cycle `next`. */
void scheduler_stop(struct scheduler *scheduler, cycle_t next);

static inline void seat_wake(struct seat *seat, cycle_t next)
{
    seat->wake_at = next;
    wake_by(&seat->alarm, next);
    seat->scheduler->has_woken = true;
}

#endif
