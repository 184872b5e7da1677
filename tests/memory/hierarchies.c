#include "hierarchies.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "memory/tile.h"

static void choose_levels(struct memory_system_config *config, struct random *random)
{
    unsigned kind = random_below(random, 8);
    if (kind < 4)
        add_third_level(config, 0, 20);
    if (kind == 0) {
        memcpy(config->caches[L3].next, "l4", sizeof "l4");
        config->caches[config->cache_count++] = example_cache("l4", 0, 26, "");
    } else if (kind == 1) { /* instructions have no second level */
        memcpy(config->caches[L1I].next, "l3", sizeof "l3");
    } else if (kind == 4) { /* one cache for everything */
        config->caches[0] = config->caches[L2];
        config->cache_count = 1;
        memcpy(config->icache, "l2", sizeof "l2");
        memcpy(config->dcache, "l2", sizeof "l2");
    } else if (kind == 5) { /* the instruction cache is filled from the data cache */
        memcpy(config->caches[L1I].next, "l1d", sizeof "l1d");
    }
}

static void choose_builtin(struct policy_config *config, const struct policy_kind *kind,
                           struct random *random)
{
    unsigned count = 0;
    while (kind->builtins[count].name)
        count++;
    *config =
        (struct policy_config){kind->builtins[random_below(random, count)].policy, {0}, false};
    for (size_t i = 0; i < policy_parameter_count(config->policy); i++)
        config->values[i] = strtoull(config->policy->parameters[i].default_text, NULL, 10);
}

static bool one_in(struct random *random, unsigned count)
{
    return random_below(random, count) == 0;
}

static void change_a_policy(struct cache_config *cache, unsigned tiles, struct random *random)
{
    switch (random_below(random, 8)) {
    case 0:
        cache->shared_by = SHARED_BY_ALL;
        break;
    case 1:
        cache->shared_by = between(random, 1, tiles);
        break;
    case 2:
        cache->write_policy = WRITE_THROUGH;
        break;
    case 3:
        cache->write_allocate = false;
        break;
    case 4:
        choose_builtin(&cache->replacement, &replacement_kind, random);
        break;
    case 5:
        choose_builtin(&cache->prefetcher, &prefetcher_kind, random);
        break;
    default:
        cache->inclusion = between(random, NON_INCLUSIVE, EXCLUSIVE);
    }
}

void choose_hierarchy(struct memory_system_config *config, struct random *random)
{
    choose_levels(config, random);
    config->threads = one_in(random, 6) ? 2 : 1;
    for (unsigned i = 0; i < config->cache_count; i++)
        set_geometry(config, i, 1, 1);
    for (unsigned changes = random_below(random, 40); changes; changes--) {
        struct memory_system_config changed = *config;
        change_a_policy(&changed.caches[random_below(random, config->cache_count)], config->tiles,
                        random);
        if (memory_config_check(&changed, &(struct error){0}))
            *config = changed;
    }
}

void shrink_caches(struct memory_system_config *config, struct random *random)
{
    for (unsigned i = 0; i < config->cache_count; i++) {
        unsigned sets = between(random, 1, 3);
        set_geometry(config, i, sets, between(random, 1, 3));
        config->caches[i].banks = PARAM_WORD;
        config->caches[i].mshrs = between(random, 1, 4);
    }
    config->tlb = (struct tlb_config){one_in(random, 4) ? TLB_TIMED : TLB_IDEAL,
                                      {1, 1},
                                      {1, 1},
                                      {random_below(random, 2), 1},
                                      .second_latency = 3,
                                      .walkers = 1};
    config->paging = (struct paging_config){
        between(random, PAGE_MAPPING_IDENTITY, PAGE_MAPPING_RANDOM), PAGE_BYTES, PAGE_BYTES};
}

static uint64_t count_of(const struct memory_system *system, unsigned index, const char *counter)
{
    char name[128];
    snprintf(name, sizeof name, "caches.%s.%s", system->config.caches[index].name, counter);
    return system_counter(system, name);
}

bool cache_counts_agree(const struct memory_system *system)
{
    const struct hierarchy_shape *shape = &system->hierarchy.shape;
    for (unsigned i = 0; i < system->config.cache_count; i++) {
        uint64_t from_inner = 0;
        bool is_exact = !shape->places[i].is_first && !shape->places[i].is_outer;
        for (unsigned j = 0; j < system->config.cache_count; j++) {
            if (shape->places[j].next != (int)i)
                continue;
            from_inner += count_of(system, j, "misses") + count_of(system, j, "upgrades") +
                          count_of(system, j, "prefetches.issued");
            is_exact &= system->config.caches[j].write_policy == WRITE_BACK;
        }
        /* A request that waited for another core may find its line gone, and count again. */
        uint64_t accesses = count_of(system, i, "accesses");
        if (count_of(system, i, "misses") > accesses ||
            (is_exact &&
             (shape->cluster_tiles > 1 ? accesses < from_inner : accesses != from_inner)))
            return false;
    }
    return true;
}

bool caches_are_nested(const struct memory_system *system, uint64_t line)
{
    const struct hierarchy *hierarchy = &system->hierarchy;
    for (unsigned index = 0; index <= CACHE_JUNCTION; index++) {
        for (unsigned i = 0; i < hierarchy->bank_counts[index]; i++) {
            const struct cache *cache = &hierarchy->banks[index][i];
            const struct way *way = cache_find(cache, line);
            bool is_inside = false;
            for (unsigned j = 0; j < cache->inner_count; j++)
                is_inside |= cache_find(cache_bank(cache->inner[j], line), line) != NULL;
            if (cache_bank(cache->banks, line) != cache)
                continue;
            bool is_stored = way && !(way->marks & MARK_OUTSIDE);
            enum inclusion inclusion = cache->config->inclusion;
            if (is_inside ? !way || (inclusion == INCLUSIVE && !is_stored) ||
                                (inclusion == EXCLUSIVE && is_stored)
                          : way && !is_stored)
                return false;
        }
    }
    return true;
}
