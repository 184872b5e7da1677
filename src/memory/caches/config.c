#include "memory/caches/config.h"

#include <inttypes.h>
#include <string.h>

#include "memory/caches/prefetch/prefetcher.h"
#include "memory/caches/replacement/replacement.h"
#include "memory/config.h"

#define GIB (UINT64_C(1) << 30)

static const char *const write_policy_names[] = {
    [WRITE_BACK] = "write_back", [WRITE_THROUGH] = "write_through", NULL};
static const char *const inclusion_names[] = {
    [INCLUSIVE] = "inclusive", [NON_INCLUSIVE] = "non_inclusive", [EXCLUSIVE] = "exclusive", NULL};

const struct param cache_params[] = {
    PARAM(struct cache_config, size, "32KiB", PARAM_SIZE(MEMORY_MIN_LINE_SIZE, 4 * GIB),
          "Capacity of one such cache, over all its banks"),
    PARAM(struct cache_config, ways, "8", PARAM_COUNT(1, MEMORY_MAX_WAYS), "Lines in a set"),
    PARAM(struct cache_config, latency, "4", PARAM_COUNT(1, 1000),
          "Cycles from load to use on a hit here; beyond the directory, add the way there"),
    PARAM(struct cache_config, mshrs, "16", PARAM_COUNT(1, 1024),
          "Miss registers of a bank: lines that can be on their way at once"),
    PARAM(struct cache_config, next, "", PARAM_NAME,
          "The cache that misses go to; empty in the outermost"),
    PARAM(struct cache_config, shared_by, "1", PARAM_OR_ALL(PARAM_COUNT(1, MEMORY_MAX_TILES)),
          "Neighbouring cores that share one such cache; all puts it beyond the directory"),
    PARAM(struct cache_config, banks, "auto", PARAM_OR_AUTO(PARAM_COUNT(1, MEMORY_MAX_TILES)),
          "Banks, spread over those cores' tiles; auto is as many as the tiles and sets allow"),
    PARAM(struct cache_config, write_policy, "write_back", PARAM_CHOICE(write_policy_names),
          "A write goes to the next level when its line leaves, or at once"),
    PARAM(struct cache_config, write_allocate, "true", PARAM_FLAG,
          "A write that misses leaves its line here"),
    PARAM(struct cache_config, inclusion, "inclusive", PARAM_CHOICE(inclusion_names),
          "It has every line of the caches inside it, any of them, or only what they evict"),
    PARAM(struct cache_config, replacement, "lru", PARAM_POLICY(replacement_kind),
          "Which line of a full set leaves"),
    PARAM(struct cache_config, prefetcher, "none", PARAM_POLICY(prefetcher_kind),
          "What asks for lines before they are wanted"),
    {0},
};

static int find_cache(const struct memory_system_config *config, const char *name)
{
    for (unsigned i = 0; i < config->cache_count; i++)
        if (strcmp(config->caches[i].name, name) == 0)
            return (int)i;
    return NO_CACHE;
}

static bool refuse_name(const struct memory_system_config *config, const char *name,
                        struct error *error)
{
    error_append(error, " is '%s', but there is no such cache; add caches.%s or name one of:", name,
                 name[0] ? name : "NAME");
    for (unsigned i = 0; i < config->cache_count; i++)
        error_append(error, "%s %s", i ? "," : "", config->caches[i].name);
    return false;
}

/* Follows `next` outwards from one of the core's caches. */
static bool follow_chain(const struct memory_system_config *config, const char *key,
                         const char *name, bool *used, struct error *error)
{
    bool seen[MEMORY_MAX_CACHES] = {false};
    const struct cache_config *cache = NULL;
    do {
        int index = find_cache(config, name);
        if (index == NO_CACHE) {
            if (cache)
                error_set(error, ERROR_BAD_INPUT, "caches.%s.next", cache->name);
            else
                error_set(error, ERROR_BAD_INPUT, "%s", key);
            return refuse_name(config, name, error);
        }
        if (cache && seen[index])
            return error_set(error, ERROR_BAD_INPUT,
                             "caches.%s.next leads back to %s, which makes a loop; leave next "
                             "empty in the outermost cache",
                             cache->name, name);
        seen[index] = used[index] = true;
        cache = &config->caches[index];
        name = cache->next;
    } while (name[0]);
    return true;
}

static bool check_links(const struct memory_system_config *config, struct error *error)
{
    bool used[MEMORY_MAX_CACHES] = {false};
    if (!follow_chain(config, "core.icache", config->icache, used, error) ||
        !follow_chain(config, "core.dcache", config->dcache, used, error))
        return false;
    for (unsigned i = 0; i < config->cache_count; i++)
        if (!used[i])
            return error_set(error, ERROR_BAD_INPUT,
                             "caches.%s is never used; name it in core.icache, core.dcache or "
                             "another cache's next, or remove it",
                             config->caches[i].name);
    return true;
}

static bool check_sharing(const struct memory_system_config *config,
                          const struct cache_config *cache, const struct cache_place *place,
                          struct error *error)
{
    if (config->tiles % place->tiles)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.shared_by is %u, which does not divide system.cores (%u); "
                         "change either, or write 'all'",
                         cache->name, place->tiles, config->tiles);
    if (place->banks > place->tiles)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.banks is %u, but a tile holds only one and the cache is shared "
                         "by %u; lower it, or raise caches.%s.shared_by",
                         cache->name, place->banks, place->tiles, cache->name);
    uint64_t unit = (uint64_t)cache->ways * config->line_size * place->banks;
    if (cache->size % unit)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.size is %" PRIu64
                         " bytes, which is not a whole number of sets; "
                         "make it a multiple of %" PRIu64 " (caches.%s.ways times "
                         "system.line_size%s), or change the ways",
                         cache->name, cache->size, unit, cache->name,
                         place->banks > 1 ? " times the banks" : "");
    return true;
}

