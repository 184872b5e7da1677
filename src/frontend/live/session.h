/* A program that is simulated live, from its start to its end. Each of its regions gets a feeder of
 * its own; with an empty plan, the whole run is the only one.
 *
 *     while (live_session_reach(session, error))
 *         ... open files, live_feeder_create, simulate, live_finish, destroy the feeder ...
 *     status = region_guide_finish(session->guide, error); */
#ifndef CMPSIM_FRONTEND_LIVE_SESSION_H
#define CMPSIM_FRONTEND_LIVE_SESSION_H

#include "frontend/checkpoint/manifest.h"
#include "frontend/region/guide.h"

struct live_session {
    struct recording_setup setup;
    const struct region_plan *plan;
    struct process *process;
    struct region_guide *guide;
};

/* Loads the program. `command` ends with NULL. A child that the program forks never returns to the
 * caller of the session or of its feeders. Release the session even after a failure. */
bool live_session_start(struct live_session *session, const char *const *command,
                        char *const *environment, uint32_t processors,
                        const struct region_plan *plan, struct error *error);
/* Gives cmpsim back its working directory, standard error and signals. */
void live_session_release(struct live_session *session);

/* False if there are no more regions. Files that cmpsim opens between this and live_feeder_create
 * are kept from the program. */
bool live_session_reach(struct live_session *session, struct error *error);

#endif
