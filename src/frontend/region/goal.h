/* Where a fast-forward is to stop. */
#ifndef CMPSIM_FRONTEND_REGION_GOAL_H
#define CMPSIM_FRONTEND_REGION_GOAL_H

#include <stdint.h>

#define GOAL_NEVER UINT64_MAX

/* Whichever comes first. The counts go down on the way. */
struct goal {
    uint64_t instructions; /* these two may be GOAL_NEVER */
    uint64_t deadline;     /* on the host's CLOCK_MONOTONIC */
    unsigned meanings;     /* of the markers and sites to stop at; see markers.h */
    uint64_t passes;       /* how many of those to go past first */
};

enum arrival_kind {
    UNDER_WAY,
    ARRIVED,           /* by count or by time */
    ARRIVED_AT_MARKER, /* a thread is just after the marker, or at the start of the function */
    PROGRAM_IS_OVER,   /* or there is an error */
};

#endif
