#include "sim/config_keys.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "policy/policy.h"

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
    const struct sim_config *config;
    struct config_key *keys;
    size_t count;
    size_t capacity;
};

static struct config_key *add_key(struct key_list *list, const char *section,
                                  const struct param *param, size_t offset)
{
    list->keys = alloc_reserve(list->keys, &list->capacity, list->count + 2, sizeof *list->keys);
    struct config_key *key = &list->keys[list->count++];
    *key = (struct config_key){.param = param, .offset = offset + param->offset};
    snprintf(key->name, sizeof key->name, "%s.%s", section, param->key);
    key[1] = (struct config_key){0};
    return key;
}

int config_policy_section(const struct config_key *key)
{
    bool beside = key->param->policy_kind->parameters_beside;
    return (int)(strrchr(key->name, beside ? '.' : '\0') - key->name);
}

static void add_policy_keys(struct key_list *list, struct config_key chooser)
{
    const struct policy_config *chosen =
        (const void *)((const char *)list->config + chooser.offset);
    chooser.name[config_policy_section(&chooser)] = '\0';
    for (size_t i = 0; i < policy_parameter_count(chosen->policy); i++) {
        struct param param = policy_param(chosen->policy, i);
        struct config_key *key = add_key(list, chooser.name, &param, chooser.offset);
        key->of_policy = param;
        key->param = NULL; /* until the array has stopped moving */
    }
}

static void add_section(struct key_list *list, const char *section, const struct param *params,
                        size_t offset)
{
    for (const struct param *param = params; param->key; param++) {
        const struct config_key *key = add_key(list, section, param, offset);
        if (param->type == PARAM_TYPE_POLICY)
            add_policy_keys(list, *key);
    }
}

struct config_key *config_keys(const struct sim_config *config)
{
    struct key_list list = {.config = config};
    add_section(&list, "system", system_params, offsetof(struct sim_config, system));
    add_section(&list, "core", core_params, offsetof(struct sim_config, core));
    add_section(&list, "core", timing_params, offsetof(struct sim_config, core.timing));
    for (unsigned i = 0; i < config->memory.cache_count; i++) {
        char *section = alloc_format(CACHES_PREFIX "%s", config->memory.caches[i].name);
        add_section(&list, section, cache_params,
                    offsetof(struct sim_config, memory.caches) + i * sizeof(struct cache_config));
        free(section);
    }
    add_section(&list, "tlb", tlb_params, offsetof(struct sim_config, memory.tlb));
    add_section(&list, "paging", paging_params, offsetof(struct sim_config, memory.paging));
    add_section(&list, "coherence", coherence_params,
                offsetof(struct sim_config, memory.coherence));
    add_section(&list, "network", network_params, offsetof(struct sim_config, memory.network));
    add_section(&list, "memory", main_memory_params, offsetof(struct sim_config, memory.memory));
    add_section(&list, "analysis", analysis_params, offsetof(struct sim_config, memory.analysis));
    add_section(&list, "sync", sync_params, offsetof(struct sim_config, sync));
    for (size_t i = 0; i < list.count; i++)
        if (!list.keys[i].param)
            list.keys[i].param = &list.keys[i].of_policy;
    return list.keys;
}
