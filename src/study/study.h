/* A study: every program on every design, as its file describes them. docs/studies.md has the
 * rules. Nothing here runs or writes anything. */
#ifndef CMPSIM_STUDY_STUDY_H
#define CMPSIM_STUDY_STUDY_H

#include <jansson.h>

#include "base/error.h"
#include "frontend/checkpoint/manifest.h"

enum {
    STUDY_DESIGN_LIMIT = 1000,
    STUDY_PROGRAM_LIMIT = 1000,
    STUDY_RUN_LIMIT = 100000,
    STUDY_NAME_BYTES_LIMIT = 200, /* of a name that the user chooses */
    BASELINE = 0,                 /* its index among the designs */
};

struct study_checkpoint {
    char *path;                   /* absolute */
    char *sample;                 /* its name in a directory of samples, or NULL */
    char id[CHECKPOINT_ID_BYTES]; /* empty if it cannot be opened */
    uint64_t instructions;
    char *fault; /* why it cannot be opened, or NULL */
};

struct study_program {
    char *name;
    struct study_checkpoint *checkpoints; /* at least one */
    size_t count;
};

struct study_design {
    char *name;
    char *text;     /* every effective value, as YAML */
    json_t *values; /* by dotted key, in bytes and hertz */
    uint64_t hash;  /* of the text and the plug-ins that it names */
};

struct grid_axis {
    char *key;
    char **values; /* as the user wrote them */
    size_t count;
    size_t stride; /* from one value's design to the next's */
};

/* Its designs follow each other, with the last axis changing fastest. */
struct study_grid {
    struct grid_axis *axes;
    size_t axis_count;
    size_t first_design;
    size_t design_count;
};

struct study {
    const char *path;
    uint64_t length; /* of each run, or 0 for all of its checkpoint */
    struct study_program *programs;
    size_t program_count;
    size_t checkpoint_count; /* of all programs */
    struct study_design *designs;
    size_t design_count;
    struct study_grid *grids;
    size_t grid_count;
};

/* Checks every design and opens every checkpoint. A damaged checkpoint is no error here, since the
 * others can still run. The study keeps the pointer `path`. Whatever the result, study_clear frees
 * it. */
bool study_read(struct study *study, const char *path, struct error *error);
void study_clear(struct study *study);

/* Whether a design's clock is not the baseline's. The weighted speedup counts cycles, which makes a
 * faster clock look slower. */
static inline bool study_changes_clock(const struct study *study, size_t design)
{
    static const char key[] = "system.frequency";
    return !json_equal(json_object_get(study->designs[BASELINE].values, key),
                       json_object_get(study->designs[design].values, key));
}

/* `point` counts from the grid's first design. */
static inline size_t grid_value_index(const struct grid_axis *axis, size_t point)
{
    return point / axis->stride % axis->count;
}

#endif
