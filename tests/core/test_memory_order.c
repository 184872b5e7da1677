/* The load and store queues. */
#include "core/loop.h"

static void load_to_use_is_the_latency_of_the_cache_that_hits(void **state)
{
    (void)state;
    struct machine_code chase = LOOP("", TIMES(4, "mov (%%rsi,%%rax), %%rax"));
    assert_cycles(chase, "", 4 * 4);
    assert_cycles(chase, "caches.l1d.latency=7", 4 * 7);
    assert_cycles(chase, "core.icache=l1d core.dcache=l1i", 4 * 3);

    struct machine_code conflict =
        LOOP("", "mov (%%rsi,%%rax), %%rax; mov 4096(%%rsi,%%rax), %%rax");
    assert_cycles(conflict, "caches.l1d.size=4KiB caches.l1d.ways=1", 2 * 12);
}

static void a_store_forwards_the_bytes_that_it_has(void **state)
{
    (void)state;
    struct machine_code whole = LOOP("", "mov %%rax, (%%rdi); mov 4(%%rdi), %%eax; inc %%rax");
    assert_cycles(whole, "", 4 + 1);
    assert_per_iteration(whole, "", "core.forwarded_loads", 1);

    /* The store commits a cycle after its data is ready, and reaches the cache in the next. */
    struct machine_code part = LOOP("", "mov %%eax, (%%rdi); mov (%%rdi), %%rax; inc %%rax");
    assert_cycles(part, "", 4 + 1 + 3);
    assert_per_iteration(part, "", "core.forwarded_loads", 0);
}

static void a_load_that_passed_its_store_is_squashed_and_learns(void **state)
{
    (void)state;
    /* The store's address comes late. The second load has nothing to do with it. */
    struct machine_code loop =
        LOOP("", "imul $0, %%rcx, %%rbx; imul %%rbx, %%rbx; mov %%r15, (%%rdi,%%rbx)\n"
                 "add (%%rdi), %%rax; mov (%%rsi), %%rcx");
    assert_per_iteration(loop, "", "core.store_order_squashes", 0);
    assert_per_iteration(loop, "", "core.forwarded_loads", 1);
    assert_cycles(loop, "", 2); /* for the two multiplications */
    /* With one entry it waits too, and closes a chain of two multiplications and a load. */
    assert_cycles(loop, "core.dependence_entries=1", 3 + 3 + 4);
}

static void misses_overlap_as_far_as_the_queues_allow(void **state)
{
    (void)state;
    struct machine_code loads = LOOP("", "mov (%%rsi), %%rax; add $64, %%rsi");
    double serial = per_iteration(loads, "memory.latency=300 core.load_queue=1", "cycles");
    assert_true(serial > 300);
    assert_float_equal(per_iteration(loads, "memory.latency=300 core.load_queue=4", "cycles"),
                       serial / 4, 1);

    struct machine_code stores = LOOP("", "mov %%rax, (%%rdi); add $64, %%rdi");
    serial = per_iteration(stores, "memory.latency=300 core.store_prefetch=false", "cycles");
    assert_true(serial > 300);
    assert_float_equal(per_iteration(stores, "memory.latency=300 core.store_queue=4", "cycles"),
                       serial / 4, 2);
}

static void a_fence_keeps_loads_behind_stores(void **state)
{
    (void)state;
    /* Without one, the store's miss and the load's overlap. */
#define STORE_THEN_LOAD(between)                                                                   \
    LOOP("", "mov %%rax, (%%rdi,%%rax); " between "; mov (%%rsi,%%rax), %%rax\n"                   \
             "add $64, %%rdi; add $64, %%rsi")
    const char *slow = "memory.latency=1000";
    assert_true(per_iteration(STORE_THEN_LOAD("nop"), slow, "cycles") < 1200);
    assert_true(per_iteration(STORE_THEN_LOAD("mfence"), slow, "cycles") > 2000);
    assert_true(per_iteration(STORE_THEN_LOAD("lock orq $0, (%%rsp)"), slow, "cycles") > 2000);
}

static void locked_instructions_run_one_at_a_time(void **state)
{
    (void)state;
    /* Load and atomic latency, the addition, commit, the cache, and a cycle to wake the next. */
    struct machine_code loop = LOOP("", "lock addq %%rax, (%%rdi)");
    assert_cycles(loop, "", 4 + 10 + 1 + 3);
    assert_cycles(loop, "core.latency.atomic=30", 4 + 30 + 1 + 3);
    assert_per_iteration(loop, "", "core.locked_instructions", 1);
}

static void an_access_across_two_lines_makes_two(void **state)
{
    (void)state;
    assert_per_iteration(LOOP("", "mov 56(%%rsi), %%rax"), "", "caches.l1d.accesses", 1);
    assert_per_iteration(LOOP("", "mov 60(%%rsi), %%rax"), "", "caches.l1d.accesses", 2);
    assert_per_iteration(LOOP("", "mov %%rax, 60(%%rdi)"), "", "caches.l1d.accesses", 2);
    assert_per_iteration(LOOP("", "mov 60(%%rsi), %%rax"), "system.line_size=128",
                         "caches.l1d.accesses", 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(load_to_use_is_the_latency_of_the_cache_that_hits),
        cmocka_unit_test(a_store_forwards_the_bytes_that_it_has),
        cmocka_unit_test(a_load_that_passed_its_store_is_squashed_and_learns),
        cmocka_unit_test(misses_overlap_as_far_as_the_queues_allow),
        cmocka_unit_test(a_fence_keeps_loads_behind_stores),
        cmocka_unit_test(locked_instructions_run_one_at_a_time),
        cmocka_unit_test(an_access_across_two_lines_makes_two),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
