#include "base/pool.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    BLOCK_RECORDS = 64
};

void pool_grow(struct pool *pool)
{
    struct pool_link *block = alloc_zeroed(1, sizeof *block + BLOCK_RECORDS * pool->record_bytes);
    block->next = pool->blocks;
    pool->blocks = block;
    char *records = (char *)(block + 1);
    for (size_t i = BLOCK_RECORDS; i-- > 0;)
        pool_give(pool, records + i * pool->record_bytes);
}

void pool_release(struct pool *pool)
{
    while (pool->blocks) {
        struct pool_link *block = pool->blocks;
        pool->blocks = block->next;
        free(block);
    }
    pool->vacant = NULL;
}
