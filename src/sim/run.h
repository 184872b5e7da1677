/* One simulation, from its source to the files of a run directory. */
#ifndef CMPSIM_SIM_RUN_H
#define CMPSIM_SIM_RUN_H

#include "frontend/checkpoint/reader.h"
#include "sim/chip.h"

struct run {
    const struct sim_config *config;
    struct chip_options options; /* what a user chooses of them */
    const char *directory;       /* exists and is empty */
    struct stats *stats;         /* receives what is written there */
};

struct live_program {
    const char *const *command; /* ends with NULL */
    char *const *environment;
    uint64_t perturb_seed;        /* or 0 */
    const char *record_directory; /* an empty one, or NULL */
};

/* Several checkpoints run side by side. */
bool run_checkpoints(const struct run *run, struct checkpoint *const *checkpoints, unsigned count,
                     struct error *error);

/* `status` is the program's, as a shell gives it. */
bool run_live(const struct run *run, const struct live_program *program, int *status,
              struct error *error);

#endif
