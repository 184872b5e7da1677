/* The steps of running an instruction in order that do not depend on whose memory it uses. */
#ifndef CMPSIM_FRONTEND_X86_INSTRUCTION_EFFECTS_H
#define CMPSIM_FRONTEND_X86_INSTRUCTION_EFFECTS_H

#include <string.h>

#include "frontend/x86/digest.h"
#include "frontend/x86/float_env.h"

static inline void driver_collect_exceptions(struct x86_cpu *cpu)
{
    cpu->mxcsr |= host_mxcsr() & MXCSR_EXCEPTIONS;
}

ALWAYS_INLINE void driver_finish_load(const struct uop *uop, union x86_value *registers,
                                      const union x86_value *value)
{
    union x86_value *out = &registers[uop->destination];
    if (uop->compute)
        uop->compute(uop, out, value, &registers[X86_ZERO], &registers[X86_ZERO], 0);
    else if (uop->attributes & UOP_KEEPS_UPPER)
        memcpy(out, value, sizeof *out / 2);
    else
        *out = *value;
}

static inline uint64_t driver_next_pc(const struct x86_cpu *cpu,
                                      const struct x86_instruction *instruction)
{
    const struct uop *last = &instruction->uops[instruction->uop_count - 1];
    uint64_t outcome = cpu->registers[last->destination].q[0];
    if (!instruction->branch || (instruction->branch == X86_CONDITIONAL && !outcome))
        return instruction->pc + instruction->length;
    return instruction->branch == X86_CONDITIONAL || !last->compute ? instruction->target : outcome;
}

/* After its last micro-op. */
ALWAYS_INLINE void driver_complete(struct x86_cpu *cpu, const struct x86_instruction *instruction)
{
    cpu->icount++;
    cpu->mcount += instruction->attributes & X86_ACCESSES_MEMORY;
    cpu->pc = driver_next_pc(cpu, instruction);
    if (instruction->branch)
        cpu->trace_sum += x86_branch_term(cpu->icount, cpu->pc);
}

#endif
