/* Replacement, inclusion, miss registers, locks, and what the counters count. */
#include <string.h>

#include "base/random.h"
#include "rig.h"

enum {
    MODEL_LINES = 2048
};

/* A reference for LRU that knows only when each line was last used. */
struct model {
    unsigned sets;
    unsigned ways;
    unsigned last_use[MODEL_LINES]; /* zero if absent */
    bool dirty[MODEL_LINES];
    unsigned writebacks;
};

static bool model_access(struct model *model, unsigned line, bool store, unsigned time)
{
    bool hit = model->last_use[line] && (!store || model->dirty[line]);
    model->last_use[line] = time;
    model->dirty[line] |= store;
    unsigned present = 0;
    unsigned oldest = line;
    for (unsigned other = line % model->sets; other < MODEL_LINES; other += model->sets) {
        present += model->last_use[other] != 0;
        if (model->last_use[other] && model->last_use[other] < model->last_use[oldest])
            oldest = other;
    }
    if (present > model->ways) {
        model->writebacks += model->dirty[oldest];
        model->last_use[oldest] = 0;
        model->dirty[oldest] = false;
    }
    return hit;
}

static void assert_counts(const struct rig *rig, unsigned accesses, unsigned misses,
                          unsigned merged, unsigned upgrades)
{
    assert_int_equal(system_counter(rig->system, "caches.l1d.accesses"), accesses);
    assert_int_equal(system_counter(rig->system, "caches.l1d.misses"), misses);
    assert_int_equal(system_counter(rig->system, "caches.l1d.merged"), merged);
    assert_int_equal(system_counter(rig->system, "caches.l1d.upgrades"), upgrades);
}

static void replacement_is_lru_in_any_geometry(void **state)
{
    (void)state;
    static const unsigned geometries[][2] = {{1, 1},  {16, 1}, {8, 2},  {7, 3},
                                             {64, 8}, {5, 12}, {1, 100}};
    for (unsigned i = 0; i < ARRAY_LENGTH(geometries); i++) {
        struct model model = {.sets = geometries[i][0], .ways = geometries[i][1]};
        struct memory_system_config config = example_config(1);
        config.cache_count = 1;
        config.caches[0] = example_cache("l1d", 0, 4, "");
        memcpy(config.icache, "l1d", sizeof "l1d");
        set_geometry(&config, 0, model.sets, model.ways);
        struct rig rig;
        rig_start(&rig, &config);
        struct random random = {i};
        unsigned misses = 0;
        for (unsigned time = 1; time <= 5000; time++) {
            unsigned line = random_below(&random, 2 * model.sets * model.ways);
            bool store = random_below(&random, 4) == 0;
            bool hit = rig_time(&rig, 0, store ? MEMORY_STORE : MEMORY_LOAD, line) == 4;
            assert_int_equal(hit, model_access(&model, line, store, time));
            misses += !hit;
        }
        assert_int_equal(system_counter(rig.system, "caches.l1d.accesses"), 5000);
        assert_int_equal(system_counter(rig.system, "caches.l1d.misses") +
                             system_counter(rig.system, "caches.l1d.upgrades"),
                         misses);
        assert_int_equal(system_counter(rig.system, "caches.l1d.writebacks"), model.writebacks);
        assert_int_equal(system_counter(rig.system, "memory.writes"), model.writebacks);
        rig_stop(&rig);
    }
}

static void only_the_outermost_cache_loses_a_line_and_takes_inner_copies_along(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(1);
    set_geometry(&config, L1D, 1, 1);
    set_geometry(&config, L2, 1, 2);
    struct rig rig;
    rig_start(&rig, &config);
    rig_time(&rig, 0, MEMORY_LOAD, 7);
    rig_time(&rig, 0, MEMORY_STORE, 8);
    assert_int_equal(rig.lost[0], 0);
    rig_time(&rig, 0, MEMORY_FETCH, 9);
    assert_int_equal(rig.last_lost[0], 7);
    rig_time(&rig, 0, MEMORY_FETCH, 10);
    assert_int_equal(rig.last_lost[0], 8);
    assert_int_equal(system_counter(rig.system, "caches.l1d.writebacks"), 1);
    assert_int_equal(system_counter(rig.system, "caches.l2.writebacks"), 1);
    assert_true(rig_time(&rig, 0, MEMORY_LOAD, 8) > 120);
    rig_stop(&rig);
}

