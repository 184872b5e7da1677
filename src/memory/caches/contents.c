/* What a cache before the directory holds: fills, evictions, write-backs and inclusion. */
#include "memory/tile.h"

/* Whether it may give up a line's data and leave the inner copies alone. */
static bool spares_inner(const struct cache *cache)
{
    return cache->config->inclusion != INCLUSIVE;
}

static bool has_inner_copy(const struct cache *cache, uint64_t line)
{
    for (unsigned i = 0; i < cache->inner_count; i++)
        if (cache_find(cache_bank(cache->inner[i], line), line))
            return true;
    return false;
}

bool cache_is_dirty(const struct cache *cache, uint64_t line, const struct way *way)
{
    for (unsigned i = 0; !way->dirty && i < cache->inner_count; i++) {
        const struct cache *inner = cache_bank(cache->inner[i], line);
        const struct way *copy = cache_find(inner, line);
        if (copy && cache_is_dirty(inner, line, copy))
            return true;
    }
    return way->dirty;
}

static void take_write(struct cache *cache, uint64_t line, struct way *way, uint32_t version)
{
    way->dirty = true;
    way->version = version;
    if (UNLIKELY(cache->config->write_policy == WRITE_THROUGH))
        cache_write_through(cache, line, way);
}

/* The cache that speaks the protocol leaves its line marked, since the protocol must know that it
 * was written. A line that only passes through has had its access outside, as the miss. */
void cache_write_through(struct cache *cache, uint64_t line, struct way *way)
{
    cache->counters.write_throughs++;
    if (!cache->next) {
        cache->posted_writes++;
        outer_send(cache->tile, (struct message){.line = line,
                                                 .type = MESSAGE_MEMORY_WRITE,
                                                 .requester = cache->tile->id,
                                                 .detail = WRITE_POSTED});
        return;
    }
    struct cache *next = cache_bank(cache->next, line);
    struct way *outer = cache_find(next, line);
    if (!(way->marks & MARK_OUTSIDE))
        cache_count_hit(next, &(struct request){.inner = cache, .kind = MEMORY_STORE, .line = line},
                        outer);
    way->dirty = false;
    take_write(next, line, outer, way->version);
}

void cache_posted_write_done(struct tile *tile, struct message message)
{
    (void)message;
    struct cache *cache = tile->outermost;
    if (cache->posted_writes-- == cache->config->mshrs)
        ports_retry(cache);
}

static void write_back(struct cache *inner, uint64_t line, struct way contents, struct cache *cache,
                       struct way *way)
{
    if (!contents.dirty)
        return;
    inner->kinds.writebacks[cache->tile->cluster->displacer]++;
    take_write(cache, line, way, contents.version);
}

static void forget(struct cache *cache, uint64_t line, struct way *way, enum departure why)
{
    if (way->marks & MARK_OUTSIDE)
        pool_give(&cache->outside_pool, map_remove(&cache->outside, line));
    else
        cache_vacate(cache, way, why);
}

struct way cache_drop(struct cache *cache, uint64_t line, struct way *way, enum departure why)
{
    bool had_copy = false;
    for (unsigned i = 0; i < cache->inner_count; i++) {
        struct cache *inner = cache_bank(cache->inner[i], line);
        struct way *copy = cache_find(inner, line);
        if (copy)
            write_back(inner, line, cache_drop(inner, line, copy, why), cache, way);
        had_copy |= copy != NULL;
    }
    cache->counters.back_invalidations += had_copy && why == DEPARTURE_EVICTED;
    struct way contents = *way;
    forget(cache, line, way, why);
    if (cache->announces_loss)
        ports_lose(cache, line, NULL);
    return contents;
}

struct way cache_downgrade(struct cache *cache, uint64_t line, struct way *way)
{
    for (unsigned i = 0; i < cache->inner_count; i++) {
        struct cache *inner = cache_bank(cache->inner[i], line);
        struct way *copy = cache_find(inner, line);
        if (copy)
            write_back(inner, line, cache_downgrade(inner, line, copy), cache, way);
    }
    struct way contents = *way;
    way->writable = way->dirty = false;
    way->marks &= ~MARK_PREPAID;
    return contents;
}

/* A core's own instruction and data caches are no rivals: its stores leave its code alone. */
bool cache_clear_rivals(struct cache *cache, const struct request *request, struct way *way,
                        bool *is_alone)
{
    uint64_t line = request->line;
    bool writes = request_writes(request->kind);
    *is_alone = true;
    for (unsigned i = 0; i < cache->inner_count; i++) {
        struct cache *rival = cache_bank(cache->inner[i], line);
        struct way *copy =
            rival->first_port == request->inner->first_port ? NULL : cache_find(rival, line);
        if (!copy)
            continue;
        *is_alone = writes;
        if (!writes && !copy->writable)
            continue;
        if (cluster_holds(cache->tile, line))
            return false;
        cache->tile->cluster->invalidations += writes;
        struct way contents = writes ? cache_drop(rival, line, copy, DEPARTURE_INVALIDATED)
                                     : cache_downgrade(rival, line, copy);
        write_back(rival, line, contents, cache, way);
    }
    return true;
}

