/* Latencies, units and widths, against cycle counts worked out on paper. */
#include <stdlib.h>

#include "base/alloc.h"
#include "core/loop.h"

#define CHAIN(instruction) LOOP("mov $1, %%ebx", TIMES(8, instruction))

static void a_dependent_chain_takes_the_sum_of_its_latencies(void **state)
{
    (void)state;
    const struct {
        const char *key;
        unsigned latency;
        struct machine_code loop;
    } rows[] = {
        {"alu", 1, CHAIN("add %%rbx, %%rax")},
        {"shift", 1, CHAIN("shlx %%rbx, %%rax, %%rax")},
        {"bit_count", 3, CHAIN("popcnt %%rax, %%rax")},
        {"multiply", 3, CHAIN("imul %%rbx, %%rax")},
        {"vector_alu", 1, CHAIN("paddd %%xmm1, %%xmm0")},
        {"vector_multiply", 5, CHAIN("pmullw %%xmm1, %%xmm0")},
        {"shuffle", 1, CHAIN("pshufd $1, %%xmm0, %%xmm0")},
        {"cross_lane", 3, CHAIN("vpermq $1, %%ymm0, %%ymm0")},
        {"transfer", 2, LOOP("", TIMES(4, "movq %%rax, %%xmm0; movq %%xmm0, %%rax"))},
        {"float_add", 4, CHAIN("addsd %%xmm1, %%xmm0")},
        {"float_multiply", 4, CHAIN("vfmadd231pd %%ymm1, %%ymm2, %%ymm0")},
        {"float_divide", 14, CHAIN("sqrtsd %%xmm0, %%xmm0")},
        {"float_convert", 4, CHAIN("cvtdq2ps %%xmm0, %%xmm0")},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(rows); i++) {
        char *slower = alloc_format("core.latency.%s=19", rows[i].key);
        assert_cycles(rows[i].loop, "", 8 * rows[i].latency);
        assert_cycles(rows[i].loop, slower, 8 * 19);
        free(slower);
    }
}

#define ROOMY "core.width=16 core.units.alu=8 core.rob=512 core.issue_queue=256 "

static void independent_work_is_limited_by_its_units(void **state)
{
    (void)state;
    const struct {
        const char *key;
        struct machine_code loop;
        double operations;
    } rows[] = {
        {"alu", LOOP("", TIMES(11, "lea 1(%%rbx), %%rax")), 11 + 1}, /* and the dec */
        {"multiply", LOOP("", TIMES(12, "imul $3, %%rbx, %%rax")), 12},
        {"branch", LOOP("", TIMES(11, "jo 9001b")), 11 + 1}, /* and the jnz */
        {"load", LOOP("", TIMES(12, "mov (%%rsi), %%rax")), 12},
        {"store", LOOP("", TIMES(12, "mov %%rax, (%%rdi)")), 12},
        {"vector", LOOP("", TIMES(12, "vpaddd %%ymm1, %%ymm2, %%ymm0")), 12},
        {"floating", LOOP("", TIMES(12, "vaddpd %%ymm1, %%ymm2, %%ymm0")), 12},
        {"divide", LOOP("", TIMES(3, "vsqrtpd %%ymm1, %%ymm0")), 3 * 14}, /* not pipelined */
    };
    for (size_t i = 0; i < ARRAY_LENGTH(rows); i++) {
        for (unsigned units = 1; units <= 3; units += 2) {
            char *overrides = alloc_format(ROOMY "core.units.%s=%u", rows[i].key, units);
            assert_cycles(rows[i].loop, overrides, rows[i].operations / units);
            free(overrides);
        }
    }
}

static void integer_division_takes_its_latency(void **state)
{
    (void)state;
    struct machine_code loop = LOOP("mov $1, %%ebx", "xor %%edx, %%edx; div %%rbx");
    double slow = per_iteration(loop, "core.latency.divide=60", "cycles");
    assert_float_equal(slow - per_iteration(loop, "", "cycles"), 60 - 24, 0.02);
}

