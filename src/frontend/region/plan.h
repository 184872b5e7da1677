/* Which parts of a program's run are wanted. docs/regions.md has the options. */
#ifndef CMPSIM_FRONTEND_REGION_PLAN_H
#define CMPSIM_FRONTEND_REGION_PLAN_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    REGION_SYMBOL_BYTES = 4096,
    REGION_MAX_SAMPLES = 100000,
};

/* The steps come in the order of the fields. Zero leaves one out; all zero is the whole run.
 * Instructions are counted over all threads. */
struct region_plan {
    uint64_t after_nanoseconds;
    bool uses_markers;
    char symbol[REGION_SYMBOL_BYTES];
    char module[NAME_MAX + 1]; /* how the name of the symbol's file starts */
    uint64_t occurrence;       /* of the marker or the call, from 1 */
    uint64_t skip;
    uint64_t warmup;
    uint64_t length;

    /* With neither interval, each sample starts from the next marker or call. */
    uint64_t samples;
    uint64_t every_instructions; /* from one sample's start to the next's */
    uint64_t every_nanoseconds;  /* from one sample's end to the next's start */

    bool stops_program;
    bool emulates;
};

static inline bool region_plan_is_whole_run(const struct region_plan *plan)
{
    return !plan->after_nanoseconds && !plan->uses_markers && !plan->symbol[0] && !plan->skip &&
           !plan->warmup && !plan->length;
}

/* Mixes in whatever decides where the regions begin. A plan with none of that leaves `hash` alone.
 */
uint64_t region_plan_hash(const struct region_plan *plan, uint64_t hash);

#endif
