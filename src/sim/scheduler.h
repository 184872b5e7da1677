/* Decides, between cycles, which thread runs on which core, and keeps each thread's time.
 *
 * A core runs a thread only from one logged event to the next. At an event the thread comes off its
 * core, waits for whatever the log demands, and queues for a core again; with nothing to wait for
 * it is back before the next cycle. */
#ifndef CMPSIM_SIM_SCHEDULER_H
#define CMPSIM_SIM_SCHEDULER_H

#include "core/core.h"
#include "sim/config.h"
#include "sim/live_clock.h"

enum context_state {
    CONTEXT_UNBORN,
    CONTEXT_WAITING, /* off a core, for the log */
    CONTEXT_WAKING,  /* off a core, for sync.wake_latency */
    CONTEXT_QUEUED,
    CONTEXT_ON_CORE,
    CONTEXT_LINGERING, /* out of instructions, but it had not exited */
    CONTEXT_FINISHED,
};

#define NO_CORE UINT32_MAX

struct thread_context {
    struct feeder_thread *thread; /* from birth until finished */
    enum context_state state;
    struct thread_stats stats;
    struct stall_account stalls;
    struct log_wait wait; /* the latest, whose class any time in the queue keeps */
    bool gave_way;        /* its next memory operation waits for a race */
    bool has_yielded;     /* its turn on the core is over */
    uint64_t uncounted;   /* instructions of the warm-up */
    cycle_t turn_ends_at;
    cycle_t queued_at;
    cycle_t left_core_at;
    cycle_t awake_at;
    uint32_t last_core;
    struct thread_context *first_child; /* in order of birth */
    struct thread_context *next_sibling;
    struct thread_context *next; /* among the waiting, or in the queue */
};

/* A core, and who has it. */
struct seat {
    struct core *core;
    struct thread_context *running;
    struct thread_context *last; /* whose lines are in its caches */
    bool drained;
    cycle_t idle_since;
    struct log_cursor *slices; /* when following the context-switch log */
    const struct slice *slice;
};

struct scheduler {
    struct feeder *feeder;
    struct sync_config sync;
    struct stall_trace *trace; /* NULL while warming up */

    bool trace_failed;
    bool region_ended;
    struct thread_context *threads;
    uint32_t thread_count;
    uint32_t unfinished;
    struct seat *seats;
    uint32_t seat_count;
    bool follows_log; /* there are as many cores as recorded processors */
    struct thread_context *waiting;
    struct thread_context *queue; /* oldest first; unused when following the log */
    struct thread_context **queue_end;
    cycle_t next_waking;
    struct live_clock clock; /* unused with a checkpoint */
};

/* Leaves the first threads on their cores, ready for cycle 0. */
void scheduler_init(struct scheduler *scheduler, struct feeder *feeder, struct core **cores,
                    const struct sim_config *config);
void scheduler_release(struct scheduler *scheduler);

/* From cycle `next` on, threads' instructions, cycles and stalls count, and go to the trace. */
void scheduler_start_counting(struct scheduler *scheduler, struct stall_trace *trace, cycle_t next);

/* Ends cycle `now`: publishes what the cores did, and moves threads for the next one. Returns the
 * next cycle in which a core or the scheduler has work of its own. */
cycle_t scheduler_end_cycle(struct scheduler *scheduler, cycle_t now);

/* Closes the accounts of the threads that have not finished, for a run of `cycles`. */
void scheduler_stop(struct scheduler *scheduler, cycle_t cycles);

#endif
