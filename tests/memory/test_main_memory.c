/* Latency and bandwidth of main memory, seen from a chip of one tile. */
#include "rig.h"

enum {
    ON_CHIP = 12 + 6 + 3, /* the l2, the directory, and three messages within the tile */
    /* In core cycles, of which two make a DRAM clock. */
    CONTROLLER = 40,
    TCAS = 34,
    TRCD = 34,
    TRP = 34,
    TRAS = 78,
    BURST = 8,
    ROW_LINES = 128,
};

/* One bank, so that line N is in row N / ROW_LINES. */
static struct memory_system_config one_bank(void)
{
    struct memory_system_config config = example_config(1);
    config.memory.model = MAIN_MEMORY_DRAM;
    config.memory.dram.channels = config.memory.dram.banks = 1;
    return config;
}

/* Loads `count` lines at once, and returns the cycles from the first fill to the last. */
static unsigned spread(struct memory_system_config config, unsigned count, unsigned stride)
{
    struct rig rig;
    rig_start(&rig, &config);
    for (unsigned i = 0; i < count; i++)
        assert_int_equal(rig_issue(&rig, 0, MEMORY_LOAD, i * stride, i), MEMORY_MISS);
    rig_settle(&rig);
    rig_stop(&rig);
    return rig.filled[count - 1] - rig.filled[0];
}

static void assert_row_latencies(struct memory_system_config config, unsigned hit, unsigned opening,
                                 unsigned closing)
{
    struct rig rig;
    rig_start(&rig, &config);
    assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, 0), ON_CHIP + hit + opening);
    assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, ROW_LINES - 1), ON_CHIP + hit);
    assert_int_equal(rig_time(&rig, 0, MEMORY_LOAD, ROW_LINES), ON_CHIP + hit + opening + closing);
    assert_int_equal(system_counter(rig.system, "memory.reads"), 3);
    assert_int_equal(system_counter(rig.system, "memory.row_activations"), 2);
    assert_int_equal(system_counter(rig.system, "memory.read_cycles"),
                     3 * hit + 2 * opening + closing);
    rig_stop(&rig);
}

static void a_row_is_open_closed_or_in_the_way(void **state)
{
    (void)state;
    struct memory_system_config config = one_bank();
    assert_row_latencies(config, CONTROLLER + TCAS + BURST, TRCD, TRP);
    config.memory.dram.tcas = 10;
    config.memory.dram.trcd = 20;
    config.memory.dram.trp = 30;
    config.memory.dram.bus_width = 4;
    config.memory.dram.controller_latency = 5;
    assert_row_latencies(config, 5 + 20 + 16, 40, 60);
    config.frequency *= 2;
    assert_row_latencies(config, 5 + 40 + 32, 80, 120);
    config.memory.dram.frequency *= 4;
    assert_row_latencies(config, 5 + 10 + 8, 20, 30);
}

static void channels_buses_and_banks_limit_a_stream(void **state)
{
    (void)state;
    struct memory_system_config config = one_bank();
    assert_int_equal(spread(config, 16, 1), 15 * BURST);
    assert_int_equal(spread(config, 16, ROW_LINES), 15 * (TRAS + TRP));
    config.memory.dram.tras = 50;
    assert_int_equal(spread(config, 16, ROW_LINES), 15 * (100 + TRP));
    config.memory.dram.row_size *= 16;
    assert_int_equal(spread(config, 16, ROW_LINES), 15 * BURST);
    config = one_bank();
    config.memory.dram.banks = 16;
    assert_int_equal(spread(config, 16, ROW_LINES), 15 * BURST);
    config.memory.dram.channels = 2;
    assert_int_equal(spread(config, 16, 1), 7 * BURST);
}

static void row_hits_overtake_up_to_the_limit(void **state)
{
    (void)state;
    struct memory_system_config config = one_bank();
    for (unsigned limit = 0; limit < 4; limit++) {
        config.memory.dram.reorder_limit = limit;
        struct rig rig;
        rig_start(&rig, &config);
        for (unsigned i = 0; i < 8; i++)
            rig_issue(&rig, 0, MEMORY_LOAD, i == 1 ? ROW_LINES : i, i);
        rig_settle(&rig);
        for (unsigned i = 2; i < 8; i++)
            assert_int_equal(rig.filled[i] < rig.filled[1], i - 2 < limit);
        rig_stop(&rig);
    }
}

static void a_channel_opens_rows_at_a_limited_rate(void **state)
{
    (void)state;
    struct memory_system_config config = one_bank();
    config.memory.dram.banks = 16;
    config.memory.dram.trrd = 10;
    assert_int_equal(spread(config, 16, ROW_LINES), 15 * 20);
    config.memory.dram.tfaw = 100;
    assert_int_equal(spread(config, 16, ROW_LINES), 3 * 200 + 3 * 20);
}

