/* A run directory read back for comparison. Only the documented minimum of stats.json and
 * stalls.csv is needed, so another simulator may have written them. */
#ifndef CMPSIM_STATS_COMPARE_SAVED_RUN_H
#define CMPSIM_STATS_COMPARE_SAVED_RUN_H

#include <jansson.h>

#include "base/error.h"
#include "stats/stall_trace.h"
#include "stats/stats.h"

enum side {
    BASE,
    EXP,
    SIDE_COUNT,
};

struct saved_thread {
    struct thread_stats stats; /* without the digest */
    uint64_t common_cycles[2]; /* with its twin in the other run, once matched; [1] is waits */
};

struct saved_run {
    char *directory;
    char *checkpoint;
    uint64_t cycles;
    uint64_t instructions;
    uint64_t frequency_hz;
    struct saved_thread *threads; /* in order of id */
    size_t thread_count;
    json_t *counters; /* the few that reports show, by dotted name */
    /* The rest are optional, and zero when absent. */
    bool untimed; /* cache-only */
    bool live;
    bool recorded_live;
    char *seed;
    char *sample_of;
    uint64_t weight;
    uint64_t processors;
    bool has_windows;
    double sampling_error; /* half of a sampled run's interval, as a share of its estimate */
    struct cpi_layout cpi; /* its width is also 0 if a thread's slots do not add up */
};

/* Reads stats.json into a zeroed `run`. Whatever the result, saved_run_clear frees it. */
bool saved_run_read(struct saved_run *run, const char *directory, struct error *error);
/* The same, and returns all of the file for the caller to release. NULL on failure. */
json_t *saved_run_read_whole(struct saved_run *run, const char *directory, struct error *error);
void saved_run_clear(struct saved_run *run);

/* NULL if there is none. */
struct saved_thread *saved_run_thread(const struct saved_run *run, uint64_t id);

static inline double saved_run_seconds(const struct saved_run *run)
{
    return stats_ratio(run->cycles, run->frequency_hz);
}

/* Gets each row, with icounts only if it has them for every thread. A column that the trace lacks
 * gives CYCLE_NEVER, 0, STALL_NO_THREAD or "". */
typedef void stall_visitor(void *context, const struct saved_thread *thread,
                           const struct stall_event *event);

/* Reads stalls.csv, which must add up to the stalls and waits of stats.json. */
bool saved_run_read_stalls(const struct saved_run *run, stall_visitor *visit, void *context,
                           struct error *error);

#endif
