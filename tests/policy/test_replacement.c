/* Each policy on a bare array of tags, against sequences worked out on paper. */
#include <string.h>

#include "base/random.h"
#include "memory/caches/replacement/replacement.h"
#include "policy/choose.h"

enum {
    MAX_SETS = 256,
    MAX_WAYS = 16,
    HIT = -1,
};

struct tags {
    struct replacement policy;
    uint32_t ways;
    uint32_t held; /* a bit for each way */
    int lines[MAX_SETS][MAX_WAYS];
};

static void open_tags(struct tags *tags, const char *policy, uint64_t sets, uint32_t ways)
{
    *tags = (struct tags){.ways = ways};
    struct policy_config config = choose_policy(&replacement_kind, policy);
    replacement_init(&tags->policy, &config, (struct cmpsim_setup){.sets = sets, .ways = ways});
}

static bool is_held(void *tags, uint64_t set, uint32_t way)
{
    (void)set;
    return ((struct tags *)tags)->held >> way & 1;
}

static const struct cmpsim_access load = {.kind = CMPSIM_LOAD};

/* Lines are positive. Returns HIT, or the line that left, or 0. */
static int use(struct tags *tags, uint64_t set, int line)
{
    int *lines = tags->lines[set];
    uint32_t way = 0;
    while (way < tags->ways && lines[way] && lines[way] != line)
        way++;
    if (way == tags->ways)
        way = replacement_victim(&tags->policy, set, &load, is_held, tags);
    int old = lines[way];
    lines[way] = line;
    (old == line ? replacement_hit : replacement_fill)(&tags->policy, set, way, &load);
    return old == line ? HIT : old;
}

/* Under each letter stands the one that it evicts, '.' for a hit, or '_' for an empty way. */
static void assert_evictions(const char *policy, uint32_t ways, const char *uses,
                             const char *wanted)
{
    struct tags tags;
    open_tags(&tags, policy, 1, ways);
    char seen[64] = "";
    for (size_t i = 0; uses[i]; i++) {
        int result = use(&tags, 0, uses[i]);
        seen[i] = (char)(result == HIT ? '.' : result ? result : '_');
    }
    assert_string_equal(seen, wanted);
    replacement_release(&tags.policy);
}

static void lru_evicts_in_order_of_use(void **state)
{
    (void)state;
    assert_evictions("lru", 4, "abcdaefgh", "____.bcda");
    assert_evictions("lru", 1, "aab", "_.a");
}

static void the_tree_forgets_order_across_halves(void **state)
{
    (void)state;
    /* The hit on a turns the root to c and d, though b is older. Victims then alternate halves. */
    assert_evictions("plru", 4, "abcdaefgh", "____.cbda");
    /* With three ways, c has a half to itself. */
    assert_evictions("tree-plru", 3, "abcdefg", "___acbe");
}

static void srrip_lets_a_scan_pass(void **state)
{
    (void)state;
    /* a and b are hit, and so age from 0 while the scan's lines age from 2. Each pair of the scan
     * ages the set by one, so they last for a scan of six, the bound (2^M - 1)(A - w) of the paper.
     */
    assert_evictions("srrip", 4, "ababcdefghab", "__..__cdef..");
    assert_evictions("srrip", 4, "ababcdefghij", "__..__cdefab");
    assert_evictions("srrip bits=3", 4, "ababcdefghijab", "__..__cdefgh..");
    assert_evictions("lru", 4, "ababcdefghab", "__..__abcdef");
}

/* Cycles through `lines` lines of every set, moving on to new ones after `repeats` rounds. */
static double hit_rate(const char *policy, int lines, int repeats)
{
    enum {
        ROUNDS = 60
    };
    struct tags tags;
    open_tags(&tags, policy, MAX_SETS, MAX_WAYS);
    double hits = 0;
    for (int round = 0; round < 2 * ROUNDS; round++)
        for (int line = 1; line <= lines; line++)
            for (uint64_t set = 0; set < MAX_SETS; set++)
                hits += use(&tags, set, round / repeats * lines + line) == HIT && round >= ROUNDS;
    replacement_release(&tags.policy);
    return hits / ROUNDS / lines / MAX_SETS;
}

static void drrip_follows_the_better_side(void **state)
{
    (void)state;
    const int always = 1000;
    /* Twice the cache: bimodal insertion keeps 15 lines of 32, in all but the static leaders. */
    assert_float_equal(hit_rate("lru", 32, always), 0, 0);
    assert_float_equal(hit_rate("srrip", 32, always), 0, 0);
    assert_float_equal(hit_rate("drrip", 32, always), (15.0 / 32 * 7 / 8), 0.02);
    assert_float_equal(hit_rate("drrip leader_sets=4", 32, always), (15.0 / 32 * 63 / 64), 0.02);
    assert_float_equal(hit_rate("drrip throttle=1", 32, always), 0, 0);
    /* Lines that are used twice, soon: only the bimodal leaders lose the second use. */
    assert_float_equal(hit_rate("srrip", 4, 2), 0.5, 0);
    assert_true(hit_rate("drrip", 4, 2) >= 0.5 * 7 / 8);
    /* A selector of one bit follows whichever leader missed last. */
    assert_true(hit_rate("drrip selector_bits=1", 32, always) < 0.35);
}

static void random_victims_are_even_and_follow_the_seed(void **state)
{
    (void)state;
    struct tags tags;
    struct tags reseeded;
    open_tags(&tags, "random", 1, 3);
    open_tags(&reseeded, "random seed=1", 1, 3);
    unsigned counts[3] = {0};
    unsigned agreements = 0;
    for (int i = 0; i < 9000; i++) {
        int way = replacement_victim(&tags.policy, 0, &load, is_held, &tags);
        counts[way]++;
        agreements += way == replacement_victim(&reseeded.policy, 0, &load, is_held, &reseeded);
    }
    /* The standard deviation is 45. */
    for (int way = 0; way < 3; way++)
        assert_in_range(counts[way], 2800, 3200);
    assert_in_range(agreements, 2800, 3200);
    replacement_release(&tags.policy);
    replacement_release(&reseeded.policy);
}

static void no_policy_evicts_a_held_line(void **state)
{
    (void)state;
    struct random random = {1};
    for (const struct builtin_policy *row = replacement_kind.builtins; row->name; row++) {
        for (uint32_t ways = 1; ways <= MAX_WAYS; ways++) {
            struct tags tags;
            uint64_t sets = 1 + random_below(&random, 9);
            open_tags(&tags, row->name, sets, ways);
            for (int i = 0; i < 200; i++) {
                uint64_t set = random_below(&random, sets);
                tags.held = 0;
                use(&tags, set, 1 + (int)random_below(&random, 2 * ways));
                tags.held = random_below(&random, 1U << ways);
                int way = replacement_victim(&tags.policy, set, &load, is_held, &tags);
                assert_int_equal(way < 0, tags.held == (1U << ways) - 1);
                assert_true(way < 0 || !is_held(&tags, set, way));
            }
            replacement_release(&tags.policy);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lru_evicts_in_order_of_use),
        cmocka_unit_test(the_tree_forgets_order_across_halves),
        cmocka_unit_test(srrip_lets_a_scan_pass),
        cmocka_unit_test(drrip_follows_the_better_side),
        cmocka_unit_test(random_victims_are_even_and_follow_the_seed),
        cmocka_unit_test(no_policy_evicts_a_held_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
