/* What a cache holds: fills, evictions, write-backs and inclusion. */
#include "memory/cache.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

static const struct counter counter_table[] = {
    COUNTER(struct cache_counters, accesses, "Count", "Requests from the core or an inner cache"),
    COUNTER(struct cache_counters, misses, "Count", "Accesses that sent a request outwards"),
    COUNTER(struct cache_counters, upgrades, "Count", "Misses that lacked only leave to write"),
    COUNTER(struct cache_counters, merged, "Count", "Accesses that joined an open miss"),
    COUNTER(struct cache_counters, writebacks, "Count", "Modified lines passed outwards"),
    COUNTER(struct cache_counters, miss_cycles, "Cycle",
            "Time from miss to fill, summed over misses"),
    {0},
};

void cache_init(struct tile *tile, unsigned index)
{
    const struct memory_system_config *system = &tile->system->config;
    const struct cache_config *config = &system->caches[index];
    struct cache *cache = &tile->caches[index];
    tag_array_init(&cache->array, config->size / system->line_size / config->ways, config->ways);
    cache->tile = tile;
    cache->index = index;
    cache->latency = config->latency;
    cache->mshrs = config->mshrs;
    cache->spilled_pool.record_bytes = sizeof(struct way);
    cache_init_misses(cache);
    if (config->next[0]) {
        cache->next = &tile->caches[memory_config_find_cache(system, config->next)];
        cache->next->inner[cache->next->inner[0] != NULL] = cache;
    } else {
        tile->outermost = cache;
    }
}

void cache_release(struct cache *cache)
{
    tag_array_release(&cache->array);
    map_clear(&cache->spilled, NULL);
    pool_release(&cache->spilled_pool);
    cache_release_misses(cache);
}

void cache_report(const struct cache *cache, struct stats *stats)
{
    char *prefix = alloc_format("caches.%s", cache->tile->system->config.caches[cache->index].name);
    stats_add_counters(stats, prefix, counter_table, &cache->counters);
    free(prefix);
}

static void write_back(struct cache *cache, struct way contents, struct way *outer)
{
    if (!contents.dirty)
        return;
    outer->dirty = true;
    outer->version = contents.version;
    cache->counters.writebacks++;
}

static void vacate(struct cache *cache, uint64_t line, struct way *way)
{
    if (UNLIKELY(cache->spilled.count) && map_remove(&cache->spilled, line))
        pool_give(&cache->spilled_pool, way);
    else
        tag_array_vacate(&cache->array, way);
}

struct way cache_drop(struct cache *cache, uint64_t line, struct way *way)
{
    for (unsigned i = 0; i < ARRAY_LENGTH(cache->inner) && cache->inner[i]; i++) {
        struct way *copy = cache_find(cache->inner[i], line);
        if (copy)
            write_back(cache->inner[i], cache_drop(cache->inner[i], line, copy), way);
    }
    struct way contents = *way;
    vacate(cache, line, way);
    return contents;
}

struct way cache_downgrade(struct cache *cache, uint64_t line, struct way *way)
{
    for (unsigned i = 0; i < ARRAY_LENGTH(cache->inner) && cache->inner[i]; i++) {
        struct way *copy = cache_find(cache->inner[i], line);
        if (copy)
            write_back(cache->inner[i], cache_downgrade(cache->inner[i], line, copy), way);
    }
    struct way contents = *way;
    way->writable = way->dirty = way->prepaid = false;
    return contents;
}

static void evict(struct cache *cache, uint64_t line, struct way *way)
{
    if (!cache->next) {
        agent_replace(cache->tile, line, way);
        return;
    }
    struct way contents = cache_drop(cache, line, way);
    if (contents.dirty)
        write_back(cache, contents, cache_find(cache->next, line));
}

static struct way *spill(struct cache *cache, uint64_t line)
{
    struct way *way = pool_take(&cache->spilled_pool);
    map_put(&cache->spilled, line, way);
    struct message note = {.type = NOTE_EVICT_SPILLED, .line = line, .requester = cache->index};
    message_post(cache->tile, note, cache->tile->now + 1);
    return way;
}

void cache_evict_spilled(struct tile *tile, struct message note)
{
    struct cache *cache = &tile->caches[note.requester];
    struct way *way = map_get(&cache->spilled, note.line);
    if (way && !port_park_if_held(&tile->port, note))
        evict(cache, note.line, way);
}

static struct way *make_room(struct cache *cache, uint64_t line)
{
    struct tag_array *array = &cache->array;
    struct way *way = tag_array_oldest(array, line, 0);
    if (way->last_use) {
        while (way && port_holds(&cache->tile->port, tag_array_line(array, way)))
            way = tag_array_oldest(array, line, way->last_use + 1);
        if (!way)
            return spill(cache, line);
        evict(cache, tag_array_line(array, way), way);
    }
    tag_array_assign(array, way, line);
    return way;
}

struct way *cache_install(struct cache *cache, uint64_t line, bool writable, uint32_t version)
{
    struct way *way = cache_find(cache, line);
    if (!way)
        way = make_room(cache, line);
    *way = (struct way){.version = version, .writable = writable};
    tag_array_touch(&cache->array, way);
    return way;
}
