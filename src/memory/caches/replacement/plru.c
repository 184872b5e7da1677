/* Tree pseudo-LRU. Each node of a binary tree over the ways points away from its more recently used
 * half. An odd range has the larger half first, so any number of ways takes one bit fewer. */
#include <cmpsim/replacement.h>

struct plru {
    uint32_t ways;
    bool *points_up; /* a node goes by the first way of its upper half */
};

static void *create(const struct cmpsim_setup *setup)
{
    struct plru *plru = setup->allocate(setup, 1, sizeof *plru);
    plru->ways = setup->ways;
    plru->points_up = setup->allocate(setup, setup->sets * setup->ways, sizeof *plru->points_up);
    return plru;
}

static void touch(void *self, uint64_t set, uint32_t way, const struct cmpsim_access *access)
{
    (void)access;
    struct plru *plru = self;
    bool *points_up = &plru->points_up[set * plru->ways];
    for (uint32_t low = 0, end = plru->ways; end - low > 1;) {
        uint32_t middle = (low + end + 1) / 2;
        points_up[middle] = way < middle;
        low = way < middle ? low : middle;
        end = way < middle ? middle : end;
    }
}

static uint32_t victim(void *self, uint64_t set, const struct cmpsim_access *access)
{
    (void)access;
    const struct plru *plru = self;
    const bool *points_up = &plru->points_up[set * plru->ways];
    uint32_t low = 0;
    for (uint32_t end = plru->ways; end - low > 1;) {
        uint32_t middle = (low + end + 1) / 2;
        low = points_up[middle] ? middle : low;
        end = points_up[middle] ? end : middle;
    }
    return low;
}

const struct cmpsim_replacement plru_replacement = {
    .policy = {.abi = CMPSIM_ABI, .create = create},
    .hit = touch,
    .fill = touch,
    .victim = victim,
};
