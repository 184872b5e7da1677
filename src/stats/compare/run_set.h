/* One side of a comparison: a run directory, or a directory of them, all of one design. */
#ifndef CMPSIM_STATS_COMPARE_RUN_SET_H
#define CMPSIM_STATS_COMPARE_RUN_SET_H

#include "stats/compare/saved_run.h"

/* Gives a run's design as an object of dotted keys and texts, or NULL if it is not known. */
typedef json_t *design_reader(const char *directory);

struct run_set {
    const char *directory;
    struct saved_run *runs; /* in order of name; at least one */
    size_t count;
    json_t *design; /* may be NULL */
};

/* Reads each stats.json into a zeroed `set`, which keeps the pointer `directory`. Refuses runs
 * that cannot be combined. Whatever the result, run_set_clear frees the set. */
bool run_set_read(struct run_set *set, const char *directory, design_reader *read_design,
                  struct error *error);
void run_set_clear(struct run_set *set);

/* Refuses two sides that cannot be compared. Runs of checkpoints are then in pairs: the runs at the
 * same index have the same checkpoint. */
bool run_sets_pair(struct run_set sets[SIDE_COUNT], struct error *error);

/* A list of {key, base, exp}, with null where a design lacks the key. NULL unless both are known.
 */
json_t *design_differences(json_t *base, json_t *exp);

#endif
