/* A table of the stride between each instruction's accesses (Chen and Baer, 1995). A stride that
 * has been seen twice is followed, and survives one jump, as to a new row or page. */
#include "memory/caches/prefetch/run.h"

enum {
    ENTRIES,
    DEGREE,
    DISTANCE
};

static const struct cmpsim_parameter parameters[] = {
    [ENTRIES] = {"entries", "Instructions that are followed at once", "256", CMPSIM_POWER_OF_TWO, 1,
                 65536, NULL},
    [DEGREE] = {"degree", "Strides asked for at a time", "4", CMPSIM_COUNT, 1,
                CMPSIM_MAX_PREFETCHES, NULL},
    [DISTANCE] = {"distance", "Strides from the access to the first one asked for", "1",
                  CMPSIM_COUNT, 1, 64, NULL},
    {0},
};

enum {
    MOST_CONFIDENT = 2
};

struct entry {
    uint64_t pc;
    uint64_t address;
    int64_t stride;
    unsigned confidence;
};

struct table {
    const struct cmpsim_setup *setup;
    struct entry entries[];
};

static void *create(const struct cmpsim_setup *setup)
{
    struct table *table = setup->allocate(
        setup, 1, sizeof *table + setup->parameters[ENTRIES] * sizeof *table->entries);
    table->setup = setup;
    return table;
}

static void learn(struct entry *entry, int64_t stride)
{
    if (stride == entry->stride)
        entry->confidence += entry->confidence < MOST_CONFIDENT;
    else if (entry->confidence)
        entry->confidence--;
    if (!entry->confidence)
        entry->stride = stride;
}

static uint32_t observe(void *self, const struct cmpsim_access *access, enum cmpsim_outcome outcome,
                        uint64_t wanted[CMPSIM_MAX_PREFETCHES])
{
    (void)outcome;
    if (access->kind != CMPSIM_LOAD && access->kind != CMPSIM_STORE)
        return 0;
    struct table *table = self;
    const uint64_t *values = table->setup->parameters;
    /* Cores that share a cache may run the same code on different data. */
    uint64_t pc = access->pc + access->core * UINT64_C(0x9e3779b97f4a7c15);
    struct entry *entry = &table->entries[pc & (values[ENTRIES] - 1)];
    if (entry->pc != pc) {
        *entry = (struct entry){.pc = pc, .address = access->address};
        return 0;
    }
    uint64_t previous = entry->address;
    if (access->address == previous)
        return 0;
    learn(entry, (int64_t)(access->address - previous));
    entry->address = access->address;

    /* A stride within a line goes a line at a time, on entering each. */
    int64_t line = table->setup->line_size;
    if (!entry->confidence || (access->address ^ previous) < (uint64_t)line)
        return 0;
    int64_t step = entry->stride;
    if (step > -line && step < line)
        step = step < 0 ? -line : line;
    return prefetch_run(wanted, access->address, step, values[DISTANCE], values[DEGREE]);
}

const struct cmpsim_prefetcher stride_prefetcher = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .create = create},
    .access = observe,
};
