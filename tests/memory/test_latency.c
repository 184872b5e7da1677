/* Unloaded latencies, against the sums in docs/memory-system.md. The mesh is 2 by 2, the controller
 * is on tile 2, and the home of line N is tile N % 4. */
#include "rig.h"

/* clang-format off */
enum {
    L2_HIT = 12,
    DIRECTORY = 6,
    MEMORY = 120,
    SAME_TILE = 1,
    CONTROL_1_HOP = 10, CONTROL_2_HOPS = 14,
    DATA_1_HOP = 15,    DATA_2_HOPS = 19,
    TWO_HOP_MISS = L2_HIT + CONTROL_1_HOP + DIRECTORY + SAME_TILE + MEMORY + DATA_1_HOP,
};
/* clang-format on */

static unsigned first_load(struct memory_system_config config, unsigned tile, uint64_t line)
{
    struct rig rig;
    rig_start(&rig, &config);
    unsigned cycles = rig_time(&rig, tile, MEMORY_LOAD, line);
    rig_stop(&rig);
    return cycles;
}

static void hits_take_their_levels_latency(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    set_geometry(&config, L1D, 1, 1);
    set_geometry(&config, L2, 1, 2);
    add_third_level(&config, 1 << 20, 35);
    struct rig rig;
    rig_start(&rig, &config);
    for (unsigned line = 0; line < 3; line++)
        rig_time(&rig, 0, MEMORY_LOAD, line);
    assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, 2), 4);
    assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, 1), 12);
    assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, 0), 35);
    assert_int_equal(rig_time(&rig, 0, MEMORY_FETCH, 0), 12);
    assert_int_equal(rig_time(&rig, 0, MEMORY_FETCH, 0), 3);
    rig_stop(&rig);
}

static void misses_to_memory(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    assert_int_equal(first_load(config, 0, 2), TWO_HOP_MISS);
    assert_int_equal(first_load(config, 0, 1),
                     L2_HIT + CONTROL_1_HOP + DIRECTORY + CONTROL_2_HOPS + MEMORY + DATA_1_HOP);
    assert_int_equal(first_load(config, 2, 2), L2_HIT + DIRECTORY + MEMORY + 3 * SAME_TILE);
}

static void three_hop_misses(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    for (enum memory_request request = MEMORY_LOAD; request <= MEMORY_STORE; request++) {
        struct rig rig;
        rig_start(&rig, &config);
        rig_time(&rig, 3, MEMORY_STORE, 1);
        assert_int_equal(rig_time(&rig, 0, request, 1),
                         L2_HIT + CONTROL_1_HOP + DIRECTORY + CONTROL_1_HOP + L2_HIT + DATA_2_HOPS);
        assert_int_equal(rig.lost[3], request == MEMORY_STORE);
        assert_int_equal(system_counter(rig.system, "coherence.forwards"), 1);
        assert_int_equal(system_counter(rig.system, "coherence.invalidations"), rig.lost[3]);
        assert_int_equal(system_counter(rig.system, "memory.writes"), request == MEMORY_LOAD);
        rig_stop(&rig);
    }
}

static void upgrades(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    struct rig rig;
    rig_start(&rig, &config);
    rig_time(&rig, 0, MEMORY_LOAD, 1);
    assert_int_equal(rig_time(&rig, 0, MEMORY_STORE, 1),
                     L2_HIT + CONTROL_1_HOP + DIRECTORY + CONTROL_1_HOP);
    rig_time(&rig, 1, MEMORY_LOAD, 1);
    assert_int_equal(rig_time(&rig, 0, MEMORY_STORE, 1),
                     L2_HIT + CONTROL_1_HOP + DIRECTORY + SAME_TILE + L2_HIT + CONTROL_1_HOP);
    assert_int_equal(system_counter(rig.system, "caches.l2.upgrades"), 2);
    assert_int_equal(system_counter(rig.system, "coherence.invalidations"), 1);
    rig_stop(&rig);
}

static void keys_move_the_two_hop_miss(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    unsigned expected = TWO_HOP_MISS;
    config.coherence.directory_latency += 7;
    assert_int_equal(first_load(config, 0, 2), expected += 7);
    config.memory.latency += 30;
    assert_int_equal(first_load(config, 0, 2), expected += 30);
    config.caches[L2].latency += 3;
    assert_int_equal(first_load(config, 0, 2), expected += 3);
    config.network.link_width = 32; /* three flits, which need no credit */
    assert_int_equal(first_load(config, 0, 2), expected -= 3);
    config.memory.model = MAIN_MEMORY_IDEAL;
    assert_int_equal(first_load(config, 0, 2), expected - 150 + 1);
}

static void line_size_and_controllers_move_a_miss(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(4);
    config.memory.controllers = 4;
    assert_int_equal(first_load(config, 0, 1), TWO_HOP_MISS);
    config.line_size = 32; /* the address is now in line 2, and takes three flits */
    assert_int_equal(first_load(config, 0, 1), TWO_HOP_MISS - 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hits_take_their_levels_latency),
        cmocka_unit_test(misses_to_memory),
        cmocka_unit_test(three_hop_misses),
        cmocka_unit_test(upgrades),
        cmocka_unit_test(keys_move_the_two_hop_miss),
        cmocka_unit_test(line_size_and_controllers_move_a_miss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
