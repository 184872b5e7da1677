/* A cache's miss registers: one for each line on its way, with any number of requests waiting. */
#include <inttypes.h>

#include "memory/cache.h"
#include "memory/tile.h"

struct miss {
    struct waiter_queue waiters;
    cycle_t opened;
    bool wants_write;
    bool prepaid; /* as in struct way */
};

void cache_init_misses(struct cache *cache)
{
    cache->miss_pool = (struct pool){.record_bytes = sizeof(struct miss)};
    cache->waiter_pool = (struct pool){.record_bytes = sizeof(struct waiter)};
}

void cache_release_misses(struct cache *cache)
{
    map_clear(&cache->misses, NULL);
    pool_release(&cache->miss_pool);
    pool_release(&cache->waiter_pool);
}

static void enqueue(struct cache *cache, struct waiter_queue *queue, const struct waiter *request)
{
    struct waiter *waiter = pool_take(&cache->waiter_pool);
    *waiter = *request;
    waiter->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = waiter;
    queue->last = waiter;
}

/* Copies the first waiter out and returns the second. */
static struct waiter *dequeue(struct cache *cache, struct waiter *first, struct waiter *copy)
{
    *copy = *first;
    pool_give(&cache->waiter_pool, first);
    return copy->next;
}

static void start_miss(struct cache *cache, uint64_t line, struct miss *miss, bool from_core)
{
    struct tile *tile = cache->tile;
    miss->opened = tile->now;
    cache->counters.misses++;
    if (cache->next)
        tag_array_prefetch(&cache->next->array, line);
    /* The core acts after the network has had its turn in the cycle. */
    unsigned delay = cache->next ? cache->next->latency - cache->latency : from_core;
    struct message note = {.type = NOTE_MISS_LEAVES, .line = line, .requester = cache->index};
    if (delay)
        message_post(tile, note, tile->now + delay);
    else
        cache_pass_miss(cache, line);
}

static void join_miss(struct cache *cache, struct miss *miss, const struct waiter *request)
{
    miss->wants_write |= request_writes(request->request);
    if (request->request == MEMORY_RESERVE)
        return;
    enqueue(cache, &miss->waiters, request);
    if (request->request == MEMORY_STORE && miss->prepaid) {
        miss->prepaid = false;
    } else {
        cache->counters.accesses++;
        cache->counters.merged++;
    }
}

bool cache_miss(struct cache *cache, const struct waiter *request, bool is_upgrade)
{
    uint64_t line = request->line;
    struct miss *miss = map_get(&cache->misses, line);
    if (miss) {
        join_miss(cache, miss, request);
        return true;
    }
    if (cache->misses.count >= cache->mshrs && !port_needs_to_lock(&cache->tile->port, line))
        return false;
    miss = pool_take(&cache->miss_pool);
    *miss = (struct miss){
        .wants_write = request_writes(request->request),
        .prepaid = request->request == MEMORY_RESERVE,
    };
    map_put(&cache->misses, line, miss);
    if (request->request != MEMORY_RESERVE)
        enqueue(cache, &miss->waiters, request);
    cache->counters.accesses++;
    cache->counters.upgrades += is_upgrade;
    start_miss(cache, line, miss, !request->inner);
    return true;
}

static void serve(struct cache *cache, const struct waiter *request, struct way *way)
{
    struct cache *inner = request->inner;
    uint64_t line = request->line;
    if (inner)
        cache_finish_miss(inner, line, cache_install(inner, line, way->writable, way->version));
    else
        port_fill(&cache->tile->port, request, way);
}

static void access_from_inner(struct cache *cache, const struct waiter *request)
{
    struct way *way = cache_find(cache, request->line);
    if (way_permits(way, request->request)) {
        cache->counters.accesses++;
        tag_array_touch(&cache->array, way);
        serve(cache, request, way);
    } else if (!cache_miss(cache, request, way != NULL)) {
        enqueue(cache, &cache->blocked, request);
    }
}

void cache_pass_miss(struct cache *cache, uint64_t line)
{
    const struct miss *miss = map_get(&cache->misses, line);
    enum memory_request request = miss->wants_write ? MEMORY_STORE : MEMORY_LOAD;
    if (cache->next)
        access_from_inner(cache->next,
                          &(struct waiter){.inner = cache, .request = request, .line = line});
    else
        agent_request(cache->tile, line, request);
}

void cache_miss_leaves(struct tile *tile, struct message note)
{
    cache_pass_miss(&tile->caches[note.requester], note.line);
}

void cache_unblock(struct cache *cache)
{
    struct waiter *waiter = cache->blocked.first;
    cache->blocked.first = NULL;
    while (waiter) {
        struct waiter request;
        waiter = dequeue(cache, waiter, &request);
        access_from_inner(cache, &request);
    }
    if (cache->core_is_blocked) {
        cache->core_is_blocked = false;
        port_retry(&cache->tile->port);
    }
}

/* A write joined a read that had already left, and the line came back read-only. */
static void reopen_as_upgrade(struct cache *cache, uint64_t line, struct miss *miss)
{
    /* If no store waits, it was a MEMORY_RESERVE, which has not been counted yet. */
    miss->prepaid = !miss->waiters.first;
    cache->counters.accesses += miss->prepaid;
    cache->counters.upgrades++;
    start_miss(cache, line, miss, false);
}

void cache_finish_miss(struct cache *cache, uint64_t line, struct way *way)
{
    struct miss *miss = map_remove(&cache->misses, line);
    if (UNLIKELY(!miss)) {
        tile_fault(cache->tile, line, "a line arrived that nobody had asked for");
        return;
    }
    cache->counters.miss_cycles += cache->tile->now - miss->opened;
    way->prepaid = miss->prepaid;
    struct waiter *waiter = miss->waiters.first;
    miss->waiters.first = NULL;
    while (waiter) {
        struct waiter request;
        waiter = dequeue(cache, waiter, &request);
        if (way_permits(way, request.request))
            serve(cache, &request, way);
        else
            enqueue(cache, &miss->waiters, &request);
    }
    if (miss->wants_write && !way->writable) {
        map_put(&cache->misses, line, miss);
        reopen_as_upgrade(cache, line, miss);
    } else {
        pool_give(&cache->miss_pool, miss);
        cache_unblock(cache);
    }
}

void cache_describe_misses(const struct cache *cache, struct error *error)
{
    const struct tile *tile = cache->tile;
    for (size_t i = 0; i < cache->misses.capacity; i++) {
        const struct miss *miss = cache->misses.slots[i].value;
        if (!miss)
            continue;
        tile_describe_line(tile, cache->misses.slots[i].key, error);
        error_append(error, "%s has waited to %s since cycle %" PRIu64,
                     tile->system->config.caches[cache->index].name,
                     miss->wants_write ? "write" : "read", miss->opened);
    }
}
