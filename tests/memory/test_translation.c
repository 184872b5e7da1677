/* TLBs, page walks and the mapping of pages. */
#include "base/random.h"
#include "memory/translation/page_map.h"
#include "rig.h"

enum {
    PAGE = PAGE_BYTES / LINE, /* in lines */
    MISS = 12 + 6 + 120 + 3,
};

static struct memory_system_config timed_config(void)
{
    struct memory_system_config config = example_config(1);
    config.tlb.model = TLB_TIMED;
    set_geometry(&config, L1D, 1, 512);
    set_geometry(&config, L1I, 1, 512);
    set_geometry(&config, L2, 1, 1024);
    return config;
}

/* The time of an access to the first of some pages, after each has been used once. */
static unsigned revisit(struct memory_system_config config, enum memory_request request,
                        unsigned pages, unsigned step)
{
    struct rig rig;
    rig_start(&rig, &config);
    for (uint64_t page = 0; page < pages; page++)
        rig_time(&rig, 0, request, page * step * PAGE);
    unsigned cycles = rig_time(&rig, 0, request, 0);
    rig_stop(&rig);
    return cycles;
}

static void each_level_adds_its_latency(void **state)
{
    (void)state;
    struct memory_system_config config = timed_config();
    assert_int_equal(revisit(config, MEMORY_LOAD, 0, 1), 9 + 4 * MISS + MISS);
    assert_int_equal(revisit(config, MEMORY_LOAD, 64, 1), 4);
    assert_int_equal(revisit(config, MEMORY_LOAD, 65, 1), 9 + 4);
    assert_int_equal(revisit(config, MEMORY_LOAD, 5, 16), 9 + 4); /* one set */
    assert_int_equal(revisit(config, MEMORY_FETCH, 128, 1), 3);
    assert_int_equal(revisit(config, MEMORY_FETCH, 129, 1), 9 + 3);
    assert_int_equal(revisit(config, MEMORY_FETCH, 9, 16), 9 + 3);
    /* The walk finds the last table in its cache, and the entry in the L1. */
    assert_int_equal(revisit(config, MEMORY_LOAD, 13, 128), 9 + 4 + 4);
    config.tlb.second_latency = 20;
    config.tlb.walk_cache = 0;
    assert_int_equal(revisit(config, MEMORY_LOAD, 13, 128), 20 + 4 * 4 + 4);
    config.tlb.second.entries = 0;
    assert_int_equal(revisit(config, MEMORY_LOAD, 65, 1), 1 + 4 * 4 + 4);
    config.paging.page_size = 2 << 20;
    assert_int_equal(revisit(config, MEMORY_LOAD, 0, 1), 1 + 3 * MISS + MISS);
    assert_int_equal(revisit(config, MEMORY_LOAD, 65, 1), 4);
}

static void walks_wait_for_a_walker(void **state)
{
    (void)state;
    for (unsigned walkers = 1; walkers <= 2; walkers++) {
        struct memory_system_config config = timed_config();
        config.tlb.walkers = walkers;
        struct rig rig;
        rig_start(&rig, &config);
        rig_issue(&rig, 0, MEMORY_LOAD, 0, 0);
        rig_issue(&rig, 0, MEMORY_LOAD, UINT64_C(1) << 40, 1);
        rig_settle(&rig);
        assert_int_equal((rig.filled[1] - rig.filled[0]) / MISS, walkers == 1 ? 4 : 0);
        rig_stop(&rig);
    }
}

static void the_mapping_is_a_permutation_that_keeps_what_it_promises(void **state)
{
    (void)state;
    struct page_map colour =
        page_map_of(&(struct paging_config){PAGE_MAPPING_COLOUR, PAGE_BYTES, 1 << 20, 0});
    struct page_map reseeded =
        page_map_of(&(struct paging_config){PAGE_MAPPING_COLOUR, PAGE_BYTES, 1 << 20, 1});
    struct page_map anywhere =
        page_map_of(&(struct paging_config){PAGE_MAPPING_RANDOM, PAGE_BYTES, 1 << 20, 0});
    struct random random = {1};
    uint64_t changed[2] = {0};
    for (unsigned i = 0; i < 1000; i++) {
        uint64_t address = random_next(&random) >> 17;
        assert_int_equal(page_map_virtual(&colour, page_map_physical(&colour, address)), address);
        assert_int_equal(page_map_virtual(&anywhere, page_map_physical(&anywhere, address)),
                         address);
        assert_int_not_equal(page_map_physical(&colour, address),
                             page_map_physical(&reseeded, address));
        changed[0] |= page_map_physical(&colour, address) ^ address;
        changed[1] |= page_map_physical(&anywhere, address) ^ address;
    }
    assert_int_equal(__builtin_ctzll(changed[0]), 20);
    assert_int_equal(__builtin_ctzll(changed[1]), PAGE_BITS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_level_adds_its_latency),
        cmocka_unit_test(walks_wait_for_a_walker),
        cmocka_unit_test(the_mapping_is_a_permutation_that_keeps_what_it_promises),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
