#include "sim/config_cores.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "sim/config_value.h"

#define PREDICTOR_KEY "branch.predictor"

/* What follows `prefix` in `text`, or NULL. */
static const char *after(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

bool config_is_chip_wide(const char *core_key)
{
    return strcmp(core_key, "icache") == 0 || strcmp(core_key, "dcache") == 0 ||
           strcmp(core_key, "threads") == 0;
}

static bool add_kind(struct sim_config *config, const struct setting *setting, struct error *error)
{
    const char *start = after(setting->key, CORES_PREFIX);
    char *written = alloc_format("%.*s", (int)strcspn(start, "."), start);
    char name[PARAM_NAME_BYTES] = "";
    bool is_name = value_parse(&(struct param){PARAM_NAME}, written, name) && *name;
    free(written);
    unsigned place = 0;
    while (place < config->kind_count && strcmp(config->kinds[place].name, name) < 0)
        place++;
    if (place < config->kind_count && strcmp(config->kinds[place].name, name) == 0)
        return true;
    if (!is_name || config->kind_count == MAX_CORE_KINDS)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: 'cores' holds up to %d kinds of core, each with a name of up to %d "
                         "letters, digits, '_' and '-'",
                         setting->place, MAX_CORE_KINDS, PARAM_NAME_BYTES - 1);
    memmove(&config->kinds[place + 1], &config->kinds[place],
            (config->kind_count++ - place) * sizeof *config->kinds);
    memcpy(config->kinds[place].name, name, sizeof name);
    return true;
}

static bool belongs_to_predictor(const char *core_key)
{
    for (const struct param *param = core_params; param->key; param++)
        if (strcmp(param->key, core_key) == 0)
            return strcmp(core_key, PREDICTOR_KEY) == 0;
    return after(core_key, "branch.");
}

static bool chooses_predictor(const struct settings *settings, const char *kind)
{
    char *key = alloc_format(CORES_PREFIX "%s." PREDICTOR_KEY, kind);
    bool found = false;
    for (size_t i = 0; i < settings->count; i++)
        found |= after(settings->items[i].key, key) != NULL;
    free(key);
    return found;
}

/* A copy goes right after its original, so that the layers stay in order. */
static void inherit(struct settings *settings, const char *kind)
{
    bool has_own_predictor = chooses_predictor(settings, kind);
    for (size_t i = settings->count; i-- > 0;) {
        struct setting original = settings->items[i];
        const char *core_key = after(original.key, "core.");
        if (!core_key || config_is_chip_wide(core_key) ||
            (has_own_predictor && belongs_to_predictor(core_key)))
            continue;
        char *key = alloc_format(CORES_PREFIX "%s.%s", kind, core_key);
        if (settings_find(settings, key)) {
            free(key);
            continue;
        }
        struct setting copy = *settings_add(settings, key, alloc_format("%s", original.value),
                                            alloc_format("%s", original.place));
        copy.layer = original.layer;
        memmove(&settings->items[i + 2], &settings->items[i + 1],
                (settings->count - i - 2) * sizeof copy);
        settings->items[i + 1] = copy;
    }
}

bool config_choose_cores(struct sim_config *config, struct settings *settings, struct error *error)
{
    for (size_t i = 0; i < settings->count; i++)
        if (after(settings->items[i].key, CORES_PREFIX) &&
            !add_kind(config, &settings->items[i], error))
            return false;
    for (unsigned i = 0; i < config->kind_count; i++)
        inherit(settings, config->kinds[i].name);
    return true;
}

static bool check_kind(const struct sim_config *config, const struct core_kind *kind,
                       struct error *error)
{
    int highest = core_list_highest(&kind->tiles);
    if (highest < 0 || highest >= (int)config->system.cores)
        return error_set(
            error, ERROR_BAD_INPUT,
            "cores.%s.tiles must list the tiles that have this kind of core, from 0 to %u",
            kind->name, config->system.cores - 1);
    for (unsigned tile = 0; tile < config->system.cores; tile++)
        if (core_list_has(&kind->tiles, tile) && config_core_of(config, tile) != &kind->core)
            return error_set(
                error, ERROR_BAD_INPUT,
                "cores.%s.tiles has tile %u, but so has another kind; take it from one", kind->name,
                tile);
    if ((kind->core.model == CORE_MODEL_NONE) != (config->core.model == CORE_MODEL_NONE))
        return error_set(error, ERROR_BAD_INPUT,
                         "of core.model and cores.%s.model one is none, but a chip has timing "
                         "everywhere or nowhere; change either",
                         kind->name);
    struct error cause = {0};
    return core_config_check(&kind->core, &cause) ||
           error_set(error, cause.kind, "in cores.%s, %s", kind->name, cause.message);
}

bool config_finish_cores(struct sim_config *config, struct error *error)
{
    core_config_complete(&config->core);
    if (!core_config_check(&config->core, error))
        return false;
    for (unsigned i = 0; i < config->kind_count; i++) {
        config->kinds[i].core.threads = config->core.threads;
        core_config_complete(&config->kinds[i].core);
        if (!check_kind(config, &config->kinds[i], error))
            return false;
    }
    if (config->system.cores * config->core.threads > MEMORY_MAX_PORTS)
        return error_set(error, ERROR_BAD_INPUT,
                         "system.cores times core.threads may be at most %d; lower either",
                         MEMORY_MAX_PORTS);
    return core_list_highest(&config->placement.threads) < (int)config->system.cores ||
           error_set(error, ERROR_BAD_INPUT,
                     "placement.threads names core %d, but the cores go from 0 to %u",
                     core_list_highest(&config->placement.threads), config->system.cores - 1);
}

const struct core_config *config_core_of(const struct sim_config *config, unsigned tile)
{
    for (unsigned i = 0; i < config->kind_count; i++)
        if (core_list_has(&config->kinds[i].tiles, tile))
            return &config->kinds[i].core;
    return &config->core;
}
