/* A thread's digest: a hash of its path and values so far, defined on the architecture alone.
 *
 * x86_cpu.trace_sum adds a term for every byte loaded and every branch. Being a sum, it does not
 * depend on how an instruction is cracked into accesses, as long as each byte is read once. */
#ifndef CMPSIM_FRONTEND_X86_DIGEST_H
#define CMPSIM_FRONTEND_X86_DIGEST_H

#include <stdint.h>

#include "base/util.h"
#include "frontend/x86/cpu.h"

/* Each byte weighs 256^(its address mod 8) * (2 * mcount + 1). `value` is zero beyond `size`, up to
 * the end of its last word. */
ALWAYS_INLINE uint64_t x86_load_term(uint64_t mcount, uint64_t address,
                                     const union x86_value *value, unsigned size)
{
    uint64_t sum = 0;
    for (unsigned word = 0; 8 * word < size; word++)
        sum += rotate_left(value->q[word], 8 * (unsigned)address);
    return sum * (2 * mcount + 1);
}

/* For every instruction with a branch kind, taken or not. `icount` includes the branch. */
ALWAYS_INLINE uint64_t x86_branch_term(uint64_t icount, uint64_t next_pc)
{
    return next_pc * (2 * icount + 1);
}

/* XXH64, seeded with the thread's previous digest (0 at first), of the state words, icount, mcount
 * and trace_sum. The arithmetic flags are taken as zero, so that a driver may skip dead ones. */
uint64_t x86_digest(const struct x86_cpu *cpu, uint64_t previous);

#endif
