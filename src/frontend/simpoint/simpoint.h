/* Chooses the intervals of a checkpoint that stand for its phases, and writes each as a weighted
 * sample. docs/samples.md has the rules. */
#ifndef CMPSIM_FRONTEND_SIMPOINT_SIMPOINT_H
#define CMPSIM_FRONTEND_SIMPOINT_SIMPOINT_H

#include "base/output_directory.h"
#include "frontend/sample/samples.h"
#include "frontend/simpoint/cluster.h"
#include "frontend/simpoint/files.h"

struct simpoint_options {
    uint64_t interval; /* instructions over all threads */
    uint64_t warmup;
    struct cluster_options clustering;
    /* SimPoint's files, to take the place of cmpsim's own vectors or its own choice; or NULL. */
    const char *vectors;
    const char *simpoints;
    const char *weights;
};

struct chosen_sample {
    char name[SAMPLE_NAME_BYTES];
    struct choice choice;
    uint64_t start; /* instructions before its interval */
    uint64_t length;
    struct sample sample;
};

struct simpoint_result {
    size_t interval_count;
    struct chosen_sample *samples; /* in the program's order; the caller frees them */
    size_t sample_count;
    uint64_t spin_instructions;
};

/* Fills `output`, a directory of samples, and a zeroed `result`. */
bool simpoint_make(struct checkpoint *checkpoint, const struct simpoint_options *options,
                   const struct output_directory *output, struct simpoint_result *result,
                   struct error *error);

#endif
