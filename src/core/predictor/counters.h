/* Tables of two-bit saturating counters, from which the simple predictors are built. */
#ifndef CMPSIM_CORE_PREDICTOR_COUNTERS_H
#define CMPSIM_CORE_PREDICTOR_COUNTERS_H

#include <cmpsim/predictor.h>

enum {
    ENTRIES,
    HISTORY_BITS
};

/* All three take both, so that one configuration serves whichever is chosen. */
static const struct cmpsim_parameter counter_parameters[] = {
    [ENTRIES] = {"entries", "Two-bit counters in each of the predictor's untagged tables", "16384",
                 CMPSIM_POWER_OF_TWO, 1, 1 << 20, NULL},
    [HISTORY_BITS] = {"history_bits", "Outcomes in the global history of gshare and tournament",
                      "14", CMPSIM_COUNT, 0, 64, NULL},
    {0},
};

/* A counter runs from -2 to 1, so that a zeroed table starts as weakly true. */
struct counter_tables {
    uint64_t entries;
    unsigned index_bits;
    uint64_t history_mask;
    int8_t counters[]; /* the tables, end to end */
};

static inline struct counter_tables *counter_tables_create(const struct cmpsim_setup *setup,
                                                           size_t count)
{
    uint64_t entries = setup->parameters[ENTRIES];
    uint64_t history_bits = setup->parameters[HISTORY_BITS];
    struct counter_tables *tables = setup->allocate(setup, 1, sizeof *tables + count * entries);
    tables->entries = entries;
    tables->index_bits = entries > 1 ? (unsigned)__builtin_ctzll(entries) : 1;
    tables->history_mask = history_bits ? UINT64_MAX >> (64 - history_bits) : 0;
    return tables;
}

static inline uint64_t index_by_address(const struct counter_tables *tables,
                                        const struct cmpsim_branch *branch)
{
    return branch->pc & (tables->entries - 1);
}

/* A history longer than the index is folded into it. */
static inline uint64_t index_by_history(const struct counter_tables *tables,
                                        const struct cmpsim_branch *branch)
{
    uint64_t index = branch->pc;
    for (uint64_t rest = branch->outcomes & tables->history_mask; rest; rest >>= tables->index_bits)
        index ^= rest;
    return index & (tables->entries - 1);
}

static inline bool counter_says(int8_t counter)
{
    return counter >= 0;
}

static inline void counter_train(int8_t *counter, bool outcome)
{
    *counter = (int8_t)(*counter + (outcome & (*counter < 1)) - (!outcome & (*counter > -2)));
}

#endif
