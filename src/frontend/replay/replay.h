/* Functional replay: runs a checkpoint on the in-order driver, with no timing, and verifies its
 * digests. Threads are ordered by their creation and the race log alone. The icounts at system
 * calls and the context switches only shape timing, and are left out. */
#ifndef CMPSIM_FRONTEND_REPLAY_REPLAY_H
#define CMPSIM_FRONTEND_REPLAY_REPLAY_H

#include "base/progress.h"
#include "frontend/checkpoint/reader.h"

struct replay_result {
    uint64_t instructions;
    uint64_t digest;
};

/* Fills a result for each thread. A divergence, or threads that wait for each other, is
 * ERROR_FAILED. `progress` has been started, or is NULL. */
bool replay_checkpoint(struct checkpoint *checkpoint, struct progress *progress,
                       struct replay_result *results, struct error *error);

#endif
