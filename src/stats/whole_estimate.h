/* What the runs of weighted samples say of the execution that they were taken from. */
#ifndef CMPSIM_STATS_WHOLE_ESTIMATE_H
#define CMPSIM_STATS_WHOLE_ESTIMATE_H

#include "stats/stats.h"

/* Zeroed at first. */
struct whole_estimate {
    double instructions;
    double cycles;
    double seconds;
    double measured; /* instructions */
    bool is_void;    /* some run has no weight or no timing */
};

void whole_estimate_add(struct whole_estimate *estimate, const struct run_totals *totals);

/* Prints nothing if it is void. */
void whole_estimate_print(const struct whole_estimate *estimate, FILE *out);

#endif
