/* Sharing, write policies and inclusion, against counts and latencies worked out on paper. */
#include "base/random.h"
#include "rig.h"

#define assert_count(rig, name, expected)                                                          \
    assert_int_equal(system_counter((rig)->system, name), expected)

/* The reads of memory in the third pass over so many lines, with 2 lines inside and 4 outside. */
static uint64_t reads_in_a_pass(enum inclusion inclusion, unsigned shared_by, unsigned lines)
{
    struct memory_system_config config = example_config(1);
    set_geometry(&config, L1D, 1, 2);
    set_geometry(&config, L2, 1, 4);
    config.caches[L2].inclusion = inclusion;
    config.caches[L2].shared_by = shared_by;
    struct rig rig;
    rig_start(&rig, &config);
    uint64_t before = 0;
    for (unsigned i = 0; i < 3 * lines; i++) {
        before = i == 2 * lines ? system_counter(rig.system, "memory.reads") : before;
        rig_time(&rig, 0, MEMORY_LOAD, i % lines);
    }
    uint64_t reads = system_counter(rig.system, "memory.reads") - before;
    rig_stop(&rig);
    return reads;
}

static const unsigned either_side[] = {1, SHARED_BY_ALL};

static void exclusive_caches_add_their_capacities(void **state)
{
    (void)state;
    for (unsigned i = 0; i < ARRAY_LENGTH(either_side); i++) {
        assert_int_equal(reads_in_a_pass(INCLUSIVE, either_side[i], 4), 0);
        assert_int_equal(reads_in_a_pass(INCLUSIVE, either_side[i], 6), 6);
        assert_int_equal(reads_in_a_pass(NON_INCLUSIVE, either_side[i], 6), 6);
        assert_int_equal(reads_in_a_pass(EXCLUSIVE, either_side[i], 6), 0);
        assert_int_equal(reads_in_a_pass(EXCLUSIVE, either_side[i], 7), 7);
    }
}

/* Hits inside do not reach the outer cache, so there the hot line grows old. */
static void only_an_inclusive_cache_takes_a_hot_line_along(void **state)
{
    (void)state;
    for (unsigned variant = 0; variant < 4; variant++) {
        struct memory_system_config config = example_config(1);
        set_geometry(&config, L1D, 1, 3);
        set_geometry(&config, L2, 1, 4);
        config.caches[L2].inclusion = variant % 2 ? NON_INCLUSIVE : INCLUSIVE;
        config.caches[L2].shared_by = either_side[variant / 2];
        struct rig rig;
        rig_start(&rig, &config);
        for (unsigned line = 1; line <= 4; line++) {
            rig_time(&rig, 0, MEMORY_LOAD, 0);
            rig_time(&rig, 0, MEMORY_LOAD, line);
        }
        assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, 0) == 4, variant % 2);
        rig_stop(&rig);
    }
}

static void store_ten_times_and_evict(struct rig *rig, struct memory_system_config config)
{
    set_geometry(&config, L1D, 1, 1);
    set_geometry(&config, L2, 1, 1);
    rig_start(rig, &config);
    for (unsigned i = 0; i < 10; i++)
        rig_time(rig, 0, MEMORY_STORE, 0);
    rig_time(rig, 0, MEMORY_LOAD, 1);
}

static void write_policies_decide_what_goes_outwards(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(1);
    struct rig rig;
    store_ten_times_and_evict(&rig, config);
    assert_count(&rig, "caches.l2.store_accesses", 1);
    assert_count(&rig, "caches.l1d.load_writebacks", 1);
    assert_count(&rig, "memory.writes", 1);
    rig_stop(&rig);

    config.caches[L1D].write_policy = WRITE_THROUGH;
    store_ten_times_and_evict(&rig, config);
    assert_count(&rig, "caches.l2.store_accesses", 1 + 10);
    assert_count(&rig, "caches.l1d.writebacks", 0);
    assert_count(&rig, "memory.writes", 1);
    rig_stop(&rig);

    config.caches[L2].write_policy = WRITE_THROUGH;
    store_ten_times_and_evict(&rig, config);
    assert_count(&rig, "caches.l2.writebacks", 0);
    assert_count(&rig, "memory.writes", 10);
    rig_stop(&rig);

    config = example_config(1);
    config.caches[L1D].write_allocate = false;
    store_ten_times_and_evict(&rig, config);
    assert_count(&rig, "caches.l1d.store_misses", 10);
    assert_count(&rig, "caches.l2.store_misses", 1);
    rig_stop(&rig);
}

static void cores_of_a_cluster_pass_lines_without_the_directory(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    config.caches[L2].shared_by = 2;
    struct rig rig;
    rig_start(&rig, &config);
    rig_time(&rig, 0, MEMORY_STORE, 5);
    assert_int_equal(rig_time(&rig, 1, MEMORY_LOAD, 5), 12);
    assert_int_equal(rig_time(&rig, 1, MEMORY_STORE, 5), 12);
    assert_int_equal(rig.lost[0], 1);
    assert_count(&rig, "coherence.requests", 1);
    rig_time(&rig, 2, MEMORY_LOAD, 5);
    assert_int_equal(rig.source, MEMORY_FROM_OTHER_CORE);
    rig_stop(&rig);
}

