/* The instructions that deal in selectors, and those that only ever raise a signal. */
#include <string.h>

#include "x86_oracle/operands.h"
#include "x86_sweep/families.h"

enum {
    USER_CODE = 0x33,
    USER_DATA = 0x2b,
    PROCESSOR_NUMBER = 0x7b,
};

static bool is_iret(const ZydisDecodedInstruction *instruction)
{
    return IS_ONE_OF(instruction, ZYDIS_MNEMONIC_IRET, ZYDIS_MNEMONIC_IRETD, ZYDIS_MNEMONIC_IRETQ);
}

static bool is_far_branch(const ZydisDecodedInstruction *instruction)
{
    return instruction->meta.branch_type == ZYDIS_BRANCH_TYPE_FAR || is_iret(instruction);
}

static bool loads_far_pointer(const ZydisDecodedInstruction *instruction)
{
    return IS_ONE_OF(instruction, ZYDIS_MNEMONIC_LSS, ZYDIS_MNEMONIC_LFS, ZYDIS_MNEMONIC_LGS);
}

bool uses_selector(const ZydisDecodedInstruction *instruction)
{
    unsigned opcode = instruction->opcode_map << 8 | instruction->opcode;
    return opcode == 0x8e || opcode == 0x1a1 || opcode == 0x1a9 || is_far_branch(instruction) ||
           loads_far_pointer(instruction) ||
           IS_ONE_OF(instruction, ZYDIS_MNEMONIC_LAR, ZYDIS_MNEMONIC_LSL, ZYDIS_MNEMONIC_VERR,
                     ZYDIS_MNEMONIC_VERW);
}

/* Processors differ on the size of a far pointer under REX.W. */
static bool is_segment_form(const ZydisDecodedInstruction *instruction)
{
    bool has_far_pointer = loads_far_pointer(instruction) || instruction->opcode == 0xff;
    return uses_selector(instruction) && !(has_far_pointer && instruction->raw.rex.W);
}

static void put_fields(struct oracle_trial *trial, const uint64_t *fields, unsigned count)
{
    size_t size = trial->instruction.operand_width / 8;
    for (size_t i = 0, at = trial->operand_offset; i < count && at < PAGE_BYTES; i++, at += size)
        memcpy(&trial->start.memory[at], &fields[i], min_u64(size, PAGE_BYTES - at));
}

/* Never a null one, whose effect on fs differs between processors, nor one for 32-bit code. */
static uint16_t random_selector(struct random *random, uint16_t likeliest)
{
    static const uint16_t others[] = {USER_DATA, USER_CODE, 0x28, 0x31, 0x10,
                                      0x1b,      0x43,      0x2f, 0x83};
    return random_below(random, 2) ? likeliest : others[random_below(random, ARRAY_LENGTH(others))];
}

static void prepare_selector(struct oracle_trial *trial)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    struct random *random = trial->random;
    uint64_t data = random_selector(random, USER_DATA);
    if (is_far_branch(instruction) || loads_far_pointer(instruction)) {
        uint64_t frame[] = {ORACLE_CODE + random_below(random, PAGE_BYTES / 4),
                            is_far_branch(instruction) ? random_selector(random, USER_CODE) : data,
                            random_next(random) & X86_ARITHMETIC_FLAGS, ORACLE_DATA, data};
        put_fields(trial, frame, ARRAY_LENGTH(frame));
        trial->skip = instruction->opcode == 0xff && is_based_on_stack(trial);
        return;
    }
    if (instruction->mnemonic != ZYDIS_MNEMONIC_LSL && random_below(random, 8) == 0)
        data = PROCESSOR_NUMBER;
    if (instruction->raw.modrm.mod == 3)
        trial->start.cpu.registers[instruction->raw.rex.B << 3 | instruction->raw.modrm.rm].w[0] =
            data;
    else
        put_fields(trial, &data, 1);
}

static void forgive_selector(const struct oracle_trial *trial, struct oracle_state *host,
                             struct oracle_state *simulated)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    const uint32_t undefined_rights = 0xf0000;
    if (instruction->mnemonic == ZYDIS_MNEMONIC_LAR) {
        unsigned to = instruction->raw.rex.R << 3 | instruction->raw.modrm.reg;
        host->cpu.registers[to].d[0] &= ~undefined_rights;
        simulated->cpu.registers[to].d[0] &= ~undefined_rights;
    }
}

const struct oracle_options segment_family = {is_segment_form, prepare_selector, forgive_selector,
                                              .trials = 60, .seed = 5};

static bool always_faults(const ZydisDecodedInstruction *instruction)
{
    ZydisInstructionCategory category = instruction->meta.category;
    return category == ZYDIS_CATEGORY_IO || category == ZYDIS_CATEGORY_IOSTRINGOP ||
           (category == ZYDIS_CATEGORY_INTERRUPT && !instruction->raw.prefix_count) ||
           IS_ONE_OF(instruction, ZYDIS_MNEMONIC_UD0, ZYDIS_MNEMONIC_UD1, ZYDIS_MNEMONIC_UD2,
                     ZYDIS_MNEMONIC_CLI, ZYDIS_MNEMONIC_STI, ZYDIS_MNEMONIC_RDPMC,
                     ZYDIS_MNEMONIC_RSM, ZYDIS_MNEMONIC_LGDT);
}

static void prepare_fault(struct oracle_trial *trial)
{
    /* Vectors 3 and 4 report the next instruction, and 0x80 is a system call. */
    uint64_t vector = trial->instruction.raw.imm[0].value.u;
    trial->skip = trial->instruction.mnemonic == ZYDIS_MNEMONIC_INT &&
                  (vector == 3 || vector == 4 || vector == 0x80);
    trial->start.cpu.registers[X86_RCX].q[0] = 1000; /* a count for rep, and no counter for rdpmc */
}

const struct oracle_options faulting_family = {always_faults, prepare_fault, .trials = 6, .seed = 6,
                                               .always_fault = true};
