/* Recognises spin loops in a traced replay, by the recorder's rule: a short loop that reads the
 * same addresses on each lap and changes at most a counter. It may store only with atomic
 * instructions and no counter, or if it has a `pause`. The first few laps of each spin pass for
 * work. */
#ifndef CMPSIM_FRONTEND_SIMPOINT_SPIN_FILTER_H
#define CMPSIM_FRONTEND_SIMPOINT_SPIN_FILTER_H

#include "frontend/replay/replay.h"

/* From one backward jump to the next. */
struct lap {
    uint64_t accesses; /* a hash of their addresses */
    uint64_t instructions;
    uint64_t lowest_pc; /* of its blocks */
    uint64_t highest_pc;
    bool pauses;
    bool stores;
    bool stores_atomically;
};

/* One for each thread; zeroed at its start. */
struct spin_filter {
    struct lap lap;
    struct lap previous;
    uint64_t repeats;                /* how many laps in a row have been like the one before */
    uint64_t words[X86_STATE_WORDS]; /* after the previous lap, if this one is to be judged */
    bool is_spinning;
};

/* Takes all of a thread's blocks in turn, and returns whether this one is part of a spin. */
bool spin_filter_step(struct spin_filter *filter, const struct replay_block *block);

#endif
