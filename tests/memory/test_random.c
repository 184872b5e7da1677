/* The protocol and the caches under the random tester. */
#include <stdlib.h>
#include <string.h>

#include "tester.h"

static uint64_t must_pass(const struct trial *trial)
{
    struct error error = {0};
    uint64_t digest = 0;
    if (!run_trial(trial, &digest, &error))
        fail_msg("%s", error.message);
    return digest;
}

/* CMPSIM_TESTER_TRIALS asks for a longer soak, of 1,200 operations a trial. */
static void trials_pass_and_visit_every_cell(void **state)
{
    (void)state;
    const char *soak = getenv("CMPSIM_TESTER_TRIALS");
    uint64_t trials = soak ? strtoull(soak, NULL, 10) : 300;
    struct coverage coverage = {0};
    for (uint64_t seed = 0; seed < trials; seed++) {
        struct trial trial = random_trial(seed);
        trial.coverage = &coverage;
        trial.config.coherence.protocol = seed / 2 % 2;
        must_pass(&trial);
    }
    for (unsigned from = 0; from < CACHE_STATE_COUNT; from++)
        for (unsigned event = 0; event < CACHE_EVENT_COUNT; event++)
            if (msi_protocol.cache[from][event].steps && !coverage.cache[from][event])
                fail_msg("no cache met %s in %s", protocol_names[SIDE_CACHE].events[event],
                         protocol_names[SIDE_CACHE].states[from]);
    for (unsigned from = 0; from < DIRECTORY_STATE_COUNT; from++)
        for (unsigned event = 0; event < DIRECTORY_EVENT_COUNT; event++)
            if (msi_protocol.directory[from][event].steps && !coverage.directory[from][event])
                fail_msg("no directory met %s in %s", protocol_names[SIDE_DIRECTORY].events[event],
                         protocol_names[SIDE_DIRECTORY].states[from]);
}

static void tile_order_skipping_and_checking_change_nothing(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 24; seed++) {
        struct trial trial = random_trial(seed);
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

static bool is_caught(const struct protocol *protocol, struct error *error)
{
    for (uint64_t seed = 0; seed < 300; seed++) {
        struct trial trial = random_trial(seed);
        trial.protocol = protocol;
        if (!run_trial(&trial, NULL, error))
            return error->kind == ERROR_FAILED;
    }
    return false;
}

static void leave_out_each_step(struct protocol *protocol, struct transition *cell,
                                const char *from, const char *event)
{
    unsigned steps = cell->steps;
    for (unsigned rest = steps; rest; rest &= rest - 1) {
        struct error error = {0};
        cell->steps = steps & ~(rest & -rest);
        if (!is_caught(protocol, &error))
            fail_msg("%s in %s passes without step %#x", event, from, rest & -rest);
    }
    cell->steps = steps;
}

static void leaving_out_any_step_of_any_cell_is_caught(void **state)
{
    (void)state;
    struct protocol protocol = msi_protocol;
    for (unsigned from = 0; from < CACHE_STATE_COUNT; from++)
        for (unsigned event = 0; event < CACHE_EVENT_COUNT; event++)
            leave_out_each_step(&protocol, &protocol.cache[from][event],
                                protocol_names[SIDE_CACHE].states[from],
                                protocol_names[SIDE_CACHE].events[event]);
    for (unsigned from = 0; from < DIRECTORY_STATE_COUNT; from++)
        for (unsigned event = 0; event < DIRECTORY_EVENT_COUNT; event++)
            leave_out_each_step(&protocol, &protocol.directory[from][event],
                                protocol_names[SIDE_DIRECTORY].states[from],
                                protocol_names[SIDE_DIRECTORY].events[event]);
}

/* The modified line is dropped, so that memory keeps an old version. */
static void stale_data_is_caught_by_its_version(void **state)
{
    (void)state;
    struct protocol protocol = msi_protocol;
    protocol.directory[DIRECTORY_M][ON_PUT_OWNER] = (struct transition){SEND_PUT_ACK, DIRECTORY_I};
    struct error error = {0};
    assert_true(is_caught(&protocol, &error));
    assert_non_null(strstr(error.message, "lacks the latest store"));

    struct trial trial = random_trial(0);
    trial.config.coherence.directory_entries = 0;
    trial.config.coherence.sharer_pointers = 0;
    trial.lines = 32;
    trial.protocol = &protocol;
    assert_false(run_trial(&trial, NULL, &(struct error){0}));
    trial.config.coherence.check = false;
    must_pass(&trial);
}

static void an_empty_cell_is_reported_with_the_history(void **state)
{
    (void)state;
    struct protocol protocol = msi_protocol;
    protocol.cache[CACHE_M][ON_FORWARD_SHARED] = (struct transition){0};
    struct error error = {0};
    assert_true(is_caught(&protocol, &error));
    assert_non_null(strstr(error.message, ": M, on GetS -> S_DU\n"));
    assert_non_null(strstr(error.message, ": M, on FwdGetS -> no rule"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(trials_pass_and_visit_every_cell),
        cmocka_unit_test(tile_order_skipping_and_checking_change_nothing),
        cmocka_unit_test(caches_of_one_line_and_one_miss_register_make_progress),
        cmocka_unit_test(one_tile_and_a_thousand_work),
        cmocka_unit_test(leaving_out_any_step_of_any_cell_is_caught),
        cmocka_unit_test(stale_data_is_caught_by_its_version),
        cmocka_unit_test(an_empty_cell_is_reported_with_the_history),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
