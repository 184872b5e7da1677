/* Dynamic RRIP. A few leader sets always insert as SRRIP does, and a few bimodally: nearly always
 * as distant, which keeps part of a working set that is too big. The rest follow those that miss
 * less.
 */
#include "memory/caches/replacement/rrip.h"

enum {
    BITS,
    LEADER_SETS,
    SELECTOR_BITS,
    THROTTLE
};

static const struct cmpsim_parameter parameters[] = {
    [BITS] = RRIP_BITS_PARAMETER,
    [LEADER_SETS] = {"leader_sets", "Sets that lead for each side, but at most one in 8 of all",
                     "32", CMPSIM_COUNT, 1, 4096, NULL},
    [SELECTOR_BITS] = {"selector_bits", "Bits of the counter that weighs the leaders' misses", "10",
                       CMPSIM_COUNT, 1, 20, NULL},
    [THROTTLE] = {"throttle", "One in this many bimodal insertions is made as SRRIP's are", "32",
                  CMPSIM_COUNT, 1, 4096, NULL},
    {0},
};

enum {
    STATIC_FILLS,
    BIMODAL_FILLS
};

static const struct cmpsim_counter counters[] = {
    [STATIC_FILLS] = {"static_fills", "Lines that follower sets inserted as SRRIP does"},
    [BIMODAL_FILLS] = {"bimodal_fills", "Lines that follower sets inserted bimodally"},
    {0},
};

enum {
    SMALLEST_GROUP = 8
};

struct drrip {
    struct rrip rrip;
    uint64_t group_sets; /* each run of so many sets has a leader for each side */
    uint32_t selector;   /* high when the static leaders miss more */
    uint32_t selector_top;
    uint64_t throttle;
    uint64_t random;
    uint64_t *counters;
};

static void *create(const struct cmpsim_setup *setup)
{
    struct drrip *drrip = setup->allocate(setup, 1, sizeof *drrip);
    rrip_init(&drrip->rrip, setup, setup->parameters[BITS]);
    drrip->group_sets = setup->sets / setup->parameters[LEADER_SETS];
    if (drrip->group_sets < SMALLEST_GROUP)
        drrip->group_sets = setup->sets < SMALLEST_GROUP ? setup->sets : SMALLEST_GROUP;
    drrip->selector_top = (1U << setup->parameters[SELECTOR_BITS]) - 1;
    drrip->selector = drrip->selector_top / 2;
    drrip->throttle = setup->parameters[THROTTLE];
    drrip->random = setup->seed;
    drrip->counters = setup->counters;
    return drrip;
}

/* The leaders' places move from group to group, so that no stride meets only one side's. */
static bool inserts_bimodally(struct drrip *drrip, uint64_t set)
{
    uint64_t place = (set + set / drrip->group_sets) % drrip->group_sets;
    if (place == 0) {
        drrip->selector += drrip->selector < drrip->selector_top;
        return false;
    }
    if (place == drrip->group_sets / 2) {
        drrip->selector -= drrip->selector > 0;
        return true;
    }
    bool bimodal = drrip->selector > drrip->selector_top / 2;
    drrip->counters[bimodal ? BIMODAL_FILLS : STATIC_FILLS]++;
    return bimodal;
}

/* An exclusive cache is filled by write-backs alone, so they count as misses too. */
static void fill(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)access;
    struct drrip *drrip = self;
    struct rrip *rrip = &drrip->rrip;
    bool distant = inserts_bimodally(drrip, set) && cmpsim_random(&drrip->random) % drrip->throttle;
    rrip->guesses[set * rrip->ways + way] = rrip->distant - !distant;
}

const struct cmpsim_replacement drrip_replacement = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .counters = counters, .create = create},
    .hit = rrip_hit,
    .fill = fill,
    .victim = rrip_victim,
};
