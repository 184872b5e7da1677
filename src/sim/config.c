/* Applies the gathered settings to the declared keys, and checks the result. */
#include "sim/config.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "sim/config_caches.h"
#include "sim/config_cores.h"
#include "sim/config_keys.h"
#include "sim/config_policies.h"
#include "sim/config_settings.h"
#include "sim/config_value.h"

/* What follows `section` and a dot in `name`, or NULL. */
static const char *within(const char *name, const char *section)
{
    size_t length = strlen(section);
    return strncmp(name, section, length) == 0 && name[length] == '.' ? name + length + 1 : NULL;
}

static const char *last_word(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

/* A slip of the fingers if one key is very near; else the right word in the wrong section. */
static const char *nearest_key(const struct config_key *keys, const char *name)
{
    struct text_nearest any = {.word = name};
    struct text_nearest same_word = {.word = name};
    text_nearest_offer(&any, "extends");
    for (const struct config_key *key = keys; key->param; key++) {
        text_nearest_offer(&any, key->name);
        if (strcasecmp(last_word(key->name), last_word(name)) == 0)
            text_nearest_offer(&same_word, key->name);
    }
    return any.distance > 2 && same_word.best ? same_word.best : any.best;
}

static bool is_of_unused_cache(const struct config_key *keys, const char *name)
{
    const char *cache = within(name, "caches");
    if (!cache)
        return false;
    size_t length = (size_t)(cache - name) + strcspn(cache, ".");
    for (const struct config_key *key = keys; key->param; key++)
        if (strncmp(key->name, name, length) == 0 && key->name[length] == '.')
            return false;
    return true;
}

static bool refuse_key(const struct sim_config *config, const struct config_key *keys,
                       const struct setting *setting, struct error *error)
{
    if (strcmp(setting->key, "extends") == 0)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: 'extends' works only in a file; use --config instead",
                         setting->place);
    error_set(error, ERROR_BAD_INPUT, "%s: unknown key '%.200s'; the nearest is '%s'",
              setting->place, setting->key, nearest_key(keys, setting->key));
    if (is_of_unused_cache(keys, setting->key))
        error_append(error, "\nA cache exists only if core.icache, core.dcache or another cache's "
                            "'next' names it.");
    else
        error_append(error, "\n'cmpsim config' lists the keys.");
    config_explain_policy_key(config, keys, setting->key, error);
    return false;
}

static bool refuse_value(const struct param *param, const struct setting *setting,
                         struct error *error)
{
    bool is_count = param->type == PARAM_TYPE_COUNT;
    error_set(error, ERROR_BAD_INPUT, "%s: %s ", setting->place, setting->key);
    if (setting->value[0])
        error_append(error, "cannot be '%.80s'", setting->value);
    else
        error_append(error, "has no value");
    error_append(error, "; give %s%s", is_count ? "a whole number from " : "",
                 value_range(param).text);
    return false;
}

/* Policies are chosen first, since they decide which keys there are. */
static bool is_settled(const struct config_key *key)
{
    return key->param->type == PARAM_TYPE_POLICY;
}

static bool apply(struct sim_config *config, const struct config_key *keys,
                  const struct setting *setting, struct error *error)
{
    for (const struct config_key *key = keys; key->param; key++) {
        if (strcmp(key->name, setting->key) == 0)
            return is_settled(key) ||
                   value_parse(key->param, setting->value, (char *)config + key->offset) ||
                   refuse_value(key->param, setting, error);
        if (within(key->name, setting->key))
            return !setting->value[0] ||
                   error_set(error, ERROR_BAD_INPUT,
                             "%s: '%s' is a section and cannot be '%.80s'; set one of its keys, "
                             "such as %s",
                             setting->place, setting->key, setting->value, key->name);
    }
    return refuse_key(config, keys, setting, error);
}

static bool apply_all(struct sim_config *config, const struct settings *settings,
                      struct error *error)
{
    struct config_key *keys = config_keys(config);
    bool ok = true;
    for (const struct config_key *key = keys; ok && key->param; key++)
        ok = is_settled(key) ||
             value_parse(key->param, key->param->default_text, (char *)config + key->offset) ||
             error_set(error, ERROR_FAILED, "the default of %s is outside its range", key->name);
    for (size_t i = 0; ok && i < settings->count; i++)
        ok = apply(config, keys, &settings->items[i], error);
    ok = ok && config_check_policies(config, keys, settings, error);
    free(keys);
    return ok;
}

static void share_with_memory_system(struct sim_config *config)
{
    struct memory_system_config *memory = &config->memory;
    memory->tiles = config->system.cores;
    memory->threads = config->core.threads;
    memory->line_size = config->system.line_size;
    memory->frequency = config->system.frequency;
    memcpy(memory->icache, config->core.icache, sizeof memory->icache);
    memcpy(memory->dcache, config->core.dcache, sizeof memory->dcache);
}

/* The owners' messages name keys but know no files. The blame goes to the last of those keys that
 * was set, which is the likeliest to be the user's own change. */
static bool check_combinations(struct sim_config *config, const struct settings *settings,
                               const char *name, struct error *error)
{
    struct error cause = {0};
    if (config_finish_cores(config, &cause) && memory_config_check(&config->memory, &cause))
        return true;
    const char *place = name ? name : "--set";
    for (size_t i = 0; i < settings->count; i++)
        if (settings->items[i].layer != LAYER_DEFAULTS &&
            strstr(cause.message, settings->items[i].key))
            place = settings->items[i].place;
    return error_set(error, cause.kind, "%s: %s", place, cause.message);
}

bool config_from_settings(struct sim_config *config, struct settings *settings, const char *name,
                          struct error *error)
{
    memset(config, 0, sizeof *config);
    bool ok = config_choose_caches(settings, &config->memory, error) &&
              config_choose_cores(config, settings, error) &&
              config_choose_policies(config, settings, error) && apply_all(config, settings, error);
    share_with_memory_system(config);
    return ok && check_combinations(config, settings, name, error);
}

bool config_load(struct sim_config *config, const char *name, char *const *overrides,
                 size_t override_count, struct error *error)
{
    struct settings settings = {0};
    bool ok = settings_gather(&settings, name, overrides, override_count, error) &&
              config_from_settings(config, &settings, name, error);
    settings_clear(&settings);
    return ok;
}
