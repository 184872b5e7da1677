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

/* A replay that stops at cuts. A cut is an icount for each thread. A thread stops there after the
 * digests, and before the events, at that icount. */
struct replay;

/* `progress` and `error` serve the whole replay. NULL on failure. */
struct replay *replay_create(struct checkpoint *checkpoint, struct progress *progress,
                             struct error *error);
/* Takes NULL. */
void replay_destroy(struct replay *replay);

/* Runs each thread as far as its icount, unless it is past it already. A thread goes further only
 * as far as the race log and the creation of threads force it. */
bool replay_run_to(struct replay *replay, const uint64_t *icounts);
/* Also verifies the threads that have no instructions. */
bool replay_run_to_end(struct replay *replay);

struct replay_counts {
    uint64_t icount;
    uint64_t mcount;
    uint64_t loads; /* the memory operations that read */
};

struct replay_counts replay_counts(const struct replay *replay, uint32_t thread);
/* The state words of a thread; its start state before it has started and after it has ended. */
void replay_state(const struct replay *replay, uint32_t thread, uint64_t words[X86_STATE_WORDS]);

/* Sees what the stretch of a replay needs to stand alone. The page functions run inside the driver,
 * and must do no floating-point arithmetic. */
struct replay_observer {
    void *context;
    /* Once for each page, before its first access. */
    void (*data_page)(void *context, uint64_t address, const uint8_t *bytes);
    /* At least once for each page that is executed; see code_fetch_observer. A thread that had code
     * updates before the stretch reports every page for itself, and only such a one gives `own`. */
    void (*code_page)(void *context, uint32_t thread, uint64_t address, const uint8_t *initial,
                      const uint8_t *own);
    /* Where the checkpoint has a digest, and where replay_run_to was told to stop. The counts and
     * trace sum of `cpu` started from zero with the stretch. */
    void (*digest_due)(void *context, uint32_t thread, const struct x86_cpu *cpu);
};

/* Begins a stretch here, or with NULL ends one. From the first call on, digests cannot be verified.
 */
bool replay_observe(struct replay *replay, const struct replay_observer *observer);

#endif
