/* Clustering finds the phases that the vectors were drawn from. */
#include <math.h>
#include <stdlib.h>

#include "base/random.h"
#include "frontend/simpoint/cluster.h"
#include "unit.h"

enum {
    INTERVALS = 300,
    BLOCKS_PER_PHASE = 12,
    MAX_PHASES = 8,
};

/* Neighbouring phases share half of their blocks. Counts vary by up to 2%. */
static struct point draw_interval(uint32_t phase, struct random *random, uint64_t seed)
{
    struct block_count counts[BLOCKS_PER_PHASE];
    for (uint32_t i = 0; i < BLOCKS_PER_PHASE; i++)
        counts[i] = (struct block_count){1 + phase * BLOCKS_PER_PHASE / 2 + i,
                                         10000 + random_below(random, 200)};
    return point_project((struct block_vector){counts, BLOCKS_PER_PHASE}, 1000, seed);
}

static void planted_phases_are_recovered(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 16; seed++) {
        struct random random = {seed};
        uint32_t phase_count = 1 + seed % MAX_PHASES;
        uint32_t phases[INTERVALS];
        uint32_t labels[INTERVALS];
        struct point points[INTERVALS];
        for (uint32_t i = 0; i < INTERVALS; i++) {
            phases[i] = i < phase_count ? i : (uint32_t)random_below(&random, phase_count);
            points[i] = draw_interval(phases[i], &random, seed);
        }
        uint32_t found =
            cluster_points(points, INTERVALS, (struct cluster_options){1, 20, seed}, labels);
        /* Both are numbered in order of first appearance. A lone phase has only noise to split. */
        if (phase_count > 1) {
            assert_int_equal(found, phase_count);
            assert_memory_equal(labels, phases, sizeof labels);
        }
        for (uint32_t label = 0; label < found; label++)
            assert_int_equal(labels[cluster_representative(points, INTERVALS, labels, label)],
                             label);
    }
}

static void equal_intervals_make_one_cluster(void **state)
{
    (void)state;
    struct point points[50];
    uint32_t labels[ARRAY_LENGTH(points)];
    for (size_t i = 0; i < ARRAY_LENGTH(points); i++)
        points[i] = draw_interval(0, &(struct random){1}, 1);
    for (size_t count = 1; count <= ARRAY_LENGTH(points); count += 7)
        assert_int_equal(cluster_points(points, count, (struct cluster_options){5, 10, 1}, labels),
                         1);
}

static void the_representative_is_nearest_to_the_weighted_mean(void **state)
{
    (void)state;
    struct point points[] = {{{0}, 1}, {{4}, 1}, {{100}, 1}, {{9}, 1}, {{10}, 1}};
    const uint32_t labels[] = {0, 0, 1, 0, 0};
    assert_int_equal(cluster_representative(points, 5, labels, 0), 1); /* the mean is 5.75 */
    points[4].weight = 7;
    assert_int_equal(cluster_representative(points, 5, labels, 0), 3); /* and now 8.3 */
}

static void a_vector_counts_by_its_proportions(void **state)
{
    (void)state;
    const struct block_count small[] = {{1, 1}, {7, 3}};
    const struct block_count large[] = {{1, 1000}, {7, 3000}};
    struct point a = point_project((struct block_vector){small, 2}, 1, 5);
    struct point b = point_project((struct block_vector){large, 2}, 1, 5);
    struct point first = point_project((struct block_vector){small, 1}, 1, 5);
    struct point second = point_project((struct block_vector){small + 1, 1}, 1, 5);
    for (int d = 0; d < PROJECTED_DIMENSIONS; d++) {
        assert_true(fabs(a.at[d] - b.at[d]) < 1e-12);
        assert_true(fabs(a.at[d] - (first.at[d] + 3 * second.at[d]) / 4) < 1e-12);
        assert_true(first.at[d] != second.at[d]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_phases_are_recovered),
        cmocka_unit_test(equal_intervals_make_one_cluster),
        cmocka_unit_test(the_representative_is_nearest_to_the_weighted_mean),
        cmocka_unit_test(a_vector_counts_by_its_proportions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
