/* A hardware thread of a core as the chip sees it, whatever the model. It runs one thread at a
 * time, up to an icount that the scheduler sets; what lies at that icount is the scheduler's
 * business. */
#ifndef CMPSIM_CORE_CORE_H
#define CMPSIM_CORE_CORE_H

#include "core/account/slot_account.h"
#include "core/config.h"
#include "core/trace/thread_trace.h"
#include "stats/analysis/access_log.h"

struct branch_unit;

/* A thread, with the records that go with it from core to core. */
struct core_thread {
    struct feeder_thread *thread;
    struct stall_account stalls;
    struct slot_account slots;
    struct thread_trace *trace;  /* or NULL */
    struct access_log *accesses; /* for its committed loads and stores, or NULL */
};

/* The first member of each model's own structure. */
struct core {
    const struct core_operations *operations;
    struct branch_unit *branches; /* for functional warming to train; NULL if there is none */
};

struct core_status {
    cycle_t wake_at; /* the next cycle with work, unless memory or another thread acts first */
    bool drained;    /* the thread has reached its icount or a trap, and its stores are visible */
};

struct core_operations {
    void (*destroy)(struct core *core);

    /* One cycle, after the tile's memory_tick. It touches nothing that another core reads. With
     * `may_sleep` it may take shortcuts, and return at once from cycles in which nothing can
     * happen, to the same effect. Returns whether `publish` must follow. */
    bool (*tick)(struct core *core, cycle_t now, bool may_sleep);

    /* Optional, shortly before a tick on a large chip: asks the host for what that will read. */
    void (*prefetch)(const struct core *core, cycle_t now);

    /* The rest is called between cycles. */

    /* For a core with a thread: shows the others its stores of cycle `now`, and its progress. */
    struct core_status (*publish)(struct core *core, cycle_t now);

    /* Starts on an idle core. */
    void (*attach)(struct core *core, struct core_thread *thread, uint64_t stop_icount);
    /* Leaves a drained core idle. */
    void (*detach)(struct core *core);

    /* Fetches no further than it has, so that the core drains. */
    void (*interrupt)(struct core *core);

    /* If the oldest instruction in flight is stalled on the log, the cycle in which that stall
     * began. Otherwise CYCLE_NEVER. */
    cycle_t (*stalled_since)(const struct core *core);
    /* Squashes that instruction and all after it, so that the core drains. The stall stays open. */
    void (*give_way)(struct core *core);

    /* For the watchdog: appends what the oldest instruction is doing. */
    void (*describe)(const struct core *core, struct error *error);
    /* Adds the core's counters to those of the chip. */
    void (*report)(const struct core *core, struct stats *stats);
};

struct core_setup {
    const struct core_config *config; /* outlives the core */
    unsigned line_size;
    struct memory_port *port;
    struct core *sibling; /* the core's first hardware thread, unless this is it; destroyed last */
};

/* Of the model that the configuration names. */
struct core *core_create(const struct core_setup *setup);

struct core *ooo_core_create(const struct core_setup *setup);
struct core *inorder_core_create(const struct core_setup *setup);

/* A core with no timing: an instruction takes a cycle, and an access none. */
enum functional_duty {
    DUTY_SKIP,    /* it only runs the program */
    DUTY_WARM,    /* and shows it to the caches and to `branches` */
    DUTY_MEASURE, /* and traces it */
};

/* `branches` may be NULL. */
struct core *functional_core_create(const struct core_setup *setup, struct branch_unit *branches);
void functional_core_set_duty(struct core *core, enum functional_duty duty);

#endif
