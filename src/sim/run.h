/* One simulation, from its source to the files of a run directory. */
#ifndef CMPSIM_SIM_RUN_H
#define CMPSIM_SIM_RUN_H

#include "frontend/checkpoint/reader.h"
#include "frontend/live/session.h"
#include "sim/chip.h"

struct run {
    const struct sim_config *config;
    struct chip_options options; /* what a user chooses of them */
    const char *directory;       /* exists and is empty */
    struct stats *stats;         /* receives what is written there */
};

/* Several checkpoints run side by side. */
bool run_checkpoints(const struct run *run, struct checkpoint *const *checkpoints, unsigned count,
                     struct error *error);

/* Simulates the region that the session has reached. `record_directory` is an empty one, or NULL.
 * False with no error means a later sample that had nothing to measure. */
bool run_live(const struct run *run, struct live_session *session, const char *record_directory,
              struct error *error);

#endif
