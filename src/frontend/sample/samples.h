/* A directory of samples, whichever command makes it. */
#ifndef CMPSIM_FRONTEND_SAMPLE_SAMPLES_H
#define CMPSIM_FRONTEND_SAMPLE_SAMPLES_H

#include <stddef.h>

#include "base/output_directory.h"
#include "frontend/checkpoint/manifest.h"

/* Of the files that say how the samples were chosen. */
#define SAMPLES_FILE_STEM "simpoint"

enum {
    SAMPLE_NAME_BYTES = 32
};

/* For output_directory_begin: how to know an earlier one. */
extern const struct output_kind samples_output_kind;

/* All `count` get the same number of digits, so that their names sort in the program's order. */
void sample_name(char name[SAMPLE_NAME_BYTES], size_t number, size_t count);

/* Those after a checkpoint's own warm-up. */
static inline uint64_t measured_instructions(const struct manifest *manifest)
{
    return manifest->instructions - manifest->sample.warmup_instructions;
}

/* What the weights of a checkpoint's samples add up to. */
static inline uint64_t weight_to_share(const struct manifest *manifest)
{
    return manifest->sample.weight ? manifest->sample.weight : measured_instructions(manifest);
}

#endif
