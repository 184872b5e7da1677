/* Each program on each design against the baseline, and the means over programs. */
#ifndef CMPSIM_STUDY_RESULTS_H
#define CMPSIM_STUDY_RESULTS_H

#include <stdio.h>

#include "stats/compare/comparison.h"
#include "stats/report/page.h"
#include "study/store.h"

struct result {
    bool known;    /* else the rest, but for `failure`, is zero */
    char *failure; /* why a program's result is not known */
    struct speedup_range range;
    double plain; /* the weighted speedup with every stall left in */
    double runtime;
    struct side_totals totals; /* of a program on this design */
    const char *warnings[WARNING_LIMIT];
};

struct results {
    const struct store *store;
    const struct study *study;
    struct result *items;
    size_t mean_count; /* the programs in each mean: those that finished on the baseline */
    size_t failures;
    json_t *keys; /* an object, with each key in which the designs differ */
};

/* The store's runs must be linked. */
void results_make(struct results *results, const struct store *store);
void results_clear(struct results *results);

/* The program after the last stands for their geometric mean. A design has none if it lacks any of
 * the programs, so that all means are over the same ones. */
static inline struct result *result_of(const struct results *results, size_t program, size_t design)
{
    return &results->items[program * results->study->design_count + design];
}

void results_print_csv(const struct results *results, FILE *out);
/* As text, only the verdicts and the failures. */
void results_print_report(const struct results *results, struct page *page);
/* Part of the report: the speedup over each key of each grid. */
void results_print_curves(const struct results *results, struct page *page);

#endif
