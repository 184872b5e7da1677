/* intervals.csv: how much every counter grew in each stretch of a run. Rows go straight to the
 * file, so there may be any number. */
#ifndef CMPSIM_STATS_INTERVALS_H
#define CMPSIM_STATS_INTERVALS_H

#include "base/util.h"
#include "stats/stats.h"

/* The state of a run between two cycles. Counts are from any earlier moment, the same for all. */
struct interval_mark {
    cycle_t cycle;
    uint64_t instructions;
    uint64_t slots[CPI_CAUSE_COUNT]; /* of all threads */
    struct stats *counters;          /* with the same names at every mark */
};

struct intervals;

/* A failed write sets `error`, then or later. */
struct intervals *intervals_create(const char *directory, const struct cpi_layout *layout,
                                   struct error *error);
/* Takes NULL. */
void intervals_destroy(struct intervals *intervals);

/* Both take over the mark's counters. The second writes a row, and starts the next. */
void intervals_start(struct intervals *intervals, struct interval_mark mark);
void intervals_end(struct intervals *intervals, struct interval_mark mark);

#endif
