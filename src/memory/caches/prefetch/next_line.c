/* Tagged next-line prefetching (Smith, 1982): a miss, or the first use of a prefetched line, asks
 * for the lines after it. */
#include "memory/caches/prefetch/run.h"

enum {
    DEGREE
};

static const struct cmpsim_parameter parameters[] = {
    [DEGREE] = {"degree", "Lines asked for at a time", "1", CMPSIM_COUNT, 1, CMPSIM_MAX_PREFETCHES,
                NULL},
    {0},
};

static void *create(const struct cmpsim_setup *setup)
{
    return (void *)setup;
}

static uint32_t observe(void *self, const struct cmpsim_access *access, enum cmpsim_outcome outcome,
                        uint64_t wanted[CMPSIM_MAX_PREFETCHES])
{
    const struct cmpsim_setup *setup = self;
    if (outcome == CMPSIM_HIT || access->kind == CMPSIM_WRITEBACK)
        return 0;
    return prefetch_run(wanted, access->address, setup->line_size, 1, setup->parameters[DEGREE]);
}

const struct cmpsim_prefetcher next_line_prefetcher = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .create = create},
    .access = observe,
};
