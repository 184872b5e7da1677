/* Encodings that Capstone 4 or 5 is known to get wrong, against the host. The workarounds
 * are all in disassembler.c. */
#include <stdlib.h>

#include "unit.h"
#include "x86_sweep/families.h"

/* clang-format off */
static const char *const known_defects[] = {
    /* Not decoded, or with a wrong length. */
    "c4e27d5a00", "f3480f1ec8", "0f1fc0", "0f1ec0", "0faee9", "63c1", "66f390", "dcd4", "dfcd",
    "c4e1f9c5d613", "c4a2f906cb", "c4e3f961d043",
    /* A wrong or shared id. */
    "f20fc2c101", "c5fcc2c11e", "c4e1795a00", "480f6e00", "a5", "f20f1000", "a7", "dec1",
    /* A wrong operand or size. */
    "0f2f00", "660f2f00", "c5f82f00", "c5f92f00", "dd38", "0f6000", "0fc7642440", "83e0f0", "83c0f0",
    "d8c1", "d9c9", "66898000010000", "8b0420", "c4e26d9004a6",
    /* A wrong account of what is read or written. */
    "0f1100", "0fb10a", "c10003", "f60001", "a901000000", "660f3a0b0001", "f20f2ac0", "dac1",
    "488d7c2420", "0fc10a", "d7", "4899", "48ab", "db6c2418", "4883d000", "c5f82ec1", "f20f110a",
    "0fc2c101", "8500", "0f4400",
    /* Misread prefixes. */
    "66f3ab", "66f3a5", "f3660fbcc1", "f3660fb8c1", "f3480f7e00", "f0f20fb10a", "f2a5", "642e488b00",
    "666648e840000000",
};
/* clang-format on */

static size_t parse(const char *hex, uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH])
{
    size_t length = 0;
    for (; *hex; hex += 2)
        bytes[length++] = strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
    return length;
}

static const struct oracle_options *family_of(const uint8_t *bytes, size_t length)
{
    static const struct oracle_options *const families[] = {&vector_family, &x87_family,
                                                            &save_area_family};
    ZydisDisassembledInstruction decoded;
    ZydisDisassembleIntel(ZYDIS_MACHINE_MODE_LONG_64, ORACLE_PC, bytes, length, &decoded);
    for (size_t i = 0; i < ARRAY_LENGTH(families); i++)
        if (families[i]->select(&decoded.info))
            return families[i];
    return &integer_family;
}

static void each_runs_as_on_the_host(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_LENGTH(known_defects); i++) {
        uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH];
        size_t length = parse(known_defects[i], bytes);
        struct oracle_options options = *family_of(bytes, length);
        options.trials = 20;
        struct oracle_report report = oracle_check(bytes, length, &options);
        if (report.missing || report.mismatched || !report.trials)
            fail_msg("%s differs from the host", known_defects[i]);
    }
}

/* These would fault on the host, or upset it. */
static void the_rest_do_as_the_manuals_say(void **state)
{
    (void)state;
    static const struct {
        const char *hex;
        int64_t rsp_change;
    } cases[] = {
        {"f3480faee8", 0},     /* incssp */
        {"c8008001", -0x8010}, /* enter 0x8000, 1 */
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH];
        size_t length = parse(cases[i].hex, bytes);
        struct oracle_state machine;
        oracle_reset(&machine);
        uint64_t *rsp = &machine.cpu.registers[X86_RSP].q[0];
        *rsp = ORACLE_DATA + PAGE_BYTES;
        assert_true(oracle_simulate(bytes, length, &machine));
        assert_int_equal(machine.cpu.pc, ORACLE_PC + length);
        assert_int_equal(*rsp, ORACLE_DATA + PAGE_BYTES + cases[i].rsp_change);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_runs_as_on_the_host),
        cmocka_unit_test(the_rest_do_as_the_manuals_say),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
