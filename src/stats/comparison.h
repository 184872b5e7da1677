/* Compares two runs of one checkpoint. Stalls on the log are an artefact of replay, so the speedup
 * is a range: from the stalls that the runs do not share counting against the experiment, to their
 * counting against the baseline. docs/results.md has the formulas. */
#ifndef CMPSIM_STATS_COMPARISON_H
#define CMPSIM_STATS_COMPARISON_H

#include <stdio.h>

#include "stats/saved_run.h"

struct speedup_range {
    double low;
    double high;
};

/* Of one thread, or the mean over threads. */
struct speedups {
    double plain; /* every stall left in */
    struct speedup_range matched;
    struct speedup_range unmatched;
    struct speedup_range with_waits;
};

/* One thread in one of the runs. */
struct thread_side {
    uint64_t instructions;
    uint64_t cycles;
    uint64_t stalls; /* not waits */
    uint64_t waits;
    double ipc;
    double ipc_stalls;   /* without the common stalls */
    double ipc_nostalls; /* without any */
};

struct thread_comparison {
    uint32_t id;
    struct thread_side base;
    struct thread_side exp;
    uint64_t common_stalls;
    uint64_t common_waits;
    struct speedups speedups;
};

/* A configuration key whose values differ. NULL where a run does not have it. */
struct config_difference {
    char *key;
    char *base;
    char *exp;
};

struct comparison {
    struct saved_run base;
    struct saved_run exp;
    struct speedups speedups;
    double runtime_speedup;
    double base_stall_share; /* of all threads' cycles; not waits */
    double exp_stall_share;
    struct thread_comparison *threads;
    size_t thread_count;
    uint32_t *left_out; /* threads that committed nothing in one of the runs */
    size_t left_out_count;
    bool configs_known;
    struct config_difference *differences;
    size_t difference_count;
};

/* Whatever the result, comparison_clear frees `comparison`. */
bool comparison_make(struct comparison *comparison, const char *base_directory,
                     const char *exp_directory, struct error *error);
void comparison_add_difference(struct comparison *comparison, const char *key, const char *base,
                               const char *exp);
void comparison_clear(struct comparison *comparison);

/* "faster", "slower" or "inconclusive" */
const char *speedup_verdict(struct speedup_range range);

void comparison_print_text(const struct comparison *comparison, FILE *out);
void comparison_print_json(const struct comparison *comparison, FILE *out);

#endif
