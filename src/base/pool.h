/* Records of one size that are taken and given back all the time, without calling the allocator. */
#ifndef CMPSIM_BASE_POOL_H
#define CMPSIM_BASE_POOL_H

#include <stddef.h>

#include "base/util.h"

struct pool_link {
    struct pool_link *next;
};

/* Starts as {.record_bytes = N}, where N is a multiple of 8. */
struct pool {
    size_t record_bytes;
    struct pool_link *vacant;
    struct pool_link *blocks;
};

void pool_grow(struct pool *pool);
/* Frees every record, whether given back or not. */
void pool_release(struct pool *pool);

/* The record's contents are undefined. */
static inline void *pool_take(struct pool *pool)
{
    while (UNLIKELY(!pool->vacant))
        pool_grow(pool);
    struct pool_link *record = pool->vacant;
    __builtin_memcpy(&pool->vacant, record, sizeof *record);
    return record;
}

static inline void pool_give(struct pool *pool, void *record)
{
    __builtin_memcpy(record, &(struct pool_link){pool->vacant}, sizeof(struct pool_link));
    pool->vacant = record;
}

#endif
