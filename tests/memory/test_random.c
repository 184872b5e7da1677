/* The memory system under the random tester. tests/protocol shows what the tester reaches. */

#include "trials.h"

static uint64_t must_pass(const struct trial *trial)
{
    struct error error = {0};
    uint64_t digest = 0;
    if (!run_trial(trial, &digest, &error))
        fail_msg("%s", error.message);
    return digest;
}

static void random_machines_pass(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct trial trial = random_trial(seed);
        must_pass(&trial);
    }
}

static void tile_order_skipping_and_checking_change_nothing(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 24; seed++) {
        struct trial trial = random_trial(seed);
        trial.config.jitter.most_cycles %= 50; /* or the idle cycles would be too many */
        uint64_t expected = must_pass(&trial);
        trial.shuffle_tiles = true;
        trial.config.coherence.check = false;
        assert_int_equal(must_pass(&trial), expected);
        trial.visit_idle_cycles = true;
        assert_int_equal(must_pass(&trial), expected);
    }
}

static void caches_of_one_line_and_one_miss_register_make_progress(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 16; seed++) {
        struct trial trial = random_trial(seed);
        for (unsigned i = 0; i < trial.config.cache_count; i++) {
            set_geometry(&trial.config, i, 1, 1);
            trial.config.caches[i].mshrs = 1;
        }
        must_pass(&trial);
    }
}

static void one_tile_and_a_thousand_work(void **state)
{
    (void)state;
    static const unsigned tile_counts[] = {1, 67, MEMORY_MAX_TILES};
    for (unsigned i = 0; i < ARRAY_LENGTH(tile_counts); i++) {
        struct trial trial = {example_config(tile_counts[i]), .seed = i, .lines = 64,
                              .operations = 1024 / tile_counts[i]};
        set_geometry(&trial.config, L2, 2, 2);
        must_pass(&trial);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_machines_pass),
        cmocka_unit_test(tile_order_skipping_and_checking_change_nothing),
        cmocka_unit_test(caches_of_one_line_and_one_miss_register_make_progress),
        cmocka_unit_test(one_tile_and_a_thousand_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
