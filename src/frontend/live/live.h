/* A running program as a feeder's source. There is no log: threads interleave as the cores make
 * them, and the process's clocks read simulated time. */
#ifndef CMPSIM_FRONTEND_LIVE_LIVE_H
#define CMPSIM_FRONTEND_LIVE_LIVE_H

#include "frontend/feeder/feeder.h"
#include "frontend/live/session.h"

/* For the region that the session has reached. `record_directory` is an empty one, to save the
 * execution in; or NULL. */
struct feeder *live_feeder_create(struct live_session *session, const char *record_directory,
                                  struct error *error);

/* Once every thread has been ended: completes the checkpoint, if any. False after an error, or if
 * the region had nothing to measure. */
bool live_finish(struct feeder *feeder, struct error *error);

#endif
