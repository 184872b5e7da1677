/* Runs one instruction in cmpsim, either way. A rep instruction runs to its end. */
#ifndef CMPSIM_TESTS_X86_ORACLE_SIMULATOR_H
#define CMPSIM_TESTS_X86_ORACLE_SIMULATOR_H

#include "frontend/x86/block_cache.h"
#include "x86_oracle/oracle.h"

struct simulator {
    struct x86_block_cache *cache;
    uint8_t code[PAGE_BYTES];
    uint64_t refused_address; /* of the last access that gave SIGSEGV, or 0 */
};

void simulator_open(struct simulator *simulator);
void simulator_close(struct simulator *simulator);
/* Returns NULL if cmpsim cannot run these bytes. */
const struct x86_instruction *simulator_load(struct simulator *simulator, const uint8_t *bytes,
                                             size_t length);
/* The signal that they raise instead, or 0 if cmpsim lacks the instruction. */
int simulator_obstacle_signal(struct simulator *simulator);

void run_in_order(struct simulator *simulator, struct oracle_state *state);

/* Hands each micro-op only what it declares, and keeps only what it declares, with garbage for the
 * rest. A fault leaves the state as it was. */
void run_by_micro_ops(const struct x86_instruction *instruction, struct oracle_state *state,
                      struct random *random);

/* The bytes of the data page at this address, or NULL if any lies outside it. */
static inline uint8_t *data_at(struct oracle_state *state, uint64_t address, unsigned size)
{
    uint64_t offset = address - ORACLE_DATA;
    return offset <= PAGE_BYTES - size ? &state->memory[offset] : NULL;
}

#endif
