/* Each prefetcher before a cache that is endless and fills at once, so that the misses that remain
 * can be counted on paper. */
#include "base/random.h"
#include "memory/caches/prefetch/prefetcher.h"
#include "policy/choose.h"

enum {
    LINE = 64,
    PAGES = 8,
    SPAN = PAGES * CMPSIM_PAGE_SIZE,
    MAX_WALKS = 4,
};

struct endless_cache {
    struct prefetcher prefetcher;
    bool is_present[MAX_WALKS * SPAN / LINE];
    bool is_unused[MAX_WALKS * SPAN / LINE];
    unsigned misses;
    uint64_t furthest; /* bytes from an access to a prefetch */
};

static void open_cache(struct endless_cache *cache, const char *policy)
{
    *cache = (struct endless_cache){0};
    struct policy_config config = choose_policy(&prefetcher_kind, policy);
    prefetcher_init(&cache->prefetcher, &config, (struct cmpsim_setup){.line_size = LINE});
}

static void load(struct endless_cache *cache, uint64_t pc, uint64_t address)
{
    uint64_t line = address / LINE;
    enum cmpsim_outcome outcome = cache->is_unused[line] ? CMPSIM_PREFETCH_HIT : CMPSIM_HIT;
    if (!cache->is_present[line]) {
        outcome = CMPSIM_MISS;
        cache->misses++;
    }
    cache->is_present[line] = true;
    cache->is_unused[line] = false;

    uint64_t wanted[CMPSIM_MAX_PREFETCHES];
    struct cmpsim_access access = {.address = address, .pc = pc, .kind = CMPSIM_LOAD};
    uint32_t count = prefetcher_access(&cache->prefetcher, &access, outcome, wanted);
    for (uint32_t i = 0; i < count; i++) {
        assert_int_equal(wanted[i] / CMPSIM_PAGE_SIZE, address / CMPSIM_PAGE_SIZE);
        cache->is_unused[wanted[i] / LINE] |= !cache->is_present[wanted[i] / LINE];
        cache->is_present[wanted[i] / LINE] = true;
        cache->furthest =
            max_u64(cache->furthest, max_u64(wanted[i], address) - min_u64(wanted[i], address));
    }
}

/* Several instructions take turns, each walking through pages of its own. */
static struct endless_cache walk(const char *policy, int step, unsigned walks)
{
    struct endless_cache cache;
    open_cache(&cache, policy);
    for (int offset = step > 0 ? 0 : SPAN + step; offset >= 0 && offset < SPAN; offset += step)
        for (unsigned i = 0; i < walks; i++)
            load(&cache, 0x1000 + i, i * SPAN + offset);
    prefetcher_release(&cache.prefetcher);
    return cache;
}

static void next_line_covers_only_upward_neighbours(void **state)
{
    (void)state;
    assert_int_equal(walk("next_line", 8, 1).misses, PAGES);
    assert_int_equal(walk("next-line", -LINE, 1).misses, SPAN / LINE);
    assert_int_equal(walk("next_line", 2 * LINE, 1).misses, SPAN / LINE / 2);
    assert_int_equal(walk("next_line degree=2", 2 * LINE, 1).misses, PAGES);
}

static void stride_needs_three_accesses_and_then_one_miss_a_page(void **state)
{
    (void)state;
    assert_int_equal(walk("stride", 4 * LINE, 1).misses, 3 + (PAGES - 1));
    assert_int_equal(walk("stride", -5 * LINE, 4).misses, 4 * (3 + (PAGES - 1)));
    /* A small stride is known by the end of the first line, and acts on entering the second. */
    assert_int_equal(walk("stride", 8, 1).misses, 2 + (PAGES - 1));
    assert_int_equal(walk("stride entries=1", 4 * LINE, 2).misses, 2 * SPAN / (4 * LINE));
    assert_int_equal(walk("stride degree=3 distance=5", 2 * LINE, 1).furthest, 7 * 2 * LINE);
}

static void a_stream_needs_three_misses_in_each_page(void **state)
{
    (void)state;
    assert_int_equal(walk("stream", LINE, 4).misses, 4 * 3 * PAGES);
    assert_int_equal(walk("stream", -8, 1).misses, 3 * PAGES);
    assert_int_equal(walk("stream streams=3", LINE, 4).misses, 4 * SPAN / LINE);
    assert_int_equal(walk("stream distance=7", LINE, 1).furthest, 7 * LINE);
    /* With one line for each line used, it never gains on the program. */
    assert_int_equal(walk("stream degree=1", LINE, 1).furthest, LINE);
}

static void random_accesses_seldom_start_a_stride(void **state)
{
    (void)state;
    for (const struct builtin_policy *row = prefetcher_kind.builtins; row->name; row++) {
        if (!row->policy)
            continue;
        struct endless_cache cache;
        struct random random = {1};
        open_cache(&cache, row->name);
        for (int i = 0; i < 2000; i++)
            load(&cache, 0x1000, random_below(&random, MAX_WALKS * SPAN));
        if (row->policy == choose_policy(&prefetcher_kind, "stride").policy)
            assert_in_range(cache.prefetcher.counters.requested, 0, 4);
        prefetcher_release(&cache.prefetcher);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(next_line_covers_only_upward_neighbours),
        cmocka_unit_test(stride_needs_three_accesses_and_then_one_miss_a_page),
        cmocka_unit_test(a_stream_needs_three_misses_in_each_page),
        cmocka_unit_test(random_accesses_seldom_start_a_stride),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
