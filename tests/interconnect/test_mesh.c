/* Latency and throughput of the network models. */
#include <stdlib.h>

#include "traffic.h"

/* Measured with BookSim 2 (github.com/booksim/booksim2, commit 28f43299f170) on square meshes of
 * reference_config's routers. Each curve has its latency at about 80% of the saturating load, and
 * the flits that it accepts from each node in a cycle when offered 1. */
static const struct curve {
    unsigned side;
    unsigned flits;
    bool transpose;
    double offered;
    double latency;
    double most_accepted;
} booksim_curves[] = {
    {4, 1, false, 0.55, 17.871, 0.741}, {4, 1, true, 0.25, 16.424, 0.625},
    {4, 5, false, 0.50, 33.058, 0.672}, {4, 5, true, 0.25, 25.960, 0.562},
    {8, 1, false, 0.30, 29.430, 0.396}, {8, 1, true, 0.10, 27.517, 0.344},
    {8, 5, false, 0.25, 40.442, 0.382}, {8, 5, true, 0.10, 35.331, 0.318},
};

static unsigned latency_alone(struct network_config config, unsigned nodes, unsigned source,
                              unsigned destination, unsigned flits)
{
    struct bench bench;
    bench_start(&bench, config, nodes, 1);
    bench_send(&bench, (struct route){source, destination, 0}, flits);
    bench_drain(&bench);
    bench_stop(&bench);
    return bench.latency_sum;
}

static unsigned distance(unsigned from, unsigned to, unsigned columns)
{
    return abs((int)(from % columns) - (int)(to % columns)) +
           abs((int)(from / columns) - (int)(to / columns));
}

static void an_idle_mesh_of_any_size_takes_booksims_time(void **state)
{
    (void)state;
    static const unsigned nodes_and_columns[][2] = {{1, 1}, {2, 2}, {3, 2},  {5, 3}, {6, 3},
                                                    {7, 3}, {8, 4}, {13, 4}, {16, 4}};
    for (unsigned i = 0; i < ARRAY_LENGTH(nodes_and_columns); i++) {
        unsigned nodes = nodes_and_columns[i][0];
        for (unsigned pair = 0; pair < nodes * nodes; pair++) {
            unsigned from = pair / nodes;
            unsigned to = pair % nodes;
            unsigned hops = distance(from, to, nodes_and_columns[i][1]);
            assert_int_equal(latency_alone(reference_config(), nodes, from, to, 1), 4 * hops + 6);
            assert_int_equal(latency_alone(reference_config(), nodes, from, to, 5), 4 * hops + 11);
        }
    }
}

static void stages_links_and_shape_set_the_idle_latency(void **state)
{
    (void)state;
    struct network_config config = reference_config();
    config.buffer_flits = 16;
    for (config.model = NETWORK_MESH; config.model <= NETWORK_HOPS; config.model++)
        for (config.router_stages = 1; config.router_stages <= 5; config.router_stages++)
            for (config.link_latency = 1; config.link_latency <= 3; config.link_latency++)
                for (config.columns = 1; config.columns <= 12; config.columns++) {
                    unsigned routers = distance(11, 1, config.columns) + 1;
                    unsigned hop = config.router_stages + config.link_latency;
                    assert_int_equal(latency_alone(config, 12, 11, 1, 9),
                                     1 + config.link_latency + routers * hop + 8);
                }
    config.model = NETWORK_IDEAL;
    config.columns = 0;
    assert_int_equal(latency_alone(config, 12, 11, 1, 9), 1);
}

/* With one slot, each flit of the body waits for the credit of the one before: five cycles. */
static void one_slot_makes_every_flit_wait_for_a_credit(void **state)
{
    (void)state;
    struct network_config config = reference_config();
    config.buffer_flits = 1;
    assert_int_equal(latency_alone(config, 4, 0, 1, 11) - latency_alone(config, 4, 0, 1, 10), 5);
}

static struct bench offer(struct network_config config, unsigned nodes, struct load load)
{
    struct bench bench;
    bench_start(&bench, config, nodes, load.virtual_networks);
    bench_offer(&bench, load);
    bench_stop(&bench);
    return bench;
}

static double accepted(struct network_config config, unsigned nodes, struct load load)
{
    load.offered = 1;
    struct bench bench = offer(config, nodes, load);
    return stats_ratio(bench.measured * load.flits, nodes * (load.cycles - bench.measure_from));
}

static void assert_near(double value, double expected, double tolerance)
{
    print_message("%.3f against %.3f\n", value, expected);
    assert_true(value > expected * (1 - tolerance) && value < expected * (1 + tolerance));
}

