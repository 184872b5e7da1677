#include "memory/caches/cache.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

struct totals {
    uint64_t accesses;
    uint64_t misses;
    uint64_t writebacks;
};

static const struct counter total_table[] = {
    COUNTER(struct totals, accesses, "Count", "Requests from a core or an inner cache"),
    COUNTER(struct totals, misses, "Count", "Accesses that sent for a line"),
    COUNTER(struct totals, writebacks, "Count", "Modified lines passed outwards"),
    {0},
};

static const struct counter counter_table[] = {
    COUNTER(struct cache_counters, upgrades, "Count",
            "Writes that had the line, and sent for leave to write it"),
    COUNTER(struct cache_counters, merged, "Count", "Accesses that joined an open miss"),
    COUNTER(struct cache_counters, write_throughs, "Count", "Writes passed outwards at once"),
    COUNTER(struct cache_counters, back_invalidations, "Count",
            "Evictions that inner caches had to follow"),
    COUNTER(struct cache_counters, miss_cycles, "Cycle",
            "Time from miss to fill, summed over misses"),
    {0},
};

/* clang-format off */
#define OF_KIND(field, name, kind, meaning) \
    {name "_" #field, offsetof(struct kind_counters, field) + (kind) * sizeof(uint64_t), "Count", meaning}
#define KIND(name, kind, who) \
    OF_KIND(accesses, name, kind, "Accesses for " who), \
    OF_KIND(misses, name, kind, "Misses for " who), \
    OF_KIND(writebacks, name, kind, "Modified lines displaced for " who)
/* clang-format on */

static const struct counter kind_table[] = {
    KIND("fetch", MEMORY_FETCH, "instruction fetches"),
    KIND("load", MEMORY_LOAD, "loads"),
    KIND("store", MEMORY_STORE, "stores"),
    KIND("walk", MEMORY_WALK, "page walks"),
    KIND("prefetch", MEMORY_PREFETCH, "prefetches"),
    OF_KIND(writebacks, "coherence", CAUSE_COHERENCE, "Modified lines that others asked for"),
    {0},
};

void cache_init(struct cache *cache, unsigned bank_count)
{
    const struct memory_system_config *system = &cache->tile->system->config;
    const struct cache_config *config = cache->config;
    uint64_t lines = config->size / system->line_size / bank_count;
    struct cmpsim_setup shape = {
        .seed = (uint64_t)cache->tile->id * MEMORY_MAX_CACHES + cache->index,
        .sets = lines / config->ways,
        .ways = config->ways,
        .line_size = system->line_size,
    };
    tag_array_init(&cache->array, shape.sets, shape.ways, bank_count);
    cache->outside_pool.record_bytes = sizeof(struct way);
    cache->miss_pool.record_bytes = sizeof(struct miss);
    cache->request_pool.record_bytes = sizeof(struct request);
    if (!replacement_is_lru(&config->replacement))
        replacement_init(&cache->replacement, &config->replacement, shape);
    prefetcher_init(&cache->prefetcher, &config->prefetcher, shape);
    if (cache->index != CACHE_JUNCTION)
        cache->study = line_study_create(&system->analysis, lines);
    cache->is_watched = cache->replacement.calls || cache->prefetcher.calls || cache->study;
}

void cache_release(struct cache *cache)
{
    tag_array_release(&cache->array);
    map_clear(&cache->outside, NULL);
    map_clear(&cache->misses, NULL);
    pool_release(&cache->outside_pool);
    pool_release(&cache->miss_pool);
    pool_release(&cache->request_pool);
    replacement_release(&cache->replacement);
    prefetcher_release(&cache->prefetcher);
    line_study_destroy(cache->study);
    free(cache->inner);
}

void cache_report(const struct cache *cache, struct stats *stats)
{
    struct kind_counters kinds = cache->kinds;
    struct totals totals = {.writebacks = kinds.writebacks[CAUSE_COHERENCE]};
    for (unsigned kind = 0; kind < MEMORY_REQUEST_COUNT; kind++) {
        totals.accesses += kinds.accesses[kind];
        totals.misses += kinds.misses[kind];
        totals.writebacks += kinds.writebacks[kind];
    }
    kinds.accesses[MEMORY_STORE] += kinds.accesses[MEMORY_RESERVE];
    kinds.misses[MEMORY_STORE] += kinds.misses[MEMORY_RESERVE];
    kinds.writebacks[MEMORY_STORE] += kinds.writebacks[MEMORY_RESERVE];

    char *prefix = alloc_format("caches.%s", cache->config->name);
    stats_add_counters(stats, prefix, total_table, &totals);
    stats_add_counters(stats, prefix, counter_table, &cache->counters);
    stats_add_counters(stats, prefix, kind_table, &kinds);
    if (cache->replacement.calls)
        replacement_report(&cache->replacement, prefix, stats);
    prefetcher_report(&cache->prefetcher, prefix, stats);
    if (cache->study)
        line_study_report(cache->study, cache->config->name, stats);
    free(prefix);
}

static struct cmpsim_access describe(const struct cache *cache, const struct request *request)
{
    static const uint8_t kinds[] = {
        [MEMORY_FETCH] = CMPSIM_FETCH,
        [MEMORY_LOAD] = CMPSIM_LOAD,
        [MEMORY_STORE] = CMPSIM_STORE,
        [MEMORY_RESERVE] = CMPSIM_STORE,
        [MEMORY_WALK] = CMPSIM_LOAD,
        [MEMORY_PREFETCH] = CMPSIM_PREFETCH,
        [REQUEST_WRITEBACK] = CMPSIM_WRITEBACK,
    };
    const struct tile *asker = request->port    ? request->port->tile
                               : request->inner ? request->inner->tile
                                                : cache->tile;
    return (struct cmpsim_access){
        .address = request->line << cache->tile->system->line_bits,
        .pc = request->pc,
        .cycle = tile_now(cache->tile),
        .core = asker->id,
        .kind = kinds[request->kind],
    };
}

static uint64_t set_of(const struct cache *cache, const struct way *way)
{
    return (uint64_t)(way - cache->array.ways) / cache->array.ways_per_set;
}

static uint32_t number_in_set(const struct cache *cache, const struct way *way)
{
    return (uint64_t)(way - cache->array.ways) % cache->array.ways_per_set;
}

/* A prefetcher knows only physical addresses, so it stays within the page. */
static void prefetch(struct cache *cache, const struct request *cause, enum cmpsim_outcome outcome)
{
    const struct memory_system *system = cache->tile->system;
    struct cmpsim_access access = describe(cache, cause);
    uint64_t wanted[CMPSIM_MAX_PREFETCHES];
    uint32_t count = prefetcher_access(&cache->prefetcher, &access, outcome, wanted);
    for (uint32_t i = 0; i < count; i++) {
        struct request request = {
            .kind = MEMORY_PREFETCH, .line = wanted[i] >> system->line_bits, .pc = cause->pc};
        struct cache *bank = cache_bank(cache->banks, request.line);
        if ((wanted[i] ^ access.address) >= system->config.paging.page_size)
            cache->prefetcher.counters.dropped++;
        else if (cache->outer)
            outer_prefetch(cache, &request);
        else if (!cache_find(bank, request.line) && !map_get(&bank->misses, request.line))
            cache->prefetcher.counters.dropped += !cache_prefetch(bank, &request);
    }
}

static __attribute__((noinline)) void watch_hit(struct cache *cache, const struct request *request,
                                                struct way *way)
{
    if (cache->replacement.calls && !(way->marks & MARK_OUTSIDE)) {
        struct cmpsim_access access = describe(cache, request);
        replacement_hit(&cache->replacement, set_of(cache, way), number_in_set(cache, way),
                        &access);
    }
    if (cache->study)
        line_study_use(cache->study, request->line);
    bool was_prefetched = way->marks & MARK_PREFETCHED;
    way->marks &= ~MARK_PREFETCHED;
    cache->prefetcher.counters.useful += was_prefetched;
    if (cache->prefetcher.calls)
        prefetch(cache, request, was_prefetched ? CMPSIM_PREFETCH_HIT : CMPSIM_HIT);
}

void cache_count_hit(struct cache *cache, const struct request *request, struct way *way)
{
    tag_array_touch(&cache->array, way);
    if (request->kind == MEMORY_STORE && way->marks & MARK_PREPAID) {
        way->marks &= ~MARK_PREPAID;
    } else if (request->kind != MEMORY_RESERVE && !request->is_counted) {
        cache->kinds.accesses[request->kind]++;
        if (UNLIKELY(cache->is_watched))
            watch_hit(cache, request, way);
    }
}

void cache_count_miss(struct cache *cache, const struct request *request, bool is_upgrade)
{
    cache->kinds.accesses[request->kind] += !request->is_counted;
    cache->kinds.misses[request->kind] += !is_upgrade;
    cache->counters.upgrades += is_upgrade;
    if (LIKELY(!cache->is_watched))
        return;
    if (cache->study)
        line_study_miss(cache->study, request->line, is_upgrade);
    if (cache->prefetcher.calls && !request->is_counted)
        prefetch(cache, request, is_upgrade ? CMPSIM_HIT : CMPSIM_MISS);
}

void cache_count_merge(struct cache *cache, const struct request *request, uint8_t *marks)
{
    if (request->kind == MEMORY_RESERVE)
        return;
    if (request->kind == MEMORY_STORE && *marks & MARK_PREPAID) {
        *marks &= ~MARK_PREPAID;
        return;
    }
    cache->kinds.accesses[request->kind]++;
    cache->counters.merged++;
    if (LIKELY(!cache->is_watched))
        return;
    if (cache->study)
        line_study_use(cache->study, request->line);
    bool was_prefetched = *marks & MARK_PREFETCHED;
    *marks &= ~MARK_PREFETCHED;
    cache->prefetcher.counters.useful += was_prefetched;
    cache->prefetcher.counters.late += was_prefetched;
    if (cache->prefetcher.calls)
        prefetch(cache, request, was_prefetched ? CMPSIM_PREFETCH_HIT : CMPSIM_HIT);
}

struct victim_test {
    struct cache *cache;
    way_test *must_stay;
};

static bool is_held(void *context, uint64_t set, uint32_t way)
{
    const struct victim_test *test = context;
    const struct tag_array *array = &test->cache->array;
    return test->must_stay(test->cache, &array->ways[set * array->ways_per_set + way]);
}

struct way *cache_choose_way(struct cache *cache, const struct request *cause, way_test *must_stay)
{
    const struct tag_array *array = &cache->array;
    struct way *way = tag_array_oldest(array, cause->line, 0);
    if (!way->last_use)
        return way;
    if (LIKELY(!cache->replacement.calls)) {
        while (way && must_stay(cache, way))
            way = tag_array_oldest(array, cause->line, way->last_use + 1);
        return way;
    }
    struct cmpsim_access access = describe(cache, cause);
    uint64_t set = set_of(cache, way);
    int victim = replacement_victim(&cache->replacement, set, &access, is_held,
                                    &(struct victim_test){cache, must_stay});
    return victim < 0 ? NULL : &array->ways[set * array->ways_per_set + (unsigned)victim];
}

void cache_occupy(struct cache *cache, struct way *way, struct way contents,
                  const struct request *cause)
{
    *way = contents;
    tag_array_assign(&cache->array, way, cause->line);
    tag_array_touch(&cache->array, way);
    if (LIKELY(!cache->is_watched))
        return;
    struct cmpsim_access access = describe(cache, cause);
    if (cache->replacement.calls)
        replacement_fill(&cache->replacement, set_of(cache, way), number_in_set(cache, way),
                         &access);
    prefetcher_fill(&cache->prefetcher, &access);
    if (cache->study)
        line_study_fill(cache->study, cause->line);
}

void cache_vacate(struct cache *cache, struct way *way, enum departure why)
{
    if (UNLIKELY(cache->is_watched)) {
        if (cache->replacement.calls)
            replacement_vacate(&cache->replacement, set_of(cache, way), number_in_set(cache, way));
        if (cache->study)
            line_study_leave(cache->study, tag_array_line(&cache->array, way), why);
        cache->prefetcher.counters.unused += (way->marks & MARK_PREFETCHED) != 0;
    }
    tag_array_vacate(&cache->array, way);
}
