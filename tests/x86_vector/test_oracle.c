/* The oracle notices each kind of difference. A fault is planted by spoiling cmpsim's result. */
#include "unit.h"
#include "x86_oracle/oracle.h"

static const uint8_t addps_from_memory[] = {0x0f, 0x58, 0x00};

static void spoil(const struct oracle_trial *trial, struct oracle_state *host,
                  struct oracle_state *simulated)
{
    (void)host;
    struct x86_cpu *cpu = &simulated->cpu;
    uint8_t *const places[] = {
        &cpu->registers[X86_R15].b[7], &cpu->registers[X86_YMM0 + 15].b[31],
        (uint8_t *)&cpu->flags,        (uint8_t *)&cpu->mxcsr,
        (uint8_t *)&cpu->pc,           (uint8_t *)&cpu->x87.status,
        (uint8_t *)cpu->x87.registers, &cpu->x87.valid,
        (uint8_t *)&simulated->signal, &simulated->memory[PAGE_BYTES - 1],
    };
    *places[random_below(trial->random, ARRAY_LENGTH(places))] ^= 1;
}

static struct oracle_report check(const struct oracle_options *options)
{
    return oracle_check(addps_from_memory, sizeof addps_from_memory, options);
}

static void test_every_part_of_the_state_is_compared(void **unused)
{
    (void)unused;
    assert_int_equal(check(&(struct oracle_options){.trials = 20}).mismatched, 0);
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct oracle_report report =
            check(&(struct oracle_options){.forgive = spoil, .trials = 1, .seed = seed});
        assert_int_equal(report.mismatched, 1);
    }
}

static void aim_elsewhere(struct oracle_trial *trial)
{
    trial->start.cpu.registers[X86_RAX].q[0] = ORACLE_DATA + PAGE_BYTES;
}

static void test_a_form_that_always_faults_does_not_pass(void **unused)
{
    (void)unused;
    assert_int_equal(
        check(&(struct oracle_options){.prepare = aim_elsewhere, .trials = 5}).mismatched, 1);
}

static void test_an_instruction_that_cmpsim_lacks_is_missing(void **unused)
{
    (void)unused;
    const uint8_t avx512_vaddps[] = {0x62, 0xf1, 0x7c, 0x48, 0x58, 0xc0};
    struct oracle_options options = {.trials = 1};
    assert_int_equal(oracle_check(avx512_vaddps, sizeof avx512_vaddps, &options).missing, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_part_of_the_state_is_compared),
        cmocka_unit_test(test_a_form_that_always_faults_does_not_pass),
        cmocka_unit_test(test_an_instruction_that_cmpsim_lacks_is_missing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
