#include "base/random.h"
#include "base/util.h"
#include "stats/compare/stall_list.h"
#include "unit.h"

enum {
    PLACES = 50
};

/* Against plain arrays, with events in any order, repeats, and numbers of every size. */
static void common_cycles_are_the_sum_of_minimums(void **state)
{
    (void)state;
    struct random random = {3};
    for (int trial = 0; trial < 500; trial++) {
        struct stall_list lists[2] = {{0}};
        uint64_t totals[2][PLACES] = {{0}};
        uint64_t spacing = UINT64_C(1) << random_below(&random, 59);
        for (int side = 0; side < 2; side++) {
            uint64_t count = random_below(&random, 2 * PLACES);
            bool in_order = random_below(&random, 2);
            for (uint64_t i = 0; i < count; i++) {
                uint64_t place = in_order ? i / 2 : random_below(&random, PLACES);
                uint64_t cycles = random_next(&random) >> (8 + random_below(&random, 56));
                totals[side][place] += cycles;
                stall_list_add(&lists[side],
                               (struct listed_stall){place * spacing, cycles, (uint32_t)i << 20});
            }
            stall_list_sort(&lists[side]);
        }
        uint64_t expected = 0;
        for (int place = 0; place < PLACES; place++)
            expected += min_u64(totals[0][place], totals[1][place]);
        assert_int_equal(stall_list_match(&lists[0], &lists[1], NULL, NULL), expected);
        stall_list_clear(&lists[0]);
        stall_list_clear(&lists[1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(common_cycles_are_the_sum_of_minimums)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
