/* Tables of two-bit saturating counters, from which the simple predictors are built. */
#ifndef CMPSIM_CORE_PREDICTOR_COUNTERS_H
#define CMPSIM_CORE_PREDICTOR_COUNTERS_H

#include <stdbool.h>
#include <stdint.h>

#include "base/alloc.h"
#include "core/config.h"

/* A counter runs from -2 to 1, so that a zeroed table starts as weakly true. */
struct counter_tables {
    uint64_t entries;
    unsigned index_bits;
    uint64_t history_mask;
    int8_t counters[]; /* the tables, end to end */
};

static inline struct counter_tables *counter_tables_create(const struct branch_config *config,
                                                           size_t count)
{
    struct counter_tables *tables = alloc_zeroed(1, sizeof *tables + count * config->entries);
    tables->entries = config->entries;
    tables->index_bits = config->entries > 1 ? (unsigned)__builtin_ctz(config->entries) : 1;
    tables->history_mask = config->history_bits ? UINT64_MAX >> (64 - config->history_bits) : 0;
    return tables;
}

static inline uint64_t index_by_address(const struct counter_tables *tables, uint64_t pc)
{
    return pc & (tables->entries - 1);
}

/* A history longer than the index is folded into it. */
static inline uint64_t index_by_history(const struct counter_tables *tables, uint64_t pc,
                                        uint64_t history)
{
    for (history &= tables->history_mask; history; history >>= tables->index_bits)
        pc ^= history;
    return index_by_address(tables, pc);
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
