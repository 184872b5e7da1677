#include "hierarchies.h"

#include <string.h>

#include "memory/tile.h"

void choose_hierarchy(struct memory_system_config *config, struct random *random)
{
    switch (random_below(random, 8)) {
    case 0:
    case 1:
        add_third_level(config, 0, 20);
        break;
    case 2: /* one cache for everything */
        config->caches[0] = config->caches[L2];
        config->cache_count = 1;
        memcpy(config->icache, "l2", sizeof "l2");
        memcpy(config->dcache, "l2", sizeof "l2");
        break;
    case 3: /* the instruction cache is filled from the data cache */
        memcpy(config->caches[L1I].next, "l1d", sizeof "l1d");
        break;
    default:
        break;
    }
}

void shrink_caches(struct memory_system_config *config, struct random *random)
{
    for (unsigned i = 0; i < config->cache_count; i++) {
        unsigned sets = between(random, 1, 3);
        set_geometry(config, i, sets, between(random, 1, 3));
        config->caches[i].mshrs = between(random, 1, 4);
    }
}

bool cache_counts_agree(const struct memory_system *system)
{
    for (unsigned id = 0; id < system->config.tiles; id++) {
        const struct tile *tile = &system->tiles[id];
        for (const struct cache *cache = tile->caches;
             cache < tile->caches + system->config.cache_count; cache++) {
            uint64_t from_inner = 0;
            for (unsigned i = 0; i < ARRAY_LENGTH(cache->inner) && cache->inner[i]; i++)
                from_inner += cache->inner[i]->counters.misses;
            bool serves_core = cache == tile->port.first_cache[MEMORY_FETCH] ||
                               cache == tile->port.first_cache[MEMORY_LOAD];
            if (cache->counters.misses > cache->counters.accesses || cache->spilled.count ||
                (!serves_core && cache->counters.accesses != from_inner))
                return false;
        }
    }
    return true;
}
