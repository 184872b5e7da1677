/* Runs a feeder's threads on a chip: a tile for each core, and one clock. */
#ifndef CMPSIM_SIM_CHIP_H
#define CMPSIM_SIM_CHIP_H

#include "base/progress.h"
#include "frontend/feeder/feeder.h"
#include "sim/config.h"
#include "stats/stall_trace.h"

struct chip_options {
    uint64_t length; /* stop in the cycle that commits this many instructions; 0 for all */
    struct progress *progress; /* or NULL */
    const char *live_id;       /* stands for the checkpoint's, in a live run */
    uint64_t perturb_seed;     /* unless 0, messages in the memory system are delayed at random */

    /* For tests. These must not change any result. */
    uint64_t shuffle_seed; /* unless 0, tiles are visited in a new random order each cycle */
    bool never_sleep;      /* tick every core in every cycle */
};

/* Fills `stats` and `trace`. A trace that cannot be written ends the run early and without an error
 * here: stall_trace_close reports it. */
bool chip_run(const struct sim_config *config, struct feeder *feeder,
              const struct chip_options *options, struct stats *stats, struct stall_trace *trace,
              struct error *error);

#endif
