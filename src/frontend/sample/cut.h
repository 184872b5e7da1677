/* A cut is an icount for each thread of a checkpoint. It is consistent if nothing before it depends
 * on anything after it: through a race, the creation of a thread, or the waking of a blocked call.
 * The icounts at calls that did not block are no cause of anything, and do not bind a cut. */
#ifndef CMPSIM_FRONTEND_SAMPLE_CUT_H
#define CMPSIM_FRONTEND_SAMPLE_CUT_H

#include "base/progress.h"
#include "frontend/checkpoint/reader.h"

/* Moves each cut forward, as little as it can, to a consistent one that is not before the cut ahead
 * of it in the list. `cuts` holds `count` of them end to end, each within the threads' totals.
 *
 * It takes one replay, which goes on to the end and so verifies the whole checkpoint. */
bool cuts_make_consistent(struct checkpoint *checkpoint, uint64_t *cuts, size_t count,
                          struct progress *progress, struct error *error);

/* The instructions before a cut, over all threads. */
static inline uint64_t cut_instructions(const uint64_t *cut, uint32_t thread_count)
{
    uint64_t sum = 0;
    for (uint32_t id = 0; id < thread_count; id++)
        sum += cut[id];
    return sum;
}

#endif