static void a_loaded_mesh_follows_booksim(void **state)
{
    (void)state;
    for (unsigned i = 0; i < ARRAY_LENGTH(booksim_curves); i++) {
        const struct curve *curve = &booksim_curves[i];
        unsigned nodes = curve->side * curve->side;
        struct load load = {curve->offered, curve->flits, curve->transpose ? curve->side : 0,
                            .virtual_networks = 1, .cycles = 320000 / nodes};
        struct bench bench = offer(reference_config(), nodes, load);
        assert_near(stats_ratio(bench.latency_sum, bench.measured), curve->latency, 0.05);
        load.cycles /= 2;
        assert_near(accepted(reference_config(), nodes, load), curve->most_accepted, 0.05);
    }
}

static void more_virtual_channels_carry_more(void **state)
{
    (void)state;
    struct load load = {.flits = 5, .virtual_networks = 1, .cycles = 2000};
    struct network_config config = reference_config();
    double before = 0;
    for (config.virtual_channels = 1; config.virtual_channels <= 8; config.virtual_channels *= 2) {
        double now = accepted(config, 16, load);
        assert_true(now > before);
        before = now;
    }
}

static void a_full_virtual_network_does_not_block_another(void **state)
{
    (void)state;
    struct bench bench;
    bench_start(&bench, reference_config(), 4, 2);
    for (unsigned i = 0; i < 100; i++)
        bench_send(&bench, (struct route){i % 3, 3, 0}, 5);
    bench_send(&bench, (struct route){0, 3, 1}, 1);
    bench_drain(&bench);
    assert_true(bench.last_arrival[0] > 500);
    assert_in_range(bench.last_arrival[1], 14, 30);
    bench_stop(&bench);
}

static void loads_drain_alike_in_any_order_and_any_districts(void **state)
{
    (void)state;
    for (unsigned trial = 0; trial < 60; trial++) {
        struct network_config config = reference_config();
        bool is_overloaded = trial < 24;
        config.link_latency = is_overloaded || trial % 7 ? 1 : 30;
        config.model = trial % 6 < 4 ? NETWORK_MESH : trial % 6 - 3;
        config.router_stages = 1 + trial % 4;
        config.virtual_channels = 1 + trial % NETWORK_MAX_VIRTUAL_CHANNELS;
        config.buffer_flits = 1 + trial % 5;
        struct load load = {is_overloaded ? 0.9 : 0.004 * (4 + trial % 9), 1 + trial % 7,
                            .virtual_networks = 1 + trial % 4, .cycles = 300};
        uint64_t digests[3];
        for (unsigned pass = 0; pass < 3; pass++) {
            struct bench bench;
            load.backwards = pass;
            bench_start(&bench, config, 2 + trial % 24, load.virtual_networks);
            bench.is_eager = pass == 1;
            if (pass == 2)
                bench_divide(&bench, 2 + trial % 2);
            bench_offer(&bench, load);
            bench_drain(&bench);
            bench_stop(&bench);
            digests[pass] = bench.digest;
        }
        assert_int_equal(digests[0], digests[1]);
        assert_int_equal(digests[0], digests[2]);
    }
}

static void counters_add_up(void **state)
{
    (void)state;
    struct bench bench;
    bench_start(&bench, reference_config(), 16, 1);
    bench_send(&bench, (struct route){0, 3, 0}, network_flits(bench.network, 72));
    bench_send(&bench, (struct route){15, 11, 0}, network_flits(bench.network, 8));
    bench_drain(&bench);
    struct stats *stats = stats_create();
    network_report(bench.network, stats);
    assert_int_equal(stats_counter(stats, "network.packets"), 2);
    assert_int_equal(stats_counter(stats, "network.flits"), 5 + 1);
    assert_int_equal(stats_counter(stats, "network.hops"), 3 + 1);
    assert_int_equal(stats_counter(stats, "network.packet_cycles"), 23 + 10);
    stats_destroy(stats);
    bench_stop(&bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_idle_mesh_of_any_size_takes_booksims_time),
        cmocka_unit_test(stages_links_and_shape_set_the_idle_latency),
        cmocka_unit_test(one_slot_makes_every_flit_wait_for_a_credit),
        cmocka_unit_test(a_loaded_mesh_follows_booksim),
        cmocka_unit_test(more_virtual_channels_carry_more),
        cmocka_unit_test(a_full_virtual_network_does_not_block_another),
        cmocka_unit_test(loads_drain_alike_in_any_order_and_any_districts),
        cmocka_unit_test(counters_add_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
