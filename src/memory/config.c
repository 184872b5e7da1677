#include "memory/config.h"

#include <inttypes.h>
#include <string.h>

#include "base/util.h"

#define GIB (UINT64_C(1) << 30)

const struct param cache_params[] = {
    PARAM(struct cache_config, size, "32KiB", PARAM_SIZE(MEMORY_MIN_LINE_SIZE, 4 * GIB),
          "Capacity, for each core"),
    PARAM(struct cache_config, ways, "8", PARAM_COUNT(1, MEMORY_MAX_WAYS), "Lines in a set"),
    PARAM(struct cache_config, latency, "4", PARAM_COUNT(1, 1000),
          "Cycles from load to use on a hit here, inner caches included"),
    PARAM(struct cache_config, mshrs, "16", PARAM_COUNT(1, 1024),
          "Miss registers: lines that can be on their way at once"),
    PARAM(struct cache_config, next, "", PARAM_NAME,
          "The cache that misses go to; empty in the outermost"),
    {0},
};

int memory_config_find_cache(const struct memory_system_config *config, const char *name)
{
    for (unsigned i = 0; i < config->cache_count; i++)
        if (strcmp(config->caches[i].name, name) == 0)
            return (int)i;
    return -1;
}

static bool check_geometry(const struct cache_config *cache, unsigned line_size,
                           struct error *error)
{
    uint64_t set_bytes = (uint64_t)cache->ways * line_size;
    if (cache->size % set_bytes == 0)
        return true;
    return error_set(error, ERROR_BAD_INPUT,
                     "caches.%s.size is %" PRIu64 " bytes, which is not a whole number of sets; "
                     "make it a multiple of %" PRIu64 " (caches.%s.ways times system.line_size), "
                     "or change the ways",
                     cache->name, cache->size, set_bytes, cache->name);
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

/* Follows `next` outwards from one of the core's caches. Returns the outermost, or NULL. */
static const struct cache_config *follow_chain(const struct memory_system_config *config,
                                               const char *key, const char *name, bool *used,
                                               struct error *error)
{
    bool seen[MEMORY_MAX_CACHES] = {false};
    const struct cache_config *cache = NULL;
    do {
        int index = memory_config_find_cache(config, name);
        if (index < 0) {
            if (cache)
                error_set(error, ERROR_BAD_INPUT, "caches.%s.next", cache->name);
            else
                error_set(error, ERROR_BAD_INPUT, "%s", key);
            refuse_name(config, name, error);
            return NULL;
        }
        if (cache && seen[index]) {
            error_set(error, ERROR_BAD_INPUT,
                      "caches.%s.next leads back to %s, which makes a loop; leave next empty in "
                      "the outermost cache",
                      cache->name, name);
            return NULL;
        }
        seen[index] = used[index] = true;
        cache = &config->caches[index];
        name = cache->next;
    } while (name[0]);
    return cache;
}

static bool check_hierarchy(const struct memory_system_config *config, struct error *error)
{
    bool used[MEMORY_MAX_CACHES] = {false};
    const struct cache_config *code =
        follow_chain(config, "core.icache", config->icache, used, error);
    const struct cache_config *data =
        code ? follow_chain(config, "core.dcache", config->dcache, used, error) : NULL;
    if (!data)
        return false;
    if (code != data)
        return error_set(error, ERROR_BAD_INPUT,
                         "core.icache leads out to %s and core.dcache to %s, but one cache must be "
                         "outermost; set caches.%s.next or caches.%s.next so that they meet",
                         code->name, data->name, code->name, data->name);
    for (unsigned i = 0; i < config->cache_count; i++)
        if (!used[i])
            return error_set(error, ERROR_BAD_INPUT,
                             "caches.%s is never used; name it in core.icache, core.dcache or "
                             "another cache's next (such as caches.%s.next), or remove it",
                             config->caches[i].name, data->name);
    return true;
}

static bool check_latency(const struct memory_system_config *config,
                          const struct cache_config *cache, struct error *error)
{
    if (!cache->next[0])
        return true;
    const struct cache_config *next =
        &config->caches[memory_config_find_cache(config, cache->next)];
    if (next->latency > cache->latency)
        return true;
    return error_set(error, ERROR_BAD_INPUT,
                     "caches.%s.latency (%u) must be greater than caches.%s.latency (%u), because "
                     "it counts from the load and includes the inner cache; raise the first or "
                     "lower the second",
                     next->name, next->latency, cache->name, cache->latency);
}

/* Every line has a tag and a state, and a line of the outermost cache a directory entry too. */
static bool check_host_memory(const struct memory_system_config *config, struct error *error)
{
    const uint64_t limit = 8 * GIB;
    const uint64_t way_bytes = 24;
    const uint64_t entry_bytes = 96 + config->tiles / 40; /* five or more share a bit vector */
    const struct cache_config *largest = &config->caches[0];
    uint64_t bytes = 0;
    for (unsigned i = 0; i < config->cache_count; i++) {
        const struct cache_config *cache = &config->caches[i];
        uint64_t lines = cache->size / config->line_size * config->tiles;
        bytes += lines * (way_bytes + (cache->next[0] ? 0 : entry_bytes));
        if (cache->size > largest->size)
            largest = cache;
    }
    if (bytes <= limit)
        return true;
    return error_set(error, ERROR_BAD_INPUT,
                     "the caches of %u cores could need %" PRIu64 " MiB of host memory, and the "
                     "limit is %" PRIu64 " MiB; lower caches.%s.size or system.cores",
                     config->tiles, bytes >> 20, limit >> 20, largest->name);
}

bool memory_config_check(const struct memory_system_config *config, struct error *error)
{
    if (!is_power_of_two(config->line_size) || config->line_size < MEMORY_MIN_LINE_SIZE ||
        config->line_size > MEMORY_MAX_LINE_SIZE)
        return error_set(error, ERROR_BAD_INPUT,
                         "system.line_size is %u; make it a power of two from %d to %d",
                         config->line_size, MEMORY_MIN_LINE_SIZE, MEMORY_MAX_LINE_SIZE);
    if (config->network.columns > config->tiles)
        return error_set(error, ERROR_BAD_INPUT,
                         "network.columns is %u, but system.cores is only %u; lower it, or set it "
                         "to 0 for a nearly square mesh",
                         config->network.columns, config->tiles);
    if (!coherence_config_check(&config->coherence, config->tiles, error) ||
        !check_hierarchy(config, error))
        return false;
    for (unsigned i = 0; i < config->cache_count; i++)
        if (!check_geometry(&config->caches[i], config->line_size, error) ||
            !check_latency(config, &config->caches[i], error))
            return false;
    return check_host_memory(config, error) &&
           main_memory_config_check(&config->memory, config->tiles, config->line_size, error) &&
           tlb_config_check(&config->tlb, error);
}
