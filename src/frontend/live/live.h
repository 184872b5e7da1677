/* A running program as a feeder's source. There is no log: threads interleave as the cores make
 * them, and the process's clocks read simulated time. */
#ifndef CMPSIM_FRONTEND_LIVE_LIVE_H
#define CMPSIM_FRONTEND_LIVE_LIVE_H

#include "frontend/feeder/feeder.h"

struct live_options {
    struct recording_setup setup; /* the filters matter only with `record_directory` */
    char *const *environment;
    const char *record_directory; /* an empty one, to save the execution in; or NULL */
};

/* Loads the program. A child that it forks never returns to the caller of the feeder. */
struct feeder *live_feeder_create(const struct live_options *options, struct error *error);

/* Once every thread has been ended: completes the checkpoint, if any, and gives the program's
 * status as a shell would. That is 0 if the run stopped before the program did. */
bool live_finish(struct feeder *feeder, int *status, struct error *error);

#endif
