#include "sim/config_keys.h"

#include <stdlib.h>

#include "base/alloc.h"

#define MHZ UINT64_C(1000000)

static const struct param system_params[] = {
    PARAM(struct system_config, cores, "4", PARAM_COUNT(1, MEMORY_MAX_TILES),
          "Cores, each on a tile with its caches, a directory slice and a router"),
    PARAM(struct system_config, frequency, "2.4GHz", PARAM_FREQUENCY(MHZ, 100000 * MHZ),
          "Clock of the cores, caches and network"),
    PARAM(struct system_config, line_size, "64",
          PARAM_SIZE_POWER_OF_TWO(MEMORY_MIN_LINE_SIZE, MEMORY_MAX_LINE_SIZE),
          "Bytes in a line of every cache"),
    {0},
};

struct key_list {
    struct config_key *keys;
    size_t count;
    size_t capacity;
};

static void add_section(struct key_list *list, const char *section, const struct param *params,
                        size_t offset)
{
    for (const struct param *param = params; param->key; param++) {
        list->keys =
            alloc_reserve(list->keys, &list->capacity, list->count + 2, sizeof *list->keys);
        struct config_key *key = &list->keys[list->count++];
        snprintf(key->name, sizeof key->name, "%s.%s", section, param->key);
        key->param = param;
        key->offset = offset + param->offset;
        key[1] = (struct config_key){0};
    }
}

struct config_key *config_keys(const struct sim_config *config)
{
    struct key_list list = {0};
    add_section(&list, "system", system_params, offsetof(struct sim_config, system));
    add_section(&list, "core", core_params, offsetof(struct sim_config, core));
    for (unsigned i = 0; i < config->memory.cache_count; i++) {
        char *section = alloc_format(CACHES_PREFIX "%s", config->memory.caches[i].name);
        add_section(&list, section, cache_params,
                    offsetof(struct sim_config, memory.caches) + i * sizeof(struct cache_config));
        free(section);
    }
    add_section(&list, "coherence", coherence_params,
                offsetof(struct sim_config, memory.coherence));
    add_section(&list, "network", network_params, offsetof(struct sim_config, memory.network));
    add_section(&list, "memory", main_memory_params, offsetof(struct sim_config, memory.memory));
    add_section(&list, "sync", sync_params, offsetof(struct sim_config, sync));
    return list.keys;
}
