/* A core as the chip sees it. It runs one thread at a time, up to an icount that the scheduler
 * sets; what lies at that icount is the scheduler's business. */
#ifndef CMPSIM_CORE_CORE_H
#define CMPSIM_CORE_CORE_H

#include "core/config.h"
#include "core/stall_account.h"
#include "frontend/feeder/feeder.h"
#include "memory/memory.h"

struct core;

struct core *core_create(const struct core_config *config, unsigned line_size,
                         struct memory_port *port);
void core_destroy(struct core *core);

/* One cycle, after the tile's memory_tick. It touches nothing that another core reads. With
 * `may_sleep` it returns at once from cycles in which nothing can happen, to the same effect. */
void core_tick(struct core *core, cycle_t now, bool may_sleep);

/* The rest is called between cycles. */

struct core_status {

    cycle_t wake_at; /* the next cycle with work, unless memory or another thread acts first */
    bool drained;    /* the thread has reached its icount or a trap, and its stores are visible */
};

/* For a core with a thread: shows the others its stores of this cycle, and its progress. */
struct core_status core_publish(struct core *core);

/* Starts on an idle core. */
void core_attach(struct core *core, struct feeder_thread *thread, struct stall_account *stalls,
                 uint64_t stop_icount);
/* Leaves a drained core idle. */
void core_detach(struct core *core);

/* Fetches no further than it has, so that the core drains. */
void core_interrupt(struct core *core);

/* If the oldest instruction in flight is stalled on the log, the cycle in which that stall began.
 * Otherwise CYCLE_NEVER. */
cycle_t core_stalled_since(const struct core *core);
/* Squashes that instruction and all after it, so that the core drains. The stall stays open. */
void core_give_way(struct core *core);

/* For the watchdog: appends what the oldest instruction is doing. */
void core_describe(const struct core *core, struct error *error);
/* Adds the core's counters to those of the chip. */
void core_report(const struct core *core, struct stats *stats);

#endif