static struct way *put_outside(struct cache *cache, uint64_t line, struct way contents)
{
    struct way *way = pool_take(&cache->outside_pool);
    *way = contents;
    way->marks |= MARK_OUTSIDE;
    map_put(&cache->outside, line, way);
    return way;
}

static struct way *move_outside(struct cache *cache, uint64_t line, struct way *way)
{
    struct way contents = *way;
    contents.marks &= ~MARK_PREFETCHED;
    cache_vacate(cache, way, DEPARTURE_EVICTED);
    return put_outside(cache, line, contents);
}

static void settle_outside(struct cache *cache, uint64_t line, struct way *way);

static void evict(struct cache *cache, uint64_t line, struct way *way)
{
    if (!cache->next) {
        agent_replace(cache->tile, line, way);
        return;
    }
    struct way contents = cache_drop(cache, line, way, DEPARTURE_EVICTED);
    struct cache *next = cache_bank(cache->next, line);
    if (!contents.dirty && !next->outside.count)
        return;
    struct way *outer = cache_find(next, line);
    write_back(cache, line, contents, next, outer);
    settle_outside(next, line, outer);
}

static bool must_stay(struct cache *cache, const struct way *way)
{
    return way->marks & MARK_PINNED ||
           (!spares_inner(cache) && cluster_holds(cache->tile, tag_array_line(&cache->array, way)));
}

static struct way *make_room(struct cache *cache, const struct request *cause)
{
    struct way *way =
        cache->index == CACHE_JUNCTION ? NULL : cache_choose_way(cache, cause, must_stay);
    if (!way || !way->last_use)
        return way;
    uint64_t victim = tag_array_line(&cache->array, way);
    if (spares_inner(cache) && has_inner_copy(cache, victim))
        move_outside(cache, victim, way);
    else
        evict(cache, victim, way);
    return way;
}

/* When the last inner copy of a line has gone, the cache must store the line or let it go. */
static void settle_outside(struct cache *cache, uint64_t line, struct way *way)
{
    if ((way->marks & (MARK_OUTSIDE | MARK_PINNED)) != MARK_OUTSIDE || !spares_inner(cache) ||
        has_inner_copy(cache, line))
        return;
    const struct cache_config *config = cache->config;
    struct request cause = {.kind = (enum memory_request)REQUEST_WRITEBACK, .line = line};
    bool stores = config->inclusion == EXCLUSIVE || (way->dirty && config->write_allocate);
    struct way *room = stores ? make_room(cache, &cause) : NULL;
    if (!room) {
        evict(cache, line, way);
        return;
    }
    struct way contents = *way;
    contents.marks &= ~MARK_OUTSIDE;
    forget(cache, line, way, DEPARTURE_EVICTED);
    cache_occupy(cache, room, contents, &cause);
}

struct way *cache_pin(struct cache *cache, uint64_t line, struct way *way, bool for_inner)
{
    if (UNLIKELY(cache->config->inclusion == EXCLUSIVE) && for_inner &&
        !(way->marks & MARK_OUTSIDE))
        way = move_outside(cache, line, way);
    way->marks |= MARK_PINNED;
    return way;
}

void cache_unpin(struct cache *cache, uint64_t line, struct way *way)
{
    way->marks &= ~MARK_PINNED;
    if (UNLIKELY(way->marks & MARK_OUTSIDE))
        settle_outside(cache, line, way);
}

void cache_evict_spilled(struct tile *tile, struct message note)
{
    struct cache *cache = tile->caches[note.requester];
    struct way *way = map_get(&cache->outside, note.line);
    if (!way || cluster_park_if_held(tile, note))
        return;
    tile->cluster->displacer = note.detail;
    evict(cache, note.line, way);
    tile->cluster->displacer = CAUSE_COHERENCE;
}

/* A cache that must have every inner line serves one that it cannot store, and then evicts it. So
 * a fill never has to wait. */
static struct way *spill(struct cache *cache, const struct request *cause, struct way contents)
{
    struct message note = {.type = NOTE_EVICT_SPILLED,
                           .line = cause->line,
                           .requester = cache->index,
                           .detail = cause->kind};
    if (!spares_inner(cache))
        message_post(cache->tile, note, tile_now(cache->tile) + 1);
    return put_outside(cache, cause->line, contents);
}

static bool stores_fill(const struct cache *cache, const struct miss *miss)
{
    if (cache->config->inclusion == EXCLUSIVE)
        return !miss->waiting.first;
    return cache->config->write_allocate || miss->is_read;
}

struct way *cache_install(struct cache *cache, uint64_t line, bool writable, uint32_t version)
{
    struct way *way = cache_find(cache, line);
    if (way) {
        way->version = version;
        way->writable = writable;
        tag_array_touch(&cache->array, way);
        return way;
    }
    struct way contents = {.version = version, .writable = writable};
    const struct miss *miss = map_get(&cache->misses, line);
    if (UNLIKELY(!miss)) /* cache_finish_miss reports it */
        return put_outside(cache, line, contents);
    struct cluster *cluster = cache->tile->cluster;
    cluster->displacer = miss->cause.kind;
    way = stores_fill(cache, miss) ? make_room(cache, &miss->cause) : NULL;
    cluster->displacer = CAUSE_COHERENCE;
    if (UNLIKELY(!way))
        return spill(cache, &miss->cause, contents);
    cache_occupy(cache, way, contents, &miss->cause);
    return way;
}