static bool check_inclusion(const struct cache_config *cache, const struct cache_place *place,
                            struct error *error)
{
    if (place->is_first && cache->inclusion != INCLUSIVE)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.inclusion is %s, but that says how a cache treats those inside "
                         "it, and the core uses this one directly; set it on the next cache",
                         cache->name, inclusion_names[cache->inclusion]);
    if (!place->is_first && !cache->write_allocate && cache->inclusion != NON_INCLUSIVE)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.write_allocate is false, but an %s cache must take the lines "
                         "that are written inside it; set caches.%s.inclusion to non_inclusive",
                         cache->name, inclusion_names[cache->inclusion], cache->name);
    if (!place->holds_data && (!cache->write_allocate || cache->write_policy != WRITE_BACK))
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.%s has no meaning, since only instructions go through that "
                         "cache; remove the key",
                         cache->name, cache->write_allocate ? "write_policy" : "write_allocate");
    return true;
}

static bool check_pair(const struct memory_system_config *config,
                       const struct hierarchy_shape *shape, unsigned index, struct error *error)
{
    const struct cache_place *place = &shape->places[index];
    const struct cache_place *next_place = &shape->places[place->next];
    const struct cache_config *cache = &config->caches[index];
    const struct cache_config *next = &config->caches[place->next];
    if (next_place->tiles % place->tiles || place->is_outer > next_place->is_outer)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.shared_by must be 'all'%s caches.%s.shared_by, since a cache "
                         "has only one behind it",
                         next->name, place->is_outer ? ", like" : " or a multiple of", cache->name);
    if (next->latency <= cache->latency)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.latency (%u) must be greater than caches.%s.latency (%u), "
                         "because it counts from the load and includes the inner cache; raise the "
                         "first or lower the second",
                         next->name, next->latency, cache->name, cache->latency);
    if (cache->write_policy == WRITE_THROUGH && next->inclusion == EXCLUSIVE)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.write_policy is write_through, but caches.%s.inclusion is "
                         "exclusive, so there is no copy to write to; change either",
                         cache->name, next->name);
    return true;
}

static struct cache_place place_of(const struct memory_system_config *config,
                                   const struct cache_config *cache)
{
    struct cache_place place = {
        .next = cache->next[0] ? find_cache(config, cache->next) : NO_CACHE,
        .tiles = cache->shared_by == SHARED_BY_ALL ? config->tiles : cache->shared_by,
        .banks = cache->banks,
        .is_first =
            strcmp(cache->name, config->icache) == 0 || strcmp(cache->name, config->dcache) == 0,
    };
    place.is_outer = cache->shared_by == SHARED_BY_ALL && !place.is_first;
    if (cache->banks == PARAM_WORD) {
        uint64_t sets = cache->size / config->line_size / cache->ways;
        for (place.banks = place.tiles; sets % place.banks;)
            place.banks--;
    }
    return place;
}

static int last_before_directory(const struct hierarchy_shape *shape, int index)
{
    for (int next; (next = shape->places[index].next) != NO_CACHE && !shape->places[next].is_outer;)
        index = next;
    return index;
}

static bool check_ends(const struct memory_system_config *config,
                       const struct hierarchy_shape *shape, struct error *error)
{
    const struct cache_place *code = &shape->places[shape->last_for_code];
    const struct cache_place *data = &shape->places[shape->last_for_data];
    const char *code_name = config->caches[shape->last_for_code].name;
    const char *data_name = config->caches[shape->last_for_data].name;
    if (code->next != data->next)
        return error_set(error, ERROR_BAD_INPUT,
                         "caches.%s.next and caches.%s.next differ, but beyond the directory "
                         "instructions and data take one way; make them meet",
                         code_name, data_name);
    if (shape->cluster_tiles % code->tiles || shape->cluster_tiles % data->tiles)
        return error_set(error, ERROR_BAD_INPUT,
                         "one of caches.%s.shared_by and caches.%s.shared_by must be a multiple of "
                         "the other",
                         code_name, data_name);
    return true;
}

bool hierarchy_shape_of(const struct memory_system_config *config, struct hierarchy_shape *shape,
                        struct error *error)
{
    *shape = (struct hierarchy_shape){.icache = find_cache(config, config->icache),
                                      .dcache = find_cache(config, config->dcache)};
    if (!check_links(config, error))
        return false;
    for (unsigned i = 0; i < config->cache_count; i++)
        shape->places[i] = place_of(config, &config->caches[i]);
    for (int i = shape->dcache; i != NO_CACHE; i = shape->places[i].next)
        shape->places[i].holds_data = true;
    for (unsigned i = 0; i < config->cache_count; i++)
        if (!check_sharing(config, &config->caches[i], &shape->places[i], error) ||
            !check_inclusion(&config->caches[i], &shape->places[i], error) ||
            (shape->places[i].next != NO_CACHE && !check_pair(config, shape, i, error)))
            return false;
    shape->last_for_code = last_before_directory(shape, shape->icache);
    shape->last_for_data = last_before_directory(shape, shape->dcache);
    shape->first_outer = shape->places[shape->last_for_data].next;
    shape->cluster_tiles = max_u64(shape->places[shape->last_for_code].tiles,
                                   shape->places[shape->last_for_data].tiles);
    return check_ends(config, shape, error);
}
