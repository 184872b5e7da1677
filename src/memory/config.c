#include "memory/config.h"

#include <inttypes.h>

#include "base/util.h"

const struct param analysis_params[] = {
    PARAM(struct analysis_config, miss_classes, "false", PARAM_FLAG,
          "Divide each cache's misses into cold, capacity, conflict and coherence"),
    PARAM(struct analysis_config, reuse, "false", PARAM_FLAG,
          "Count how often each line is used again before it leaves a cache"),
    PARAM(struct analysis_config, sharing, "false", PARAM_FLAG,
          "Find which lines the cores share, and which functions share them truly or falsely"),
    PARAM(struct analysis_config, miss_curve, "false", PARAM_FLAG,
          "Find the miss rate of the data at every size of cache"),
    {0},
};

/* Every line has a tag and a state, and one that the protocol sees a directory entry too. */
static bool check_host_memory(const struct memory_system_config *config,
                              const struct hierarchy_shape *shape, struct error *error)
{
    const uint64_t limit = UINT64_C(8) << 30;
    const uint64_t way_bytes = 24;
    const uint64_t entry_bytes = 96 + config->tiles / 40; /* five or more share a bit vector */
    const struct cache_config *largest = &config->caches[0];
    uint64_t bytes = 0;
    for (unsigned i = 0; i < config->cache_count; i++) {
        const struct cache_config *cache = &config->caches[i];
        uint64_t lines = cache->size / config->line_size * config->tiles / shape->places[i].tiles;
        bytes += lines * (way_bytes + ((int)i == shape->last_for_data ? entry_bytes : 0));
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
    struct hierarchy_shape shape;
    return coherence_config_check(&config->coherence, config->tiles, error) &&
           hierarchy_shape_of(config, &shape, error) && check_host_memory(config, &shape, error) &&
           main_memory_config_check(&config->memory, config->tiles, config->line_size, error) &&
           tlb_config_check(&config->tlb, error);
}
