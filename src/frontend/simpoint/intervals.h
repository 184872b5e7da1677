/* A checkpoint's intervals: equal stretches of a paced replay, which start where the checkpoint's
 * own warm-up ends. The last may be shorter. */
#ifndef CMPSIM_FRONTEND_SIMPOINT_INTERVALS_H
#define CMPSIM_FRONTEND_SIMPOINT_INTERVALS_H

#include <stdio.h>

#include "frontend/simpoint/cluster.h"

struct intervals {
    struct checkpoint *checkpoint;
    uint64_t length;
    uint64_t warmup;
    size_t count;
    uint64_t *cuts;         /* at the start of each interval, and at the end of the last */
    uint64_t *lead_in_cuts; /* `warmup` before each interval, or at the checkpoint's start */
    struct point *points;
    uint64_t spin_instructions;
};

/* Refuses a length that gives too many. Whatever the result, intervals_release frees them. */
bool intervals_plan(struct intervals *intervals, struct checkpoint *checkpoint, uint64_t length,
                    uint64_t warmup, struct error *error);
void intervals_release(struct intervals *intervals);

/* Finds the cuts, in one replay that verifies the checkpoint. Given `vectors`, it also writes the
 * basic-block vectors there, and makes the points. */
bool intervals_profile(struct intervals *intervals, FILE *vectors, uint64_t seed,
                       struct error *error);

/* Takes the points from a .bb file instead. Returns how many it has: it may lack a short last
 * interval. Zero on failure. */
size_t intervals_read_points(struct intervals *intervals, const char *path, uint64_t seed,
                             struct error *error);

/* Instructions before an interval; for `count`, all of them. */
uint64_t interval_start(const struct intervals *intervals, size_t index);

static inline uint64_t interval_length(const struct intervals *intervals, size_t index)
{
    return interval_start(intervals, index + 1) - interval_start(intervals, index);
}

/* A round length that gives the checkpoint some hundreds of intervals. */
uint64_t intervals_default_length(const struct manifest *manifest);

#endif
