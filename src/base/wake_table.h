/* For each of many parts, the cycle before which it has nothing to do. Groups of them that wait for
 * nothing are passed over. */
#ifndef CMPSIM_BASE_WAKE_TABLE_H
#define CMPSIM_BASE_WAKE_TABLE_H

#include <immintrin.h>

#include "base/util.h"

enum {
    WAKE_GROUP = 4,
    WAKE_WORD_PARTS = 64,
};

struct wake_table {
    cycle_t *cycles;  /* CYCLE_NEVER, or below 2^63 */
    uint64_t *active; /* the bit of each group's first part, unless all have CYCLE_NEVER */
    unsigned words;
};

/* One part's place in a table. */
struct wake_cell {
    cycle_t *cycle;
    uint64_t *active;
    uint64_t bit;
};

void wake_table_init(struct wake_table *table, unsigned parts);
void wake_table_release(struct wake_table *table);
struct wake_cell wake_table_cell(const struct wake_table *table, unsigned part);

static inline void wake_by(const struct wake_cell *cell, cycle_t cycle)
{
    *cell->cycle = min_u64(*cell->cycle, cycle);
    *cell->active |= cell->bit;
}

/* A bit for each of the word's parts that has work by `now`. */
ALWAYS_INLINE uint64_t wake_table_due(const struct wake_table *table, unsigned word, cycle_t now)
{
    const cycle_t *cycles = &table->cycles[(size_t)word * WAKE_WORD_PARTS];
    uint64_t due = 0;
    for (uint64_t groups = table->active[word]; groups; groups &= groups - 1) {
        uint64_t first = _tzcnt_u64(groups);
        uint64_t bits = 0;
#pragma GCC unroll 4
        for (unsigned i = WAKE_GROUP; i-- > 0;)
            bits += bits + (cycles[first + i] < now + 1);
        due |= bits << first;
    }
    return due;
}

/* The earliest cycle among a word's parts. It also forgets the groups that wait for nothing. */
ALWAYS_INLINE cycle_t wake_table_next(struct wake_table *table, unsigned word)
{
    cycle_t next = CYCLE_NEVER;
    for (uint64_t groups = table->active[word]; groups; groups &= groups - 1) {
        const cycle_t *group = &table->cycles[(size_t)word * WAKE_WORD_PARTS + _tzcnt_u64(groups)];
        cycle_t half = min_u64(group[0], group[1]);
        __asm__("" : "+r"(half)); /* a vector load would wait for the latest stores to leave */
        cycle_t first = min_u64(half, min_u64(group[2], group[3]));
        if (UNLIKELY(first == CYCLE_NEVER))
            table->active[word] &= ~(groups & -groups);
        next = min_u64(next, first);
    }
    return next;
}

#endif