static void miss_registers_merge_refuse_and_invite_a_retry(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(1);
    config.caches[L1D].mshrs = 3;
    config.caches[L2].mshrs = 2;
    struct rig rig;
    rig_start(&rig, &config);
    for (unsigned token = 0; token < 300; token++)
        assert_int_equal(rig_issue(&rig, 0, MEMORY_LOAD, token % 3, token), MEMORY_MISS);
    assert_int_equal(rig_issue(&rig, 0, MEMORY_LOAD, 3, 300), MEMORY_BUSY);
    assert_counts(&rig, 300, 3, 297, 0);
    rig_settle(&rig);
    assert_int_equal(rig.retries[0], 1);
    for (unsigned token = 0; token < 300; token++)
        assert_int_equal(rig.filled[token], rig.filled[token % 3]);
    assert_int_equal(rig.filled[1] - rig.filled[0], LINE / 16);
    assert_int_equal(rig.filled[2] - rig.filled[0], 6 + 120 + 3); /* it waited for the l2's */
    assert_int_equal(system_counter(rig.system, "memory.reads"), 3);
    rig_stop(&rig);
}

static void a_reserve_and_its_store_count_once(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(1);
    struct rig rig;
    rig_start(&rig, &config);
    rig_issue(&rig, 0, MEMORY_RESERVE, 0, 0); /* arrives before its store */
    rig_settle(&rig);
    assert_int_equal(rig.filled[0], 0);
    assert_int_equal(rig_issue(&rig, 0, MEMORY_RESERVE, 0, 0), MEMORY_HIT);
    assert_int_equal(rig_issue(&rig, 0, MEMORY_STORE, 0, 0), MEMORY_HIT);
    assert_counts(&rig, 1, 1, 0, 0);
    assert_int_equal(rig_issue(&rig, 0, MEMORY_STORE, 0, 0), MEMORY_HIT);
    assert_counts(&rig, 2, 1, 0, 0);

    rig_issue(&rig, 0, MEMORY_RESERVE, 1, 0); /* is caught up by its store */
    rig_time(&rig, 0, MEMORY_STORE, 1);
    assert_counts(&rig, 3, 2, 0, 0);

    rig_issue(&rig, 0, MEMORY_LOAD, 2, 0); /* joins a load that has left */
    rig_run(&rig, 20);
    rig_issue(&rig, 0, MEMORY_RESERVE, 2, 0);
    rig_settle(&rig);
    assert_int_equal(rig_issue(&rig, 0, MEMORY_STORE, 2, 0), MEMORY_HIT);
    assert_counts(&rig, 5, 3, 0, 1);
    rig_stop(&rig);
}

static void a_lock_holds_up_its_own_line_only(void **state)
{
    (void)state;
    struct memory_system_config config = example_config(2);
    struct rig rig;
    rig_start(&rig, &config);
    struct memory_port *port = memory_port(rig.system, 0);
    rig_time(&rig, 0, MEMORY_STORE, 4);
    rig_time(&rig, 0, MEMORY_STORE, 6);
    assert_int_equal(rig_issue(&rig, 0, MEMORY_STORE, 4, 0), MEMORY_HIT);
    memory_lock(port, 4 * LINE, rig.now);
    rig_issue(&rig, 1, MEMORY_LOAD, 4, 1);
    rig_issue(&rig, 1, MEMORY_LOAD, 6, 2);
    rig_settle(&rig);
    assert_true(!rig.filled[1] && rig.filled[2]);

    struct error report = {0};
    memory_describe_pending(rig.system, &report);
    assert_non_null(strstr(report.message, "tile 0, line 0x100: FwdGetS waits for the lock"));
    assert_non_null(strstr(report.message, "tile 1, line 0x100: l1d has waited to read"));

    cycle_t unlocked = rig.now;
    memory_unlock(port, rig.now);
    rig_settle(&rig);
    assert_in_range(rig.filled[1] - unlocked, 1 + 15, 1 + 15 + 5); /* beside the write to memory */
    rig_stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(replacement_is_lru_in_any_geometry),
        cmocka_unit_test(only_the_outermost_cache_loses_a_line_and_takes_inner_copies_along),
        cmocka_unit_test(miss_registers_merge_refuse_and_invite_a_retry),
        cmocka_unit_test(a_reserve_and_its_store_count_once),
        cmocka_unit_test(a_lock_holds_up_its_own_line_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
