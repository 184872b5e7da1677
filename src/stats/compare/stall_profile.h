/* Matches the stalls of two runs, and sums those that are not waits by length, cause, thread and
 * function. Sums are real numbers because the samples of a set are scaled by their weights. */
#ifndef CMPSIM_STATS_COMPARE_STALL_PROFILE_H
#define CMPSIM_STATS_COMPARE_STALL_PROFILE_H

#include "base/map.h"
#include "stats/compare/saved_run.h"
#include "stats/compare/timeline.h"

enum {
    LENGTH_BINS = 8,            /* 1 to 9 cycles, 10 to 99, and so on; the last has no end */
    SPLITTABLE_CYCLES = 100000, /* `cmpsim split` cuts out longer stalls */
};

struct stall_sum {
    double cycles[SIDE_COUNT];
    double non_common; /* of both runs together */
};

static inline double stall_sum_total(const struct stall_sum *sum)
{
    return sum->cycles[BASE] + sum->cycles[EXP];
}

/* A thread or a function in which stalls happen. */
struct stall_holder {
    uint32_t id;
    char *name; /* NULL for a thread */
    struct stall_sum sum;
    struct map remotes; /* thread waited for -> double: cycles, of both runs together */
};

/* A zeroed struct is empty. */
struct stall_profile {
    double counts_by_length[SIDE_COUNT][LENGTH_BINS];
    double cycles_by_length[SIDE_COUNT][LENGTH_BINS];
    double cycles_by_class[SIDE_COUNT][2][STALL_CLASS_COUNT]; /* [1] is waits */
    struct stall_sum all;
    struct stall_sum splittable;
    struct stall_sum system_calls;
    struct stall_sum short_races;
    struct map threads;   /* id -> struct stall_holder */
    struct map functions; /* likewise; ids count from 1 */
    json_t *function_ids; /* by name */
};

/* Reads the traces of two runs of one checkpoint, and sets the common cycles of their threads.
 * Every stall counts `scale` times. `timelines` have been started, or are NULL. */
bool stall_profile_add(struct stall_profile *profile, struct saved_run *const runs[SIDE_COUNT],
                       double scale, struct timeline *timelines, struct error *error);
void stall_profile_clear(struct stall_profile *profile);

#endif
