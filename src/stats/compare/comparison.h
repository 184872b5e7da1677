/* Compares two designs by their runs. Stalls on a checkpoint's log are an artefact of replay, so
 * the speedup is a range: from the stalls that the runs do not share counting against the
 * experiment, to their counting against the baseline. Live runs have no log, but each takes its own
 * path, so there the range is a confidence interval. */
#ifndef CMPSIM_STATS_COMPARE_COMPARISON_H
#define CMPSIM_STATS_COMPARE_COMPARISON_H

#include "stats/compare/figures.h"
#include "stats/compare/stall_profile.h"

enum comparison_mode {
    COMPARE_CHECKPOINT, /* two runs of one */
    COMPARE_SAMPLES,    /* several pairs, or one that has a weight */
    COMPARE_LIVE,
};

struct sample_comparison {
    struct run_pair pair;
    struct figures figures; /* of this pair alone, unscaled */
};

/* A way out of an inconclusive or distorted result. */
struct advice {
    const char *cause; /* a fixed word, for scripts */
    char *text;
};

enum {
    LISTED_HOLDERS = 8,
    LISTED_REMOTES = 3,
    ADVICE_LIMIT = 8,
    WARNING_LIMIT = 7,
};

struct culprit {
    const struct stall_holder *holder;
    struct waited_for {
        uint32_t thread;
        double share; /* of the holder's stalls */
    } remotes[LISTED_REMOTES];
    size_t remote_count;
};

struct culprits {
    struct culprit items[LISTED_HOLDERS];
    size_t count;
};

struct diagnosis {
    char *summary; /* NULL if the result needs no diagnosis */
    struct culprits threads;
    struct culprits functions;
    struct advice advice[ADVICE_LIMIT];
    size_t advice_count;
};

struct comparison {
    enum comparison_mode mode;
    struct run_set sets[SIDE_COUNT];
    json_t *differences; /* as design_differences gives them */
    struct figures figures;
    struct sample_comparison *samples; /* one for each pair; none for live runs */
    size_t sample_count;
    double total_weight;
    struct stall_profile profile;
    struct timeline *timelines; /* of the heaviest pair, or the first live runs; may be NULL */
    bool recorded_live;
    bool has_windows;   /* some run was sampled periodically */
    bool is_mismatched; /* the runs of some pair cover different instructions */
    const char *warnings[WARNING_LIMIT];
    size_t warning_count;
    struct diagnosis diagnosis;
};

struct comparison_request {
    const char *directories[SIDE_COUNT]; /* the comparison keeps these pointers */
    design_reader *read_design;
    bool wants_timelines;
};

/* Whatever the result, comparison_clear frees `comparison`. */
bool comparison_make(struct comparison *comparison, const struct comparison_request *request,
                     struct error *error);
void comparison_clear(struct comparison *comparison);

/* The last step of comparison_make. */
void comparison_diagnose(struct comparison *comparison);

#endif
