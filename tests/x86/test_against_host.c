/* Every integer instruction that Zydis knows, against the host. Branches are in test_host_step.c.
 */
#include "unit.h"
#include "x86_oracle/oracle.h"

static bool is_one_of(ZydisMnemonic mnemonic, const ZydisMnemonic *list)
{
    while (*list && *list != mnemonic)
        list++;
    return *list;
}

#define IS_ONE_OF(instruction, ...)                                                                \
    is_one_of((instruction)->mnemonic, (const ZydisMnemonic[]){__VA_ARGS__, ZYDIS_MNEMONIC_INVALID})

/* Traps, enter and cpuid have tests of their own. On the rest, processors differ. */
static bool is_left_out(const ZydisDecodedInstruction *instruction)
{
    bool pushes_selector = instruction->mnemonic == ZYDIS_MNEMONIC_PUSH && instruction->opcode_map;
    return pushes_selector ||
           IS_ONE_OF(instruction, ZYDIS_MNEMONIC_UD0, ZYDIS_MNEMONIC_UD1, ZYDIS_MNEMONIC_UD2,
                     ZYDIS_MNEMONIC_CLI, ZYDIS_MNEMONIC_STI, ZYDIS_MNEMONIC_ENTER,
                     ZYDIS_MNEMONIC_CPUID) ||
           (instruction->operand_width == 16 &&
            IS_ONE_OF(instruction, ZYDIS_MNEMONIC_BSWAP, ZYDIS_MNEMONIC_MOVSXD));
}

static bool is_integer(const ZydisDecodedInstruction *instruction)
{
    if (is_left_out(instruction))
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
                         ZYDIS_MNEMONIC_SFENCE);
    }
}

static void prepare(struct oracle_trial *trial)
{
    enum {
        TRAP_FLAG = 1 << 8,
        ALIGNMENT_CHECK = 1 << 18
    };
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    const union x86_value *registers = trial->start.cpu.registers;
    if (IS_ONE_OF(instruction, ZYDIS_MNEMONIC_SHLD, ZYDIS_MNEMONIC_SHRD)) {
        uint64_t count = instruction->raw.imm[0].size ? instruction->raw.imm[0].value.u
                                                      : registers[X86_RCX].q[0];
        trial->skip = count % 32 > instruction->operand_width; /* the result is undefined */
    }
    uint64_t top = registers[X86_RSP].q[0] - ORACLE_DATA;
    if (IS_ONE_OF(instruction, ZYDIS_MNEMONIC_POPF, ZYDIS_MNEMONIC_POPFQ)) {
        for (unsigned i = 0; i < 4 && top + i < PAGE_BYTES; i++) /* these would upset the host */
            trial->start.memory[top + i] &= ~((TRAP_FLAG | ALIGNMENT_CHECK) >> 8 * i);
    }
}

static void integer_instructions_match_the_host(void **state)
{
    (void)state;
    struct oracle_report report = oracle_sweep(&(struct oracle_options){
        .select = is_integer, .prepare = prepare, .trials = 100, .seed = 1});
    assert_int_equal(report.missing, 0);
    assert_int_equal(report.mismatched, 0);
    assert_true(report.mnemonics >= 140);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integer_instructions_match_the_host),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
