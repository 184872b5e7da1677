/* Splitting: cuts out of a checkpoint the slices in which one run of it had long artificial stalls,
 * and makes samples of what lies between them. docs/samples.md has the rules. */
#ifndef CMPSIM_FRONTEND_SAMPLE_SPLIT_H
#define CMPSIM_FRONTEND_SAMPLE_SPLIT_H

#include "base/progress.h"
#include "frontend/checkpoint/reader.h"
#include "frontend/sample/samples.h"

enum {
    SPLIT_MIN_MEASURED = 10000,  /* instructions in a sample, after its warm-up */
    SPLIT_MAX_ICOUNTS = 1 << 24, /* long stalls times threads */
};

enum part_kind {
    PART_SAMPLE,
    PART_STALLS,
    PART_TOO_SHORT,
};

struct long_stall {
    uint32_t thread;
    uint64_t cycles;
    uint64_t pc;
};

struct split_part {
    enum part_kind kind;
    uint64_t start; /* instructions before it, over all threads */
    uint64_t end;
    struct sample sample; /* these two for PART_SAMPLE */
    char name[SAMPLE_NAME_BYTES];
    size_t stall_count; /* and these for PART_STALLS */
    struct long_stall longest;
};

/* Set the first three fields, and zero the rest. */
struct split {
    struct checkpoint *checkpoint;
    uint64_t threshold; /* cycles */
    uint64_t warmup;    /* instructions */

    /* What lies between stalls alternates with the stalls. Any part may be empty. */
    struct split_part *parts;
    size_t part_count;
    size_t sample_count;
    uint64_t *cuts; /* part i lies between cuts i and i + 1 */
    uint64_t run_cycles;
    bool run_was_partial; /* it stopped early, so later stalls are unknown */
};

/* Reads the run's stalls, and finds the slices to cut out. There may be none: then `part_count` is
 * 1. */
bool split_find_stalls(struct split *split, const char *run_directory, struct error *error);

/* Makes the cuts consistent, and chooses and weighs the samples. There may be none. */
bool split_plan(struct split *split, struct progress *progress, struct error *error);

bool split_write(const struct split *split, const struct output_directory *output,
                 struct progress *progress, struct error *error);

void split_release(struct split *split);

#endif
