/* The waits around one thread's system calls. */
#ifndef CMPSIM_FRONTEND_FEEDER_LOGGED_CALLS_H
#define CMPSIM_FRONTEND_FEEDER_LOGGED_CALLS_H

#include "base/map.h"
#include "frontend/feeder/feeder.h"

enum call_phase {
    CALL_NOT_STARTED,
    CALL_BEFORE,
    CALL_AFTER,
};

/* Set the first two fields, and zero the rest. */
struct logged_calls {
    const uint64_t *icounts; /* every thread's, as they change */
    bool causal;
    enum call_phase phase;
    struct map awaited; /* from a thread to the icount that it has not been seen to reach */
};

/* Call it with the same call until it gives something other than CROSSING_WAIT. */
enum crossing calls_cross(struct logged_calls *calls, const struct system_call *call,
                          bool never_waits, struct log_wait *wait);

void calls_release(struct logged_calls *calls);

#endif
