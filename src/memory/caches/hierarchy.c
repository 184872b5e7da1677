#include "memory/caches/hierarchy.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

struct cache *hierarchy_cache_of(const struct tile *tile, int index)
{
    struct cache *all = tile->system->hierarchy.banks[index];
    unsigned tiles = all->port_count / tile->system->config.threads;
    return &all[(size_t)(tile->id / tiles) * all->array.banks];
}

static void make_banks(struct memory_system *system, unsigned index,
                       const struct cache_config *config, struct cache_place place)
{
    unsigned count = system->config.tiles / place.tiles * place.banks;
    struct cache *all = alloc_aligned(count, sizeof *all);
    system->hierarchy.banks[index] = all;
    system->hierarchy.bank_counts[index] = count;
    for (unsigned i = 0; i < count; i++) {
        struct cache *cache = &all[i];
        unsigned first_tile = i / place.banks * place.tiles;
        unsigned bank = i % place.banks;
        cache->tile = &system->tiles[first_tile + bank * place.tiles / place.banks];
        cache->tile->caches[index] = cache;
        cache->config = config;
        cache->index = index;
        cache->banks = cache - bank;
        cache->first_port = first_tile * system->config.threads;
        cache->port_count = place.tiles * system->config.threads;
        cache_init(cache, place.banks);
    }
}

static void join(struct memory_system *system, int index, int next_index)
{
    for (unsigned i = 0; i < system->hierarchy.bank_counts[index]; i++) {
        struct cache *cache = &system->hierarchy.banks[index][i];
        cache->next = hierarchy_cache_of(cache->tile, next_index);
        for (unsigned j = 0; cache == cache->banks && j < cache->next->array.banks; j++) {
            struct cache *next = &cache->next[j];
            next->inner = alloc_resize(next->inner, next->inner_count + 1, sizeof(struct cache *));
            next->inner[next->inner_count++] = cache;
            next->has_rivals |= next->first_port != cache->first_port;
        }
    }
}

static void add_junction(struct memory_system *system)
{
    struct hierarchy *hierarchy = &system->hierarchy;
    const struct hierarchy_shape *shape = &hierarchy->shape;
    const struct cache_config *code = &system->config.caches[shape->last_for_code];
    const struct cache_config *data = &system->config.caches[shape->last_for_data];
    hierarchy->junction = (struct cache_config){
        .name = "the junction of the caches",
        .size = system->config.line_size,
        .ways = 1,
        .latency = max_u64(code->latency, data->latency),
        .mshrs = (code->mshrs + data->mshrs) * shape->cluster_tiles,
        .write_policy = data->write_policy,
        .inclusion = NON_INCLUSIVE,
    };
    make_banks(system, CACHE_JUNCTION, &hierarchy->junction,
               (struct cache_place){.tiles = shape->cluster_tiles, .banks = 1});
    join(system, shape->last_for_code, CACHE_JUNCTION);
    join(system, shape->last_for_data, CACHE_JUNCTION);
}

static void add_outer_levels(struct memory_system *system, const struct cache_config *inner)
{
    const struct hierarchy *hierarchy = &system->hierarchy;
    for (int i = hierarchy->shape.first_outer; i != NO_CACHE; i = hierarchy->shape.places[i].next) {
        const struct cache_config *config = &system->config.caches[i];
        for (unsigned bank = 0; bank < hierarchy->bank_counts[i]; bank++)
            outer_init(&hierarchy->banks[i][bank], system->outer_count);
        system->keeps_victims |= !system->outer_count && config->inclusion == EXCLUSIVE;
        system->outer[system->outer_count++] =
            (struct outer_level){hierarchy->banks[i], config->latency - inner->latency};
        inner = config;
    }
}

static void mark_loss_announcers(const struct hierarchy *hierarchy)
{
    const struct cache *last = hierarchy->banks[hierarchy->shape.dcache];
    while (last->next && last->next->port_count == last->port_count)
        last = last->next;
    for (unsigned i = 0; i < hierarchy->bank_counts[last->index]; i++)
        hierarchy->banks[last->index][i].announces_loss = true;
}

void hierarchy_build(struct memory_system *system)
{
    struct hierarchy *hierarchy = &system->hierarchy;
    const struct hierarchy_shape *shape = &hierarchy->shape;
    for (unsigned i = 0; i < system->config.cache_count; i++)
        make_banks(system, i, &system->config.caches[i], shape->places[i]);
    for (int i = 0; i < (int)system->config.cache_count; i++)
        if (shape->places[i].next != NO_CACHE && !shape->places[shape->places[i].next].is_outer)
            join(system, i, shape->places[i].next);
    int outermost = shape->last_for_data;
    if (shape->last_for_code != shape->last_for_data) {
        add_junction(system);
        outermost = CACHE_JUNCTION;
    }
    for (unsigned id = 0; id < system->config.tiles; id++)
        system->tiles[id].outermost = system->tiles[id].caches[outermost];
    system->posts_writes = hierarchy->banks[outermost]->config->write_policy == WRITE_THROUGH;
    add_outer_levels(system, &system->config.caches[shape->last_for_data]);
    mark_loss_announcers(hierarchy);
}

void hierarchy_release(struct hierarchy *hierarchy)
{
    for (unsigned index = 0; index <= CACHE_JUNCTION; index++) {
        for (unsigned i = 0; i < hierarchy->bank_counts[index]; i++) {
            if (hierarchy->banks[index][i].outer)
                outer_release(&hierarchy->banks[index][i]);
            cache_release(&hierarchy->banks[index][i]);
        }
        free(hierarchy->banks[index]);
    }
}
