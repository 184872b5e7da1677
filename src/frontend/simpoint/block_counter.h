/* Makes basic-block vectors from a traced replay. A basic block starts where a branch leads and
 * runs to the next branch. Threads that are alive together count their blocks under different ids.
 * A new thread inherits the ids of one that has ended, so that a program which starts fresh workers
 * for each round is seen to repeat itself. */
#ifndef CMPSIM_FRONTEND_SIMPOINT_BLOCK_COUNTER_H
#define CMPSIM_FRONTEND_SIMPOINT_BLOCK_COUNTER_H

#include "frontend/replay/replay.h"

struct block_count {
    uint32_t id; /* from 1, in order of first execution */
    uint64_t instructions;
};

struct block_vector {
    const struct block_count *counts;
    size_t length;
};

struct block_counter;

struct block_counter *block_counter_create(const struct manifest *manifest, bool drops_spins);
/* Takes NULL. */
void block_counter_destroy(struct block_counter *counter);

/* Takes each of a thread's blocks in turn, and gives the id to count it under: 0 for a spin. */
uint32_t block_counter_identify(struct block_counter *counter, const struct replay_block *block);
void block_counter_add(struct block_counter *counter, uint32_t id, uint64_t instructions);

/* What has been added since the last call, by rising id and without spins. Valid until the next. */
struct block_vector block_counter_take(struct block_counter *counter);

/* All the instructions that have been left out. */
uint64_t block_counter_spins(const struct block_counter *counter);

#endif