/* Opens a row, and loads from it again in the given cycle. */
static unsigned latency_at(struct memory_system_config config, cycle_t cycle)
{
    struct rig rig;
    rig_start(&rig, &config);
    rig_time(&rig, 0, MEMORY_LOAD, 0);
    rig_run(&rig, cycle - rig.now);
    unsigned latency = rig_time(&rig, 0, MEMORY_LOAD, 1);
    rig_stop(&rig);
    return latency;
}

static void a_refresh_closes_the_rows_and_holds_the_banks(void **state)
{
    (void)state;
    enum {
        HIT = ON_CHIP + CONTROLLER + TCAS + BURST,
        TO_CONTROLLER = 12 - 4 + 6 + 2,
    };
    struct memory_system_config config = one_bank();
    config.memory.dram.trefi = 2000;
    config.memory.dram.trfc = 150;
    assert_int_equal(latency_at(config, 4000 - TO_CONTROLLER - 1), HIT);
    for (cycle_t refresh = 4000; refresh <= 12000; refresh += 4000) {
        cycle_t issue = refresh - TO_CONTROLLER;
        assert_int_equal(latency_at(config, issue), TRP + 300 + TRCD + HIT);
        assert_int_equal(latency_at(config, issue + 100), TRP + 200 + TRCD + HIT);
        assert_int_equal(latency_at(config, issue + 1000), TRCD + HIT);
    }
    config.memory.dram.trefi = 0;
    assert_int_equal(latency_at(config, 4000), HIT);
}

/* In caches of one line, loading line 1 writes line 0 back. Returns when a later load ends. */
static cycle_t end_of_read_after_write(unsigned twr, unsigned twtr, uint64_t line)
{
    struct memory_system_config config = one_bank();
    config.memory.dram.twr = twr;
    config.memory.dram.twtr = twtr;
    set_geometry(&config, L1D, 1, 1);
    set_geometry(&config, L2, 1, 1);
    struct rig rig;
    rig_start(&rig, &config);
    rig_time(&rig, 0, MEMORY_STORE, 0);
    rig_time(&rig, 0, MEMORY_LOAD, 1);
    rig_issue(&rig, 0, MEMORY_LOAD, line, 1);
    rig_settle(&rig);
    rig_stop(&rig);
    return rig.filled[1];
}

static void a_write_holds_up_reads_and_the_closing_of_its_row(void **state)
{
    (void)state;
    /* These outlast the rest that the rig gives memory between accesses. */
    assert_int_equal(end_of_read_after_write(0, 900, 2), end_of_read_after_write(0, 800, 2) + 200);
    assert_int_equal(end_of_read_after_write(900, 0, 2), end_of_read_after_write(0, 0, 2));
    assert_int_equal(end_of_read_after_write(900, 0, ROW_LINES),
                     end_of_read_after_write(800, 0, ROW_LINES) + 200);
}

static void constant_memory_has_its_bandwidth(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(1);
    static const unsigned bandwidths[] = {1, 6, 16, 200};
    for (unsigned i = 0; i < ARRAY_LENGTH(bandwidths); i++) {
        config.memory.bandwidth = bandwidths[i];
        assert_int_equal(spread(config, 16, 1), 15 * LINE / bandwidths[i]);
    }
    config.memory.model = MAIN_MEMORY_IDEAL;
    assert_int_equal(spread(config, 16, 1), 0);
}

/* Two modified lines are read by another core, which writes both to memory, and then upgraded. The
 * directory holds each upgrade back until the write is acknowledged. */
static cycle_t time_of_second_upgrade(unsigned write_buffer)
{
    struct memory_system_config config = example_config(2);
    config.memory.latency = 500;
    config.memory.write_buffer = write_buffer;
    struct rig rig;
    rig_start(&rig, &config);
    for (unsigned line = 0; line < 2; line++)
        rig_time(&rig, 0, MEMORY_STORE, line);
    cycle_t start = rig.now;
    for (unsigned line = 0; line < 2; line++)
        rig_issue(&rig, 1, MEMORY_LOAD, line, line);
    rig_run(&rig, 10);
    for (unsigned line = 0; line < 2; line++)
        rig_issue(&rig, 1, MEMORY_STORE, line, line);
    rig_settle(&rig);
    rig_stop(&rig);
    return max_u64(rig.filled[0], rig.filled[1]) - start;
}

static void a_full_write_buffer_holds_the_line_up(void **state)
{
    (void)state;
    assert_true(time_of_second_upgrade(2) < 200);
    assert_true(time_of_second_upgrade(1) > 500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_row_is_open_closed_or_in_the_way),
        cmocka_unit_test(channels_buses_and_banks_limit_a_stream),
        cmocka_unit_test(row_hits_overtake_up_to_the_limit),
        cmocka_unit_test(a_channel_opens_rows_at_a_limited_rate),
        cmocka_unit_test(a_refresh_closes_the_rows_and_holds_the_banks),
        cmocka_unit_test(a_write_holds_up_reads_and_the_closing_of_its_row),
        cmocka_unit_test(constant_memory_has_its_bandwidth),
        cmocka_unit_test(a_full_write_buffer_holds_the_line_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