/* As in docs/memory-system.md. The home of line 1 is tile 1, and a single bank is on tile 0. */
static void a_hit_beyond_the_directory_adds_the_way_there(void **state)
{
    (void)state;
    for (unsigned banks = 1; banks <= 4; banks += 3) {
        struct memory_system_config config = example_config(4);
        add_third_level(&config, 1 << 20, 30);
        config.caches[L3].shared_by = SHARED_BY_ALL;
        config.caches[L3].banks = banks;
        struct rig rig;
        rig_start(&rig, &config);
        rig_time(&rig, 3, MEMORY_LOAD, 1);
        assert_int_equal(rig.source, MEMORY_FROM_MAIN_MEMORY);
        assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, 1),
                         30 + 10 + 6 + (banks == 4 ? 1 + 15 : 10 + 1));
        assert_int_equal(rig.source, L3);
        rig_stop(&rig);
    }
}

static void mesi_writes_a_private_line_without_asking(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    config.coherence.protocol = COHERENCE_MESI;
    struct rig rig;
    rig_start(&rig, &config);
    rig_time(&rig, 0, MEMORY_LOAD, 1);
    assert_int_equal(rig_time(&rig, 0, MEMORY_STORE, 1), 4);
    rig_stop(&rig);
}

/* One at a time, timed accesses must do just what untimed ones do. */
static void untimed_accesses_follow_the_same_rules(void **state)
{
    (void)state;
    static const char *const names[] = {"caches.l2.misses", "caches.l2.writebacks",
                                        "caches.l2.upgrades", "coherence.invalidations",
                                        "coherence.forwards"};
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct random random = {seed};
        struct memory_system_config config = example_config(4);
        config.coherence.protocol = seed % 2;
        add_third_level(&config, 0, 30);
        config.caches[L2].shared_by = 1 + seed / 2 % 2;
        config.caches[L3].shared_by = seed / 4 % 2 ? SHARED_BY_ALL : 2;
        config.caches[L2].inclusion = random_below(&random, 3);
        config.caches[L3].inclusion =
            config.caches[L3].shared_by == 2 ? random_below(&random, 3) : NON_INCLUSIVE;
        for (unsigned cache = L1D; cache <= L3; cache++)
            set_geometry(&config, cache, 4, cache);
        struct rig timed;
        struct rig untimed;
        rig_start(&timed, &config);
        rig_start(&untimed, &config);
        for (unsigned i = 0; i < 400; i++) {
            unsigned tile = random_below(&random, 4);
            uint64_t line = random_below(&random, 40);
            enum memory_request request = random_below(&random, 3) ? MEMORY_LOAD : MEMORY_STORE;
            bool hit = rig_time(&timed, tile, request, line) == 4;
            assert_int_equal(memory_touch(memory_port(untimed.system, tile), request, line * LINE,
                                          0) == MEMORY_HIT,
                             hit);
        }
        for (unsigned i = 0; i < ARRAY_LENGTH(names); i++)
            assert_count(&untimed, names[i], system_counter(timed.system, names[i]));
        rig_stop(&timed);
        rig_stop(&untimed);
    }
}

/* Two lines of one set take turns in a direct-mapped cache that has room for both. */
static void misses_have_their_classes(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(2);
    set_geometry(&config, L1D, 2, 1);
    config.analysis.miss_classes = true;
    struct rig rig;
    rig_start(&rig, &config);
    static const unsigned lines[] = {0, 2, 0, 2, 1, 3, 0};
    for (unsigned i = 0; i < ARRAY_LENGTH(lines); i++)
        rig_time(&rig, 0, MEMORY_LOAD, lines[i]);
    rig_time(&rig, 1, MEMORY_STORE, 0);
    rig_time(&rig, 0, MEMORY_LOAD, 0);
    assert_count(&rig, "caches.l1d.cold_misses", 4 + 1);
    assert_count(&rig, "caches.l1d.conflict_misses", 2);
    assert_count(&rig, "caches.l1d.capacity_misses", 1);
    assert_count(&rig, "caches.l1d.coherence_misses", 1);
    rig_stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exclusive_caches_add_their_capacities),
        cmocka_unit_test(only_an_inclusive_cache_takes_a_hot_line_along),
        cmocka_unit_test(write_policies_decide_what_goes_outwards),
        cmocka_unit_test(cores_of_a_cluster_pass_lines_without_the_directory),
        cmocka_unit_test(a_hit_beyond_the_directory_adds_the_way_there),
        cmocka_unit_test(mesi_writes_a_private_line_without_asking),
        cmocka_unit_test(untimed_accesses_follow_the_same_rules),
        cmocka_unit_test(misses_have_their_classes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
