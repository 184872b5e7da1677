/* The `perfect` predictor. Nothing records where branches go, so the oracle finds out: it runs the
 * thread on a copy of its registers, just ahead of fetch, and keeps its stores to itself.
 *
 * In a checkpoint it is always right, since at a load that the log holds back it waits, and fetch
 * with it. In a live run another thread may change a value between the oracle's load and the
 * core's. If that turns a branch, the core squashes, and fetches again once the branch commits. */
#ifndef CMPSIM_CORE_PREDICTOR_ORACLE_H
#define CMPSIM_CORE_PREDICTOR_ORACLE_H

#include "core/predictor/branch_unit.h"
#include "frontend/feeder/feeder.h"

struct oracle;

/* `window` is a power of two, above the instructions that can be between fetch and commit. */
struct oracle *oracle_create(uint64_t window);
void oracle_destroy(struct oracle *oracle);

/* Starts from a thread that has nothing in flight. */
void oracle_attach(struct oracle *oracle, struct feeder_thread *thread);

/* Returns how far towards `icount` fetch may go. Call it in every cycle in which the core is awake,
 * so that no instruction commits before the oracle has run it. */
uint64_t oracle_look_ahead(struct oracle *oracle, uint64_t icount);

/* `icount` is that of the instructions before the branch. */
struct branch_outcome oracle_predict(struct oracle *oracle, const struct x86_instruction *branch,
                                     uint64_t icount);
/* That branch went elsewhere. */
void oracle_overtaken(struct oracle *oracle, uint64_t icount);
/* The thread has just committed a branch. */
void oracle_commit(struct oracle *oracle);

#endif
