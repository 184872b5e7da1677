#include "memory/coherence/checker.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

struct line_record {
    uint32_t newest;
    uint32_t in_memory;
    unsigned readers;
    unsigned writers;
};

struct checker {
    struct map lines;
    struct pool pool;
};

struct checker *checker_create(void)
{
    struct checker *checker = alloc_zeroed(1, sizeof *checker);
    checker->pool.record_bytes = sizeof(struct line_record);
    return checker;
}

void checker_destroy(struct checker *checker)
{
    if (!checker)
        return;
    map_clear(&checker->lines, NULL);
    pool_release(&checker->pool);
    free(checker);
}

static struct line_record *record_of(struct checker *checker, uint64_t line)
{
    struct line_record *record = map_get(&checker->lines, line);
    if (!record) {
        record = pool_take(&checker->pool);
        *record = (struct line_record){0};
        map_put(&checker->lines, line, record);
    }
    return record;
}

/* Fetches are exempt: a core's stores do not update its own instruction cache. */
void checker_access(struct tile *tile, enum memory_request request, uint64_t line, struct way *way)
{
    if (request != MEMORY_LOAD && request != MEMORY_STORE)
        return;
    struct line_record *record = record_of(tile->system->checker, line);
    if (way->version != record->newest)
        tile_fault(tile, line, "the core used a copy that lacks the latest store");
    if (request == MEMORY_STORE)
        way->version = record->newest = (record->newest + 1) & VERSION_MASK;
}

void checker_permission(struct tile *tile, uint64_t line, enum permission before,
                        enum permission after)
{
    struct line_record *record = record_of(tile->system->checker, line);
    record->readers += (after == PERMISSION_READ) - (before == PERMISSION_READ);
    record->writers += (after == PERMISSION_WRITE) - (before == PERMISSION_WRITE);
    if (record->writers && record->writers + record->readers > 1)
        tile_fault(tile, line, "one core may write while another has a copy");
}

uint32_t *checker_memory_version(struct checker *checker, uint64_t line)
{
    return &record_of(checker, line)->in_memory;
}
