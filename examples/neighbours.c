/* A prefetcher plug-in: a miss brings in the rest of its aligned group of lines. With groups of
 * two, this is an adjacent-line prefetcher.
 *
 *     cc -O2 -shared -fPIC -Iinclude -o neighbours.so examples/neighbours.c
 *     cmpsim run --set caches.l2.prefetcher=neighbours.so --set caches.l2.prefetcher.lines=4 CKPT
 */
#include <cmpsim/prefetcher.h>

enum {
    LINES
};

static const struct cmpsim_parameter parameters[] = {
    [LINES] = {"lines", "Lines in a group", "2", CMPSIM_POWER_OF_TWO, 2, CMPSIM_MAX_PREFETCHES,
               NULL},
    {0},
};

enum {
    GROUPS
};

static const struct cmpsim_counter counters[] = {
    [GROUPS] = {"groups", "Misses that asked for the rest of their group"},
    {0},
};

/* It learns nothing, so the setup is all the instance that it needs. */
static void *create(const struct cmpsim_setup *setup)
{
    return (void *)setup;
}

static uint32_t observe(void *instance, const struct cmpsim_access *access,
                        enum cmpsim_outcome outcome, uint64_t wanted[CMPSIM_MAX_PREFETCHES])
{
    const struct cmpsim_setup *setup = instance;
    if (outcome != CMPSIM_MISS || access->kind == CMPSIM_WRITEBACK)
        return 0;
    setup->counters[GROUPS]++;
    uint32_t count = 0;
    for (uint64_t other = 1; other < setup->parameters[LINES]; other++)
        wanted[count++] = access->address ^ other * setup->line_size;
    return count;
}

const struct cmpsim_prefetcher cmpsim_prefetcher = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .counters = counters, .create = create},
    .access = observe,
};
