/* The in-order core, and hardware threads on both cores, against cycle counts worked out on paper.
 * Every loop ends with a dec and a jnz. */
#include "core/loop.h"

#define SCALAR "core.model=inorder core.width=1 "
#define DUAL "core.model=inorder core.width=2 "
#define FAST_BUS "memory.bandwidth=4096 "

/* A miss on one tile: L2 12, directory 6, memory 120, and three messages. */
enum {
    MISS = 12 + 6 + 120 + 3
};

#define assert_cycles_of_each(threads, loop, overrides, expected)                                  \
    assert_float_equal(per_iteration_of_each(threads, loop, overrides, "cycles"), expected,        \
                       0.02 * (expected))

static void width_latency_and_units(void **state)
{
    (void)state;
    assert_cycles(LOOP("", TIMES(6, "nop")), SCALAR, 8);
    /* The jnz waits a cycle for the flags. */
    assert_cycles(LOOP("", TIMES(7, "nop")), DUAL, 5);
    assert_cycles(LOOP("", TIMES(4, "imul %%rax, %%rax")), SCALAR, 4 * 3);
    assert_cycles(LOOP("", TIMES(4, "imul %%rax, %%rax")), SCALAR "core.latency.multiply=9", 4 * 9);
    assert_cycles(LOOP("", TIMES(4, "imul $3, %%rbx, %%rax")), DUAL, 4 + 1);
    assert_cycles(LOOP("", TIMES(2, "sqrtss %%xmm1, %%xmm0")), SCALAR, 2 * 14);
}

static void it_stalls_on_use_and_not_on_a_miss(void **state)
{
    (void)state;
    assert_cycles(LOOP("", "mov (%%rsi), %%rax; add %%rax, %%rbx"), SCALAR, 4 + 3);
    assert_cycles(LOOP("", "mov (%%rsi), %%rax; add $64, %%rsi; add %%rax, %%rbx"), SCALAR,
                  MISS + 3);
    struct machine_code two =
        LOOP("", "mov (%%rsi), %%rax; mov 64(%%rsi), %%rcx; add $128, %%rsi; add %%rax, %%rcx");
    assert_cycles(two, SCALAR FAST_BUS, 1 + MISS + 3);
    assert_cycles(two, SCALAR FAST_BUS "core.load_queue=1", MISS - 4 + MISS + 3);
}

static void stores_wait_in_a_buffer_unless_they_block(void **state)
{
    (void)state;
    struct machine_code loop = LOOP("", "mov %%rax, (%%rsi); add $64, %%rsi\n" TIMES(196, "nop"));
    assert_cycles(loop, SCALAR, 200);
    assert_cycles(loop, SCALAR "core.blocking_stores=true", 200 + 1 + MISS - 4);
}

/* The branch is taken by turns, which a two-bit counter gets wrong at least every other time. */
static void a_misprediction_costs_the_depth_of_the_pipeline(void **state)
{
    (void)state;
    struct machine_code loop = LOOP("", "test $1, %%r15b; jz 1f; nop; 1:");
    double mispredicts =
        per_iteration(loop, SCALAR "core.branch.predictor=bimodal", "core.mispredicts");
    assert_true(mispredicts >= 0.5);
    assert_cycles(loop, SCALAR "core.branch.predictor=perfect", 4.5);
    assert_cycles(loop, SCALAR "core.branch.predictor=bimodal", 4.5 + mispredicts * (14 - 1));
}

static void hardware_threads_hide_misses(void **state)
{
    (void)state;
    struct machine_code misses = LOOP("", "mov (%%rsi), %%rax; add $64, %%rsi; add %%rax, %%rbx");
    assert_cycles_of_each(4, misses, SCALAR FAST_BUS "core.threads=4", MISS + 3);
    assert_cycles_of_each(4, misses, SCALAR FAST_BUS "core.threads=4 core.switch_penalty=50",
                          4 * (50 + 5 + 0.5));

    /* Only switching in every cycle fills the gaps of a chain. */
    struct machine_code chain = LOOP("", TIMES(6, "imul %%rax, %%rax"));
    assert_cycles_of_each(3, chain, SCALAR "core.threads=3", 3 * 18);
    assert_cycles_of_each(3, chain, SCALAR "core.threads=3 core.thread_switch=cycle", 3 * 8);
    assert_true(per_iteration_of_each(3, chain, SCALAR "core.threads=3 core.quantum=1", "cycles") <
                45);
}

static void simultaneous_threads_share_the_width_and_the_units(void **state)
{
    (void)state;
    assert_cycles_of_each(2, LOOP("", TIMES(6, "imul %%rax, %%rax")), "core.threads=2", 18);
    assert_cycles_of_each(2, LOOP("", TIMES(6, "imul $3, %%rbx, %%rax")), "core.threads=2", 2 * 6);
    assert_cycles_of_each(2, LOOP("", TIMES(14, "nop")), "core.threads=2", 2 * 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(width_latency_and_units),
        cmocka_unit_test(it_stalls_on_use_and_not_on_a_miss),
        cmocka_unit_test(stores_wait_in_a_buffer_unless_they_block),
        cmocka_unit_test(a_misprediction_costs_the_depth_of_the_pipeline),
        cmocka_unit_test(hardware_threads_hide_misses),
        cmocka_unit_test(simultaneous_threads_share_the_width_and_the_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
