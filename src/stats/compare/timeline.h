/* What each thread of one run did when, in a fixed number of cells however long the run is. */
#ifndef CMPSIM_STATS_COMPARE_TIMELINE_H
#define CMPSIM_STATS_COMPARE_TIMELINE_H

#include "stats/compare/saved_run.h"

enum {
    TIMELINE_LANES = 16, /* with more threads, neighbours share a lane */
    TIMELINE_BINS = 96,
};

enum activity {
    ACTIVITY_RUNNING,
    ACTIVITY_STALLED,
    ACTIVITY_WAITING,
    ACTIVITY_COUNT,
};

struct timeline {
    const struct saved_run *run;
    bool incomplete; /* some stall did not say when it began */
    cycle_t origin;  /* the start of the earliest thread */
    uint64_t bin_cycles;
    size_t lane_threads;
    size_t lane_count;
    double cycles[TIMELINE_LANES][TIMELINE_BINS][ACTIVITY_COUNT];
};

/* Shows every thread as running from its start to its end. */
void timeline_start(struct timeline *timeline, const struct saved_run *run);
/* The same, with the same bins for both. */
void timelines_start(struct timeline timelines[SIDE_COUNT], const struct saved_run *base,
                     const struct saved_run *exp);

/* A stall_visitor, whose context is a timeline. */
void timeline_add_stall(void *context, const struct saved_thread *thread,
                        const struct stall_event *event);

/* Adds all of the run's stalls. Without a trace, the timeline is left incomplete. */
bool timeline_fill(struct timeline *timeline, struct error *error);

#endif
