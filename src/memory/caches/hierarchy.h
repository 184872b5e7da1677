/* Makes the banks of every cache, puts them on their tiles, and joins them. */
#ifndef CMPSIM_MEMORY_CACHES_HIERARCHY_H
#define CMPSIM_MEMORY_CACHES_HIERARCHY_H

#include "memory/caches/cache.h"

struct hierarchy {
    struct hierarchy_shape shape;
    struct cache *banks[CACHE_JUNCTION + 1]; /* by index: every bank of every such cache */
    unsigned bank_counts[CACHE_JUNCTION + 1];
    struct cache_config junction;
};

/* The shape and the tiles must be set. */
void hierarchy_build(struct memory_system *system);
void hierarchy_release(struct hierarchy *hierarchy);
/* The first bank of the cache with this index that a tile's core uses. */
struct cache *hierarchy_cache_of(const struct tile *tile, int index);

#endif
