/* The caches that share a line. A few are listed in place; only more take a bit for every tile, so
 * the host memory for each cached copy hardly grows with the chip. */
#ifndef CMPSIM_MEMORY_COHERENCE_SHARERS_H
#define CMPSIM_MEMORY_COHERENCE_SHARERS_H

#include <stdbool.h>
#include <stdint.h>

#include "base/pool.h"

enum {
    SHARERS_IN_PLACE = 4
};

/* A zeroed struct is an empty set. */
struct sharers {
    union {
        uint16_t few[SHARERS_IN_PLACE]; /* rising */
        uint64_t *bits;
    };
    uint16_t count;
};

/* The pool of bit vectors that the functions below take. */
struct pool sharers_pool(unsigned tiles);

bool sharers_has(const struct sharers *sharers, unsigned tile);
/* Adding a member, or removing a stranger, changes nothing. */
void sharers_add(struct sharers *sharers, struct pool *pool, unsigned tile);
void sharers_remove(struct sharers *sharers, struct pool *pool, unsigned tile);
/* The lowest member from `tile` on. There must be one. */
unsigned sharers_next(const struct sharers *sharers, unsigned tile);

static inline void sharers_clear(struct sharers *sharers, struct pool *pool)
{
    if (sharers->count > SHARERS_IN_PLACE)
        pool_give(pool, sharers->bits);
    sharers->count = 0;
}

#endif
