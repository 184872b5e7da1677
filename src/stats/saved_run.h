/* A run directory read back for comparison. Only the documented minimum of stats.json and
 * stalls.csv is needed, so another simulator may have written them. */
#ifndef CMPSIM_STATS_SAVED_RUN_H
#define CMPSIM_STATS_SAVED_RUN_H

#include "base/error.h"
#include "stats/stall_list.h"
#include "stats/stats.h"

struct saved_thread {
    struct thread_stats stats;                      /* without the digest */
    struct stall_list stalls[2][STALL_CLASS_COUNT]; /* [1] holds the waits */
    uint64_t traced_cycles[2];                      /* their sums */
};

struct saved_run {
    const char *directory;
    char *checkpoint;
    uint64_t cycles;
    uint64_t instructions;
    uint64_t frequency_hz;
    struct saved_thread *threads; /* in order of id */
    size_t thread_count;
};

/* Reads stats.json into a zeroed `run`, which keeps the pointer `directory`. */
bool saved_run_read_stats(struct saved_run *run, const char *directory, struct error *error);
/* Then reads stalls.csv, which must add up to the stalls and waits of stats.json. */
bool saved_run_read_stalls(struct saved_run *run, struct error *error);
void saved_run_clear(struct saved_run *run);

/* NULL if there is none. */
struct saved_thread *saved_run_thread(const struct saved_run *run, uint64_t id);

#endif
