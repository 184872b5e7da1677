/* The line that was used longest ago leaves. */
#include <cmpsim/replacement.h>

struct lru {
    uint32_t ways;
    uint64_t uses;
    uint64_t *last_use;
};

static void *create(const struct cmpsim_setup *setup)
{
    struct lru *lru = setup->allocate(setup, 1, sizeof *lru);
    lru->ways = setup->ways;
    lru->last_use = setup->allocate(setup, setup->sets * setup->ways, sizeof *lru->last_use);
    return lru;
}

static void touch(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)access;
    struct lru *lru = self;
    lru->last_use[set * lru->ways + way] = ++lru->uses;
}

static uint32_t victim(void *self, uint64_t set, const struct cmpsim_access *access)
{
    (void)access;
    const struct lru *lru = self;
    const uint64_t *last_use = &lru->last_use[set * lru->ways];
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < lru->ways; way++)
        if (last_use[way] < last_use[oldest])
            oldest = way;
    return oldest;
}

const struct cmpsim_replacement lru_replacement = {
    .policy = {.abi = CMPSIM_ABI, .create = create},
    .hit = touch,
    .fill = touch,
    .victim = victim,
};
