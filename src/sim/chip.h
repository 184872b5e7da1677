/* Runs a feeder's threads on a chip, and measures them. */
#ifndef CMPSIM_SIM_CHIP_H
#define CMPSIM_SIM_CHIP_H

#include "base/progress.h"
#include "core/trace/thread_trace.h"
#include "frontend/feeder/feeder.h"
#include "sim/config.h"
#include "stats/stall_trace.h"

/* In the manner of SMARTS: of every `period` instructions, most are only warmed. Then come `warmup`
 * in detail, and `length` that are measured. */
struct sampling_plan {
    uint64_t period; /* 0 to measure everything */
    uint64_t warmup;
    uint64_t length;
};

/* Counts are of instructions over all threads. */
struct chip_options {
    uint64_t skip; /* passed over first, beyond a sample's own warm-up */
    /* How many then warm the caches and predictors; in a sample, the last of its own warm-up. */
    uint64_t warmup;
    bool has_warmup; /* if not, a sample's whole warm-up, or the end of the skip */
    uint64_t length; /* stop in the cycle that commits this many more; 0 for all */
    struct sampling_plan sampling;
    cycle_t interval; /* between rows of intervals.csv; 0 for none */
    struct trace_options tracing;
    const char *directory; /* for those rows and traces */
    unsigned jobs;         /* host threads; 0 chooses */

    struct feeder *const *companions; /* other checkpoints, which run beside the first */
    unsigned companion_count;

    struct progress *progress; /* or NULL */
    const char *live_id;       /* stands for the checkpoint's, in a live run */
    uint64_t perturb_seed;     /* unless 0, messages in the memory system are delayed at random */

    /* For tests. These must not change any result. */
    uint64_t shuffle_seed; /* unless 0, tiles are visited in a new random order each cycle */
    bool never_sleep;      /* tick every core in every cycle */
    bool uses_every_job;   /* even if fewer would be faster */
};

/* Fills `stats` and `trace`. A trace that cannot be written ends the run early and without an error
 * here: stall_trace_close reports it. */
bool chip_run(const struct sim_config *config, struct feeder *feeder,
              const struct chip_options *options, struct stats *stats, struct stall_trace *trace,
              struct error *error);

#endif
