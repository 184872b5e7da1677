/* Functional replay: runs a checkpoint on the in-order driver, with no timing, and verifies its
 * digests. Threads are ordered by their creation and the race log alone. The icounts at system
 * calls and the context switches only shape timing, and are left out. */
#ifndef CMPSIM_FRONTEND_REPLAY_REPLAY_H
#define CMPSIM_FRONTEND_REPLAY_REPLAY_H

#include "base/progress.h"
#include "frontend/checkpoint/reader.h"
#include "frontend/x86/driver.h"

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

/* Runs one thread towards an icount, but not past anything for which it would have to wait. */
bool replay_run_thread(struct replay *replay, uint32_t thread, uint64_t icount);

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
    bool may_rewind; /* costs a copy of each page that the stretch touches */
};

/* Begins a stretch here, or with NULL ends one. From the first call on, digests cannot be verified.
 */
bool replay_observe(struct replay *replay, const struct replay_observer *observer);
/* Goes back to the start of the stretch that has just ended. */
void replay_rewind(struct replay *replay);

struct replay_access {
    uint64_t icount; /* instructions completed before its own */
    uint64_t address;
    uint8_t size;
    bool is_store;
    bool is_locked;
};

/* Instructions that a thread has just run, of which only the last can be a branch. */
struct replay_block {
    uint32_t thread;
    uint32_t count;  /* at least 1 */
    uint64_t icount; /* before the first */
    const struct x86_instruction *instructions;
    const struct replay_access *accesses;
    size_t access_count;
    const struct x86_cpu *cpu; /* after the last */
    struct x86_block_cache *code;
};

typedef void replay_tracer(void *context, const struct replay_block *block);

/* Shows `tracer` every instruction from here on, or with NULL stops that. It may set the replay's
 * error, which ends the replay. */
void replay_trace(struct replay *replay, replay_tracer *tracer, void *context);

#endif
