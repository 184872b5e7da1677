#include "memory/config.h"

#include <inttypes.h>
#include <string.h>

#include "base/util.h"

#define GIB (UINT64_C(1) << 30)

static const char *const model_names[] = {
    [MAIN_MEMORY_DRAM] = "dram",
    [MAIN_MEMORY_CONSTANT] = "constant",
    [MAIN_MEMORY_IDEAL] = "ideal",
    NULL,
};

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

/* The DRAM defaults are those of DDR4-2400 with 17-17-17-39 timings. */
const struct param main_memory_params[] = {
    PARAM(struct main_memory_config, model, "dram", PARAM_CHOICE(model_names),
          "Banks with open rows, a fixed latency and bandwidth, or one cycle for every access"),
    PARAM(struct main_memory_config, controllers, "0", PARAM_COUNT(0, MEMORY_MAX_TILES),
          "Memory controllers, spread over the tiles; 0 gives one for every four tiles"),
    PARAM(struct main_memory_config, write_buffer, "32", PARAM_COUNT(1, 1024),
          "Writes that a controller acknowledges before they are finished"),
    PARAM(struct main_memory_config, latency, "120", PARAM_COUNT(1, 10000),
          "Cycles for an access at an idle controller (constant)"),
    PARAM(struct main_memory_config, bandwidth, "16", PARAM_SIZE(1, 4096),
          "Bytes that a controller moves in a cycle (constant)"),
    PARAM(struct main_memory_config, dram.frequency, "1.2GHz",
          PARAM_FREQUENCY(100000000, UINT64_C(20000000000)),
          "DRAM clock; the bus moves data twice in each clock"),
    PARAM(struct main_memory_config, dram.channels, "2", PARAM_COUNT(1, 32),
          "Channels of a controller, each with its own banks and data bus"),
    PARAM(struct main_memory_config, dram.banks, "16", PARAM_COUNT(1, 256), "Banks of a channel"),
    PARAM(struct main_memory_config, dram.row_size, "8KiB",
          PARAM_SIZE(MEMORY_MIN_LINE_SIZE, 1 << 20), "Bytes in a row of a bank"),
    PARAM(struct main_memory_config, dram.bus_width, "8", PARAM_SIZE(1, 256),
          "Bytes in one transfer on a channel"),
    PARAM(struct main_memory_config, dram.tcas, "17", PARAM_COUNT(1, 1000),
          "DRAM clocks from a column command to its data"),
    PARAM(struct main_memory_config, dram.trcd, "17", PARAM_COUNT(1, 1000),
          "DRAM clocks from opening a row to a column command"),
    PARAM(struct main_memory_config, dram.trp, "17", PARAM_COUNT(1, 1000),
          "DRAM clocks to close a row"),
    PARAM(struct main_memory_config, dram.tras, "39", PARAM_COUNT(1, 1000),
          "DRAM clocks for which a row stays open at least"),
    PARAM(struct main_memory_config, dram.reorder_limit, "16", PARAM_COUNT(0, 1024),
          "Accesses to an open row that may overtake the oldest one waiting at a bank"),
    PARAM(struct main_memory_config, dram.controller_latency, "40", PARAM_COUNT(0, 10000),
          "Core cycles that the controller and the pins add to an access"),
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

static bool check_main_memory(const struct memory_system_config *config, struct error *error)
{
    const struct main_memory_config *memory = &config->memory;
    if (memory->controllers > config->tiles)
        return error_set(error, ERROR_BAD_INPUT,
                         "memory.controllers is %u, but a tile holds only one and system.cores is "
                         "%u; lower it, or add memory.dram.channels instead",
                         memory->controllers, config->tiles);
    if (memory->dram.row_size % config->line_size)
        return error_set(error, ERROR_BAD_INPUT,
                         "memory.dram.row_size is %u bytes, which is not a whole number of lines; "
                         "make it a multiple of system.line_size (%u)",
                         memory->dram.row_size, config->line_size);
    return true;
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
    return check_host_memory(config, error) && check_main_memory(config, error);
}