static void width_limits_everything(void **state)
{
    (void)state;
    struct machine_code loop = LOOP("", TIMES(22, "nop"));
    assert_cycles(loop, "core.width=1", 24);
    assert_cycles(loop, "", 6);
    assert_cycles(loop, "core.width=8", 3);
}

static void renaming_removes_false_dependencies(void **state)
{
    (void)state;
    /* Four multiplications on one unit, whatever registers they share. */
    assert_cycles(LOOP("", TIMES(4, "mov %%ebx, %%eax; imul %%rax, %%rax")), "", 4);
    /* The second inc does not wait for the flags of the first. */
    assert_cycles(LOOP("", "imul %%rax, %%rax; inc %%rax; inc %%rbx"), "", 3 + 1);
    /* A legacy SSE load keeps the upper half of ymm0, but need not wait for the square root. */
    struct machine_code sse = LOOP("", "movsd (%%rsi), %%xmm0; sqrtsd %%xmm0, %%xmm0");
    assert_cycles(sse, "core.units.divide=2", 14 / 2.0);
}

/* The multiplication is alone in the window unless the next one fits in behind the no-ops. */
static void the_window_decides_what_overlaps(void **state)
{
    (void)state;
    struct machine_code spaced = LOOP("", "imul $3, %%rbx, %%rax\n" TIMES(61, "nop"));
    /* Its life: a cycle to issue, 200 to execute, and one to commit and let the next one in. */
    assert_cycles(spaced, "core.latency.multiply=200 core.rob=64", 202);
    assert_cycles(spaced, "core.latency.multiply=200 core.rob=128", 202 / 2.0);
    assert_cycles(spaced, "core.latency.multiply=200 core.rob=256", 202 / 4.0);

    /* Consumers wait in the issue queue, and when it is full nothing more gets in. */
    struct machine_code consumed = LOOP("", "imul $3, %%rbx, %%rax\n" TIMES(8, "mov %%eax, %%ecx"));
    assert_true(per_iteration(consumed, "core.latency.multiply=200 core.issue_queue=8", "cycles") >
                200);
    assert_true(per_iteration(consumed, "core.latency.multiply=200", "cycles") < 200 / 5.0);
}

/* These end with the digest that the in-order driver computed, or simulate fails. */
static void upper_halves_and_exception_flags_survive_renaming(void **state)
{
    (void)state;
    struct machine_code halves = LOOP(
        "vpcmpeqd %%ymm7, %%ymm7, %%ymm7",
        "vpmulld %%ymm7, %%ymm7, %%ymm0; movq %%r15, %%xmm0; paddq %%xmm0, %%xmm0\n"
        "vpaddq %%ymm0, %%ymm1, %%ymm1; vmovdqu %%ymm1, (%%rdi); add 24(%%rdi), %%rax\n"
        "vzeroupper; movq %%rax, %%xmm1; vpaddq %%ymm1, %%ymm0, %%ymm2; vmovdqu %%ymm2, (%%rdi)\n"
        "add 16(%%rdi), %%rax; vpcmpeqd %%ymm7, %%ymm7, %%ymm7");
    assert_per_iteration(halves, "", "core.stores", 2);
    struct machine_code flags =
        LOOP("movl $0x1f80, (%%rsi)",
             "ldmxcsr (%%rsi); cvtsi2sd %%r15, %%xmm0; sqrtsd %%xmm0, %%xmm0; stmxcsr (%%rdi)\n"
             "testb $0x20, (%%rdi); jnz 1f; divsd %%xmm3, %%xmm0; 1: stmxcsr (%%rdi); add (%%rdi), "
             "%%eax");
    assert_per_iteration(flags, "", "core.stores", 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dependent_chain_takes_the_sum_of_its_latencies),
        cmocka_unit_test(independent_work_is_limited_by_its_units),
        cmocka_unit_test(integer_division_takes_its_latency),
        cmocka_unit_test(width_limits_everything),
        cmocka_unit_test(renaming_removes_false_dependencies),
        cmocka_unit_test(the_window_decides_what_overlaps),
        cmocka_unit_test(upper_halves_and_exception_flags_survive_renaming),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
