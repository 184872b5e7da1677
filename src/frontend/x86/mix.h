/* The instruction mix: committed instructions by what they do. */
#ifndef CMPSIM_FRONTEND_X86_MIX_H
#define CMPSIM_FRONTEND_X86_MIX_H

#include "frontend/x86/uop.h"

enum x86_mix_entry {
    /* Every instruction is in one of these categories. One that computes is in the last that any of
     * its micro-ops belongs to. */
    X86_MIX_NOP,
    X86_MIX_MOVE,
    X86_MIX_INTEGER,
    X86_MIX_MULTIPLY,
    X86_MIX_DIVIDE,
    X86_MIX_VECTOR,
    X86_MIX_FLOAT,
    X86_MIX_CONDITIONAL,
    X86_MIX_JUMP,
    X86_MIX_CALL,
    X86_MIX_RETURN,
    X86_MIX_REPEAT,
    X86_MIX_SYSTEM,
    /* It may also be in either or both of these. */
    X86_MIX_READS,
    X86_MIX_WRITES,
    X86_MIX_ENTRIES = 16, /* rounded up, so that the host adds them as vectors */
};

struct x86_mix {
    uint64_t counts[X86_MIX_ENTRIES];
};

enum x86_mix_entry x86_category_of(const struct x86_instruction *instruction,
                                   const struct uop *uops);

static inline void x86_mix_count(struct x86_mix *mix, const struct x86_instruction *instruction)
{
    mix->counts[instruction->category]++;
    mix->counts[X86_MIX_READS] += (instruction->attributes & X86_READS_MEMORY) != 0;
    mix->counts[X86_MIX_WRITES] += (instruction->attributes & X86_WRITES_MEMORY) != 0;
}

#endif
