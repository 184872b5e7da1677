/* Requests to a cache before the directory, and its miss registers: one for each line on its way,
 * with any number of requests waiting. */
#include <inttypes.h>

#include "memory/tile.h"

static void enqueue(struct cache *cache, struct request_queue *queue, const struct request *request)
{
    struct request *copy = pool_take(&cache->request_pool);
    *copy = *request;
    copy->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = copy;
    queue->last = copy;
}

/* Copies the first request out and returns the second. */
static struct request *dequeue(struct cache *cache, struct request *first, struct request *copy)
{
    *copy = *first;
    pool_give(&cache->request_pool, first);
    return copy->next;
}

static void start_miss(struct cache *cache, struct miss *miss)
{
    struct tile *tile = cache->tile;
    uint64_t line = miss->cause.line;
    miss->opened = tile_now(tile);
    /* A core acts after its tile has sent what it will in the cycle. */
    unsigned delay = !miss->cause.inner;
    if (cache->next) {
        tag_array_prefetch(&cache_bank(cache->next, line)->array, line);
        delay = max_u64(cache->next->config->latency - cache->config->latency, 1);
    }
    struct message note = {.type = NOTE_MISS_LEAVES, .line = line, .requester = cache->index};
    if (delay)
        message_post(tile, note, tile_now(tile) + delay);
    else
        cache_pass_miss(cache, line);
}

static void add_request(struct cache *cache, struct miss *miss, const struct request *request)
{
    miss->wants_write |= request_writes(request->kind);
    miss->is_read |= !request_writes(request->kind);
    if (request->kind != MEMORY_RESERVE && (request->inner || request->port))
        enqueue(cache, &miss->waiting, request);
}

static void open_miss(struct cache *cache, const struct request *request, uint8_t marks)
{
    struct miss *miss = pool_take(&cache->miss_pool);
    miss->waiting = (struct request_queue){0};
    miss->cause = *request;
    miss->wants_write = miss->is_read = false;
    miss->marks = marks;
    map_put(&cache->misses, request->line, miss);
    add_request(cache, miss, request);
    start_miss(cache, miss);
}

bool cache_miss(struct cache *cache, const struct request *request, bool is_upgrade)
{
    struct miss *miss = map_get(&cache->misses, request->line);
    if (miss) {
        add_request(cache, miss, request);
        cache_count_merge(cache, request, &miss->marks);
        return true;
    }
    if (cache->misses.count >= cache->config->mshrs &&
        !cluster_needs_to_lock(cache->tile->cluster, request->line))
        return false;
    open_miss(cache, request, request->kind == MEMORY_RESERVE ? MARK_PREPAID : 0);
    cache_count_miss(cache, request, is_upgrade);
    return true;
}

/* The last miss register is kept for requests that somebody waits for. */
bool cache_prefetch(struct cache *cache, const struct request *request)
{
    if (cache->misses.count + 1 >= cache->config->mshrs)
        return false;
    open_miss(cache, request, MARK_PREFETCHED);
    cache->prefetcher.counters.issued++;
    return true;
}

void cache_post_retry(struct cache *cache)
{
    struct message note = {.type = NOTE_RETRY, .requester = cache->index};
    if (!cache->retry_is_posted)
        message_post(cache->tile, note, tile_now(cache->tile) + 1);
    cache->retry_is_posted = true;
}

void cache_defer(struct cache *cache, const struct request *request)
{
    enqueue(cache, &cache->waiting, request);
    cache_post_retry(cache);
}

/* The way is pinned, and the request has been counted. */
static void serve(struct cache *cache, struct request *request, struct way *way,
                  enum memory_source source)
{
    uint64_t line = request->line;
    bool is_alone = true;
    if (request->port
            ? port_must_wait(request->port, request->kind, line)
            : UNLIKELY(cache->has_rivals) && !cache_clear_rivals(cache, request, way, &is_alone)) {
        request->is_counted = true;
        cache_defer(cache, request);
    } else if (request->port) {
        port_fill(request->port, cache, request, way, source);
    } else {
        struct cache *inner = request->inner;
        struct way *copy = cache_install(inner, line, way->writable && is_alone, way->version);
        cache_finish_miss(inner, line, copy, source);
    }
}

