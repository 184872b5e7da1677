/* Prediction, the cost of getting it wrong, and what the wrong path does. */
#include "core/loop.h"

#define assert_mispredicts(loop, overrides, expected)                                              \
    assert_per_iteration(loop, overrides, "core.mispredicts", expected)

#define LAST_TARGET "core.branch.indirect_entries=0 "

static void a_misprediction_refills_the_front_end(void **state)
{
    (void)state;
    /* The jump alternates between two targets, so the last one is always wrong. */
    struct machine_code loop = LOOP("lea 1f(%%rip), %%rax; lea 2f(%%rip), %%rbx; xor %%rax, %%rbx",
                                    "xor %%rbx, %%rax; jmp *%%rax; 1: nop; 2:");
    assert_mispredicts(loop, LAST_TARGET, 1);
    /* A cycle to fetch the loop's branch, the 3 of the cache and 9 of decoding, then one each to
     * dispatch, to run the xor and to run the jump. */
    assert_cycles(loop, LAST_TARGET, 1 + 3 + 9 + 3);
    assert_cycles(loop, LAST_TARGET "core.decode_stages=20", 1 + 3 + 20 + 3);
    assert_cycles(loop, LAST_TARGET "caches.l1i.latency=1", 1 + 1 + 9 + 3);
}

static void history_learns_what_counters_cannot(void **state)
{
    (void)state;
    /* Taken three times in four: a two-bit counter misses the fourth. */
    struct machine_code loop = LOOP("", "test $3, %%r15; jnz 1f; nop; 1:");
    assert_mispredicts(loop, "core.branch.predictor=bimodal", 0.25);
    assert_mispredicts(loop, "core.branch.predictor=gshare", 0);
    assert_mispredicts(loop, "core.branch.predictor=tournament", 0);
    assert_mispredicts(loop, "core.branch.predictor=gshare core.branch.history_bits=0", 0.25);
}

static void branches_that_share_a_counter_interfere(void **state)
{
    (void)state;
    /* One is never taken, and two always. */
    struct machine_code loop = LOOP("", "test %%r15, %%r15; jz 1f; jnz 1f; nop; 1:");
    assert_mispredicts(loop, "core.branch.predictor=bimodal", 0);
    assert_mispredicts(loop, "core.branch.predictor=bimodal core.branch.entries=1", 1);
}

static void the_target_buffer_saves_a_bubble(void **state)
{
    (void)state;
    /* Four taken branches, a cycle each. The jumps are 4 bytes apart, and the jnz is at offset 15.
     */
    struct machine_code loop = LOOP("", TIMES(3, "jmp 1f; ud2; 1:"));
    assert_cycles(loop, "", 4);
    const char *tiny = "core.branch.btb_entries=1 core.branch.btb_ways=1";
    assert_true(per_iteration(loop, tiny, "core.btb_misses") >= 3);
    assert_true(per_iteration(loop, tiny, "cycles") >= 4 + 3 * 5);
    assert_cycles(loop,
                  "core.branch.btb_entries=1 core.branch.btb_ways=1 "
                  "core.branch.btb_miss_penalty=0",
                  4);
    assert_cycles(loop, "core.branch.btb_entries=4 core.branch.btb_ways=4", 4);
    assert_true(per_iteration(loop, "core.branch.btb_entries=4 core.branch.btb_ways=1", "cycles") >
                4);
}

static void returns_are_right_as_deep_as_the_stack(void **state)
{
    (void)state;
    struct machine_code loop =
        LOOP("", "call 1f; jmp 2f\n" TIMES(5, "1: call 1f; ret") "1: ret; 2:");
    assert_mispredicts(loop, "core.branch.return_stack=6", 0);
    assert_mispredicts(loop, "core.branch.return_stack=4", 2);
}

/* The return address is changed, so what follows the call runs only on the wrong path. */
#define WRONG_PATH(text)                                                                           \
    LOOP("", "add $64, %%rsi; call 1f; 3: " text "; ud2\n"                                         \
             "1: addq $(2f - 3b), (%%rsp); ret; 2:")

static void the_wrong_path_really_executes(void **state)
{
    (void)state;
    assert_per_iteration(WRONG_PATH("nop"), "", "core.wrong_path_instructions", 1);
    assert_per_iteration(WRONG_PATH("nop"), "", "caches.l1d.misses", 0);
    struct machine_code loads = WRONG_PATH("lea 8(%%rsi), %%rax; mov (%%rax), %%rax");
    assert_per_iteration(loads, "memory.model=ideal", "caches.l1d.misses", 1);
    assert_per_iteration(loads, "", "core.loads", 2); /* the add and the ret */
}

static void the_wrong_path_leaves_no_trace(void **state)
{
    (void)state;
    struct machine_code loop =
        WRONG_PATH("div %%rbx; mov -1, %%rax; movq $1, 8(%%rsp); movaps 1(%%rsp), %%xmm1\n"
                   "divsd %%xmm0, %%xmm0; fld1; lock incq (%%rsp); syscall");
    assert_mispredicts(loop, "", 1);
    assert_per_iteration(loop, "", "core.stores", 2); /* the call and the add */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_misprediction_refills_the_front_end),
        cmocka_unit_test(history_learns_what_counters_cannot),
        cmocka_unit_test(branches_that_share_a_counter_interfere),
        cmocka_unit_test(the_target_buffer_saves_a_bubble),
        cmocka_unit_test(returns_are_right_as_deep_as_the_stack),
        cmocka_unit_test(the_wrong_path_really_executes),
        cmocka_unit_test(the_wrong_path_leaves_no_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
