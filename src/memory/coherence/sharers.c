#include "memory/coherence/sharers.h"

#include <string.h>

struct pool sharers_pool(unsigned tiles)
{
    return (struct pool){.record_bytes = (tiles + 63) / 64 * sizeof(uint64_t)};
}

static void flip(uint64_t *bits, unsigned tile)
{
    bits[tile / 64] ^= UINT64_C(1) << tile % 64;
}

static unsigned next_bit(const uint64_t *bits, unsigned tile)
{
    unsigned word = tile / 64;
    uint64_t rest = bits[word] & UINT64_MAX << tile % 64;
    while (!rest)
        rest = bits[++word];
    return word * 64 + __builtin_ctzll(rest);
}

/* How many of the few are below `tile`. */
static unsigned rank(const struct sharers *sharers, unsigned tile)
{
    unsigned below = 0;
    while (below < sharers->count && sharers->few[below] < tile)
        below++;
    return below;
}

bool sharers_has(const struct sharers *sharers, unsigned tile)
{
    if (sharers->count > SHARERS_IN_PLACE)
        return sharers->bits[tile / 64] >> tile % 64 & 1;
    unsigned place = rank(sharers, tile);
    return place < sharers->count && sharers->few[place] == tile;
}

unsigned sharers_next(const struct sharers *sharers, unsigned tile)
{
    if (sharers->count > SHARERS_IN_PLACE)
        return next_bit(sharers->bits, tile);
    return sharers->few[rank(sharers, tile)];
}

void sharers_add(struct sharers *sharers, struct pool *pool, unsigned tile)
{
    if (sharers_has(sharers, tile))
        return;
    if (sharers->count == SHARERS_IN_PLACE) {
        uint64_t *bits = memset(pool_take(pool), 0, pool->record_bytes);
        for (unsigned i = 0; i < SHARERS_IN_PLACE; i++)
            flip(bits, sharers->few[i]);
        sharers->bits = bits;
    }
    if (sharers->count >= SHARERS_IN_PLACE) {
        flip(sharers->bits, tile);
    } else {
        unsigned place = sharers->count;
        for (; place && sharers->few[place - 1] > tile; place--)
            sharers->few[place] = sharers->few[place - 1];
        sharers->few[place] = tile;
    }
    sharers->count++;
}

void sharers_remove(struct sharers *sharers, struct pool *pool, unsigned tile)
{
    if (!sharers_has(sharers, tile))
        return;
    if (sharers->count > SHARERS_IN_PLACE) {
        flip(sharers->bits, tile);
    } else {
        for (unsigned i = rank(sharers, tile); i + 1 < sharers->count; i++)
            sharers->few[i] = sharers->few[i + 1];
    }
    if (--sharers->count == SHARERS_IN_PLACE) {
        uint64_t *bits = sharers->bits;
        for (unsigned i = 0; i < SHARERS_IN_PLACE; i++)
            sharers->few[i] = next_bit(bits, i ? sharers->few[i - 1] + 1 : 0);
        pool_give(pool, bits);
    }
}
