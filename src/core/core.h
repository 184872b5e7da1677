/* A core as the chip sees it, whatever its model. It runs one thread at a time, up to an icount
 * that the scheduler sets; what lies at that icount is the scheduler's business. */
#ifndef CMPSIM_CORE_CORE_H
#define CMPSIM_CORE_CORE_H

#include "core/config.h"
#include "core/stall_account.h"
#include "frontend/feeder/feeder.h"
#include "memory/memory.h"

struct branch_unit;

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
     * `may_sleep` it returns at once from cycles in which nothing can happen, to the same effect.
     */
    void (*tick)(struct core *core, cycle_t now, bool may_sleep);

    /* The rest is called between cycles. */

    /* For a core with a thread: shows the others its stores of cycle `now`, and its progress. */
    struct core_status (*publish)(struct core *core, cycle_t now);

    /* Starts on an idle core. */
    void (*attach)(struct core *core, struct feeder_thread *thread, struct stall_account *stalls,
                   uint64_t stop_icount);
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

struct core *ooo_core_create(const struct core_config *config, unsigned line_size,
                             struct memory_port *port);

#endif
