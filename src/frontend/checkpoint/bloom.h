/* A race entry's Bloom filter holds the addresses that must wait for it: those of its own memory
 * operation, and those of the next `window` whose conflicts were dropped as implied by it. Each
 * aligned 8-byte word sets one bit, which is no finer than the conflicts that the recorder judges.
 */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_BLOOM_H
#define CMPSIM_FRONTEND_CHECKPOINT_BLOOM_H

#include <stdbool.h>
#include <stdint.h>

enum {
    BLOOM_WORD_BITS = 3
};

/* `bits` is a power of two, from 64 to BLOOM_MAX_BITS. */
static inline unsigned bloom_bit(uint64_t word, unsigned bits)
{
    return (unsigned)(word * UINT64_C(0x9e3779b97f4a7c15) >> 48) & (bits - 1);
}

static inline uint64_t bloom_words_spanned(uint64_t address, uint64_t size)
{
    uint64_t word_mask = (1 << BLOOM_WORD_BITS) - 1;
    return ((address & word_mask) + size + word_mask) >> BLOOM_WORD_BITS;
}

static inline void bloom_add(uint64_t *filter, unsigned bits, uint64_t address, uint64_t size)
{
    for (uint64_t i = 0; i < bloom_words_spanned(address, size); i++) {
        unsigned bit = bloom_bit((address >> BLOOM_WORD_BITS) + i, bits);
        filter[bit / 64] |= UINT64_C(1) << bit % 64;
    }
}

static inline bool bloom_may_hold(const uint64_t *filter, unsigned bits, uint64_t address,
                                  uint64_t size)
{
    for (uint64_t i = 0; i < bloom_words_spanned(address, size); i++) {
        unsigned bit = bloom_bit((address >> BLOOM_WORD_BITS) + i, bits);
        if (filter[bit / 64] >> bit % 64 & 1)
            return true;
    }
    return false;
}

#endif
