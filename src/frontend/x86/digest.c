/* Hashes a thread's state; digest.h has the definition. */
#include "frontend/x86/digest.h"

#include <xxhash.h>

uint64_t x86_digest(const struct x86_cpu *cpu, uint64_t previous)
{
    uint64_t words[X86_STATE_WORDS + 3];
    x86_cpu_export(cpu, words);
    words[X86_WORD_RFLAGS] &= ~(uint64_t)X86_ARITHMETIC_FLAGS;
    words[X86_STATE_WORDS] = cpu->icount;
    words[X86_STATE_WORDS + 1] = cpu->mcount;
    words[X86_STATE_WORDS + 2] = cpu->trace_sum;
    return XXH64(words, sizeof words, previous);
}
