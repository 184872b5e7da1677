/* The instructions that Zydis enumerates, in families that need the same kind of operands. */
#ifndef CMPSIM_TESTS_X86_SWEEP_FAMILIES_H
#define CMPSIM_TESTS_X86_SWEEP_FAMILIES_H

#include "x86_oracle/oracle.h"

extern const struct oracle_options integer_family, branch_family, segment_family, faulting_family,
    vector_family, x87_family, save_area_family;

/* The same instructions again, with floating-point exceptions unmasked at random. */
extern const struct oracle_options trapping_vector_family, trapping_x87_family;

bool uses_selector(const ZydisDecodedInstruction *instruction);

static inline bool is_one_of(ZydisMnemonic mnemonic, const ZydisMnemonic *list)
{
    while (*list && *list != mnemonic)
        list++;
    return *list;
}

#define IS_ONE_OF(instruction, ...)                                                                \
    is_one_of((instruction)->mnemonic, (const ZydisMnemonic[]){__VA_ARGS__, ZYDIS_MNEMONIC_INVALID})

/* A call's target is not where it was put if rsp has since been aimed at the return address. */
static inline bool is_based_on_stack(const struct oracle_trial *trial)
{
    const ZydisDecodedOperand *first = &trial->operands[0];
    return first->type == ZYDIS_OPERAND_TYPE_MEMORY &&
           (first->mem.base == ZYDIS_REGISTER_RSP || first->mem.base == ZYDIS_REGISTER_ESP);
}

/* In popf and iret, these would upset the host. */
enum {
    TRAP_AND_ALIGNMENT_FLAGS = 1 << 8 | 1 << 18,
};

#endif
