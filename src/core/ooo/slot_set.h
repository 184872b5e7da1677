/* Sets of reorder buffer slots, as bit masks of `words` words. */
#ifndef CMPSIM_CORE_OOO_SLOT_SET_H
#define CMPSIM_CORE_OOO_SLOT_SET_H

#include <stdbool.h>
#include <stdint.h>

enum {
    SLOT_SET_MAX_WORDS = 2048 / 64
};

static inline bool slot_set_has(const uint64_t *set, unsigned slot)
{
    return set[slot / 64] >> slot % 64 & 1;
}

static inline void slot_set_add(uint64_t *set, unsigned slot)
{
    set[slot / 64] |= UINT64_C(1) << slot % 64;
}

static inline void slot_set_remove(uint64_t *set, unsigned slot)
{
    set[slot / 64] &= ~(UINT64_C(1) << slot % 64);
}

/* Empties `from` into `to`. */
static inline void slot_set_move(uint64_t *to, uint64_t *from, unsigned words)
{
    for (unsigned word = 0; word < words; word++) {
        to[word] |= from[word];
        from[word] = 0;
    }
}

static inline void slot_set_intersect(uint64_t *set, const uint64_t *other, unsigned words)
{
    for (unsigned word = 0; word < words; word++)
        set[word] &= other[word];
}

/* Slots form a ring, in which sequence number n has slot n mod (64 * words). Returns the first
 * sequence number in [from, end) whose slot is in the set, or one that is at least `end`. */
static inline uint64_t slot_set_next(const uint64_t *set, unsigned words, uint64_t from,
                                     uint64_t end)
{
    while (from < end) {
        uint64_t bits = set[from / 64 & (words - 1)] >> from % 64;
        if (bits)
            return from + (unsigned)__builtin_ctzll(bits);
        from = (from | 63) + 1;
    }
    return from;
}

#endif
