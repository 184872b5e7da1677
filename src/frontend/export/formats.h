/* The formats of `cmpsim export` that have a record for each instruction, access or branch.
 * docs/export.md describes them. */
#ifndef CMPSIM_FRONTEND_EXPORT_FORMATS_H
#define CMPSIM_FRONTEND_EXPORT_FORMATS_H

#include <stdio.h>

#include "frontend/replay/replay.h"

typedef void block_writer(const struct replay_block *block, FILE *out);

block_writer write_champsim;
block_writer write_memory_lines;
block_writer write_branch_lines;
block_writer write_instruction_lines;

/* To cmpsim, a rep instruction is a branch to itself. To other tools it is none. */
static inline bool is_repetition(const struct x86_instruction *instruction)
{
    return instruction->branch == X86_CONDITIONAL && instruction->attributes & X86_ACCESSES_MEMORY;
}

/* For the branch that ends a block. */
static inline bool is_taken(const struct replay_block *block)
{
    const struct x86_instruction *branch = &block->instructions[block->count - 1];
    return branch->branch != X86_CONDITIONAL || block->cpu->pc != branch->pc + branch->length;
}

#endif
