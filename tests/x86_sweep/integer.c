/* The general-purpose instructions. */
#include <string.h>

#include "x86_oracle/operands.h"
#include "x86_sweep/families.h"

/* On these forms, processors differ. */
static bool is_left_out(const ZydisDecodedInstruction *instruction)
{
    bool pushes_selector = instruction->mnemonic == ZYDIS_MNEMONIC_PUSH && instruction->opcode_map;
    return pushes_selector || (instruction->operand_width == 16 &&
                               IS_ONE_OF(instruction, ZYDIS_MNEMONIC_BSWAP, ZYDIS_MNEMONIC_MOVSXD));
}

static bool belongs_elsewhere(const ZydisDecodedInstruction *instruction)
{
    return uses_selector(instruction) || faulting_family.select(instruction) ||
           instruction->meta.category == ZYDIS_CATEGORY_SYSTEM ||
           instruction->meta.category == ZYDIS_CATEGORY_INTERRUPT ||
           IS_ONE_OF(instruction, ZYDIS_MNEMONIC_CPUID, ZYDIS_MNEMONIC_SYSCALL,
                     ZYDIS_MNEMONIC_SYSENTER);
}

static bool is_integer(const ZydisDecodedInstruction *instruction)
{
    if (is_left_out(instruction) || belongs_elsewhere(instruction))
        return false;
    switch (instruction->meta.isa_ext) {
    case ZYDIS_ISA_EXT_BASE:
    case ZYDIS_ISA_EXT_LONGMODE:
    case ZYDIS_ISA_EXT_BMI1:
    case ZYDIS_ISA_EXT_BMI2:
    case ZYDIS_ISA_EXT_LZCNT:
    case ZYDIS_ISA_EXT_MOVBE:
    case ZYDIS_ISA_EXT_ADOX_ADCX:
    case ZYDIS_ISA_EXT_PAUSE:
        return instruction->meta.branch_type == ZYDIS_BRANCH_TYPE_NONE;
    default:
        return instruction->meta.category == ZYDIS_CATEGORY_PREFETCH ||
               IS_ONE_OF(instruction, ZYDIS_MNEMONIC_CRC32, ZYDIS_MNEMONIC_POPCNT,
                         ZYDIS_MNEMONIC_MOVNTI, ZYDIS_MNEMONIC_LFENCE, ZYDIS_MNEMONIC_MFENCE,
                         ZYDIS_MNEMONIC_SFENCE, ZYDIS_MNEMONIC_CLFLUSH);
    }
}

static void prepare(struct oracle_trial *trial)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    const union x86_value *registers = trial->start.cpu.registers;
    if (IS_ONE_OF(instruction, ZYDIS_MNEMONIC_SHLD, ZYDIS_MNEMONIC_SHRD)) {
        uint64_t count = instruction->raw.imm[0].size ? instruction->raw.imm[0].value.u
                                                      : registers[X86_RCX].q[0];
        trial->skip = count % 32 > instruction->operand_width; /* the result is undefined */
    }
    if (instruction->mnemonic == ZYDIS_MNEMONIC_ENTER) { /* a frame that fits in the page */
        trial->bytes[instruction->length - 2] &= 1;
        trial->start.cpu.registers[X86_RBP].q[0] = ORACLE_DATA + PAGE_BYTES / 8;
    }
    if (instruction->mnemonic == ZYDIS_MNEMONIC_CLFLUSH) /* cmpsim never looks at its address */
        trial->skip = instruction->attributes & ZYDIS_ATTRIB_HAS_SEGMENT;
    uint64_t top = registers[X86_RSP].q[0] - ORACLE_DATA;
    if (IS_ONE_OF(instruction, ZYDIS_MNEMONIC_POPF, ZYDIS_MNEMONIC_POPFQ)) {
        for (unsigned i = 0; i < 4 && top + i < PAGE_BYTES; i++)
            trial->start.memory[top + i] &= ~(TRAP_AND_ALIGNMENT_FLAGS >> 8 * i);
    }
}

const struct oracle_options integer_family = {
    .select = is_integer, .prepare = prepare, .trials = 100, .seed = 1};

/* Processors differ on what 0x66 does to a branch. */
static bool is_near_branch(const ZydisDecodedInstruction *instruction)
{
    ZydisBranchType type = instruction->meta.branch_type;
    return (type == ZYDIS_BRANCH_TYPE_SHORT || type == ZYDIS_BRANCH_TYPE_NEAR) &&
           !(instruction->attributes & ZYDIS_ATTRIB_HAS_OPERANDSIZE);
}

static void prepare_branch(struct oracle_trial *trial)
{
    const ZydisDecodedOperand *first = &trial->operands[0];
    uint64_t target = ORACLE_CODE + random_below(trial->random, PAGE_BYTES / 4);
    bool is_explicit = first->visibility == ZYDIS_OPERAND_VISIBILITY_EXPLICIT;
    if (is_explicit && first->type == ZYDIS_OPERAND_TYPE_REGISTER)
        find_register(trial, first->reg.value)->q[0] = target;
    else if (trial->operand_offset + sizeof target <= PAGE_BYTES)
        memcpy(&trial->start.memory[trial->operand_offset], &target, sizeof target);
    trial->skip = is_based_on_stack(trial);
}

const struct oracle_options branch_family = {
    .select = is_near_branch, .prepare = prepare_branch, .trials = 40, .seed = 4};