static void take_request(struct cache *cache, struct request *request)
{
    struct way *way = cache_find(cache, request->line);
    if (way_permits(way, request->kind)) {
        cache_count_hit(cache, request, way);
        way = cache_pin(cache, request->line, way, true);
        bool is_junction = cache->index == CACHE_JUNCTION;
        serve(cache, request, way, is_junction ? MEMORY_FROM_OTHER_CORE : cache->index);
        cache_unpin(cache, request->line, way);
        return;
    }
    request->is_counted = false;
    if (!cache_miss(cache, request, way != NULL))
        enqueue(cache, &cache->waiting, request);
}

void cache_pass_miss(struct cache *cache, uint64_t line)
{
    const struct miss *miss = map_get(&cache->misses, line);
    struct request request = {
        .inner = cache,
        .kind = miss->wants_write ? MEMORY_STORE : miss->cause.kind,
        .line = line,
        .pc = miss->cause.pc,
    };
    if (cache->next)
        take_request(cache_bank(cache->next, line), &request);
    else
        agent_request(cache->tile, &request);
}

void cache_miss_leaves(struct tile *tile, struct message note)
{
    cache_pass_miss(tile->caches[note.requester], note.line);
}

static void retry_waiting(struct cache *cache)
{
    struct request *next = cache->waiting.first;
    cache->waiting.first = NULL;
    while (next) {
        struct request request;
        next = dequeue(cache, next, &request);
        take_request(cache, &request);
    }
    if (cache->owes_retry) {
        cache->owes_retry = false;
        ports_retry(cache);
    }
}

void cache_retry(struct tile *tile, struct message note)
{
    struct cache *cache = tile->caches[note.requester];
    cache->retry_is_posted = false;
    retry_waiting(cache);
}

/* A write joined a read that had already left, and the line came back read-only. If no store waits,
 * that was a MEMORY_RESERVE, which has not been counted yet. */
static void reopen_as_upgrade(struct cache *cache, struct miss *miss)
{
    miss->marks = miss->waiting.first ? 0 : MARK_PREPAID;
    miss->cause.kind = MEMORY_STORE;
    miss->cause.is_counted = miss->waiting.first != NULL;
    map_put(&cache->misses, miss->cause.line, miss);
    start_miss(cache, miss);
    cache_count_miss(cache, &miss->cause, true);
}

void cache_finish_miss(struct cache *cache, uint64_t line, struct way *way,
                       enum memory_source source)
{
    struct miss *miss = map_remove(&cache->misses, line);
    if (UNLIKELY(!miss)) {
        tile_fault(cache->tile, line, "a line arrived that nobody had asked for");
        return;
    }
    if (!(miss->marks & MARK_PREFETCHED))
        cache->counters.miss_cycles += tile_now(cache->tile) - miss->opened;
    struct request *next = miss->waiting.first;
    miss->waiting.first = NULL;
    way = cache_pin(cache, line, way, next != NULL);
    way->marks |= miss->marks;
    while (next) {
        struct request request;
        next = dequeue(cache, next, &request);
        if (way_permits(way, request.kind))
            serve(cache, &request, way, source);
        else
            enqueue(cache, &miss->waiting, &request);
    }
    bool is_unfinished = miss->wants_write && !way->writable;
    cache_unpin(cache, line, way);
    if (is_unfinished) {
        reopen_as_upgrade(cache, miss);
        return;
    }
    pool_give(&cache->miss_pool, miss);
    /* Requests from inside wait a cycle where serving them could disturb a fill in progress. */
    if (cache->waiting.first && cache->next)
        cache_post_retry(cache);
    else if (cache->waiting.first || cache->owes_retry)
        retry_waiting(cache);
}

void cache_describe_misses(const struct cache *cache, struct error *error)
{
    for (size_t i = 0; i < cache->misses.capacity; i++) {
        const struct miss *miss = cache->misses.slots[i].value;
        if (!miss)
            continue;
        tile_describe_line(cache->tile, cache->misses.slots[i].key, error);
        error_append(error, "%s has waited to %s since cycle %" PRIu64, cache->config->name,
                     miss->wants_write ? "write" : "read", miss->opened);
    }
}
