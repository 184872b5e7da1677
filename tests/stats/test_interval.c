#include <math.h>

#include "base/random.h"
#include "base/util.h"
#include "stats/compare/interval.h"
#include "unit.h"

/* The 0.975 column of any table of Student's t. */
static void t_is_as_in_the_tables(void **state)
{
    (void)state;
    static const double table[][2] = {{1, 12.706}, {2, 4.303},  {3, 3.182},   {5, 2.571},
                                      {10, 2.228}, {30, 2.042}, {100, 1.984}, {20000, 1.960}};
    for (size_t i = 0; i < ARRAY_LENGTH(table); i++)
        assert_true(fabs(student_t_95(table[i][0]) - table[i][1]) < 0.0005);
}

static double uniform(struct random *random)
{
    return ((double)random_below(random, 1 << 30) + 0.5) / (1 << 30);
}

static struct observations draw_normal(struct random *random, int count, double mean, double spread)
{
    struct observations drawn = {0};
    while (count--) {
        double radius = sqrt(-2 * log(uniform(random)));
        observe(&drawn, mean * (1 + spread * radius * cos(2 * M_PI * uniform(random))));
    }
    return drawn;
}

/* With unequal sizes and spreads, where a pooled variance or the normal's 1.96 falls short. */
static void the_interval_holds_the_truth_95_times_in_100(void **state)
{
    (void)state;
    struct random random = {1};
    int held = 0;
    for (int trial = 0; trial < 2000; trial++) {
        struct observations a = draw_normal(&random, 4, 130, 0.05);
        struct observations b = draw_normal(&random, 8, 100, 0.02);
        struct speedup_range range = ratio_interval(a.mean / b.mean, &a, &b);
        held += range.low < 1.3 && 1.3 < range.high;
    }
    assert_in_range(held, 1870, 1930); /* three standard deviations */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(t_is_as_in_the_tables),
        cmocka_unit_test(the_interval_holds_the_truth_95_times_in_100),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
