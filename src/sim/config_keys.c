#include "sim/config_keys.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "policy/policy.h"
#include "sim/config_cores.h"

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

static const struct param kind_params[] = {
    PARAM(struct core_kind, tiles, "none", PARAM_SPECIAL(core_list_syntax),
          "The tiles that have this kind of core"),
    {0},
};

static const char *const order_names[] = {
    [SEATS_SPREAD] = "spread", [SEATS_PACKED] = "packed", NULL};

static const struct param placement_params[] = {
    PARAM(struct placement_config, order, "spread", PARAM_CHOICE(order_names),
          "Threads take one hardware thread of every core first, or fill one core after another"),
    PARAM(struct placement_config, threads, "none", PARAM_SPECIAL(affinity_syntax),
          "Threads, and after each colon the cores that they may run on"),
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
        if (strncmp(section, CORES_PREFIX, strlen(CORES_PREFIX)) == 0 &&
            config_is_chip_wide(param->key))
            continue;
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
    for (unsigned i = 0; i < config->kind_count; i++) {
        char *section = alloc_format(CORES_PREFIX "%s", config->kinds[i].name);
        size_t offset = offsetof(struct sim_config, kinds) + i * sizeof(struct core_kind);
        add_section(&list, section, kind_params, offset);
        add_section(&list, section, core_params, offset + offsetof(struct core_kind, core));
        add_section(&list, section, timing_params,
                    offset + offsetof(struct core_kind, core.timing));
        free(section);
    }
    add_section(&list, "placement", placement_params, offsetof(struct sim_config, placement));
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
