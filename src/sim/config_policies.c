#include "sim/config_policies.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "policy/plugin.h"
#include "sim/config_value.h"

/* In what follows, a chooser is a key whose value is a policy. */
static bool is_chooser(const struct config_key *key)
{
    return key->param->type == PARAM_TYPE_POLICY;
}

static const struct policy_config *chosen_by(const struct sim_config *config,
                                             const struct config_key *chooser)
{
    return (const void *)((const char *)config + chooser->offset);
}

/* The last word of `name`, if it is right below the first `length` bytes of `section`. */
static const char *word_below(const char *name, const char *section, size_t length)
{
    bool below = strncmp(name, section, length) == 0 && name[length] == '.';
    return below && !strchr(name + length + 1, '.') ? name + length + 1 : NULL;
}

static const char *parameter_word(const struct config_key *chooser, const char *name)
{
    return word_below(name, chooser->name, (size_t)config_policy_section(chooser));
}

static bool is_key(const struct config_key *keys, const char *name)
{
    for (; keys->param; keys++)
        if (strcmp(keys->name, name) == 0)
            return true;
    return false;
}

/* Gives what was written as a mapping under the chooser its proper names. */
static void rename_settings(struct settings *settings, const struct config_key *chooser)
{
    for (size_t i = 0; i < settings->count; i++) {
        char *key = settings->items[i].key;
        const char *word = word_below(key, chooser->name, strlen(chooser->name));
        if (!word)
            continue;
        settings->items[i].key =
            strcmp(word, POLICY_KEY) == 0
                ? alloc_format("%s", chooser->name)
                : alloc_format("%.*s.%s", config_policy_section(chooser), chooser->name, word);
        free(key);
    }
}

/* The chooser's value as it stood after this layer. */
static const char *choice_at(const struct settings *settings, const struct config_key *chooser,
                             unsigned layer)
{
    struct settings earlier = *settings;
    while (earlier.count && earlier.items[earlier.count - 1].layer > layer)
        earlier.count--;
    const struct setting *setting = settings_find(&earlier, chooser->name);
    return setting ? setting->value : chooser->param->default_text;
}

static const char *meaning_of(const struct cmpsim_policy *policy, const char *word)
{
    for (size_t i = 0; i < policy_parameter_count(policy); i++)
        if (strcmp(policy->parameters[i].name, word) == 0)
            return policy->parameters[i].meaning;
    return NULL;
}

/* Whether a value given under the policy `before` has no place under `now`. It stays if both mean
 * the same by it, or both are plug-ins that may be versions of one. */
static bool is_outdated(const struct policy_kind *kind, const char *before,
                        const struct cmpsim_policy *now, const char *word)
{
    const char *new_meaning = meaning_of(now, word);
    const struct cmpsim_policy *old = NULL;
    if (!policy_find_builtin(kind, before, &old))
        return !new_meaning || !plugin_is_path(policy_name(kind, now));
    const char *old_meaning = meaning_of(old, word);
    return old_meaning && (!new_meaning || strcmp(old_meaning, new_meaning) != 0);
}

static void drop_outdated(struct settings *settings, const struct config_key *fixed_keys,
                          const struct config_key *chooser, const struct cmpsim_policy *policy)
{
    const char *last = choice_at(settings, chooser, settings->layer);
    for (size_t i = settings->count; i-- > 0;) {
        const struct setting *setting = &settings->items[i];
        const char *word = parameter_word(chooser, setting->key);
        if (!word || is_key(fixed_keys, setting->key))
            continue;
        const char *before = choice_at(settings, chooser, setting->layer);
        if (strcmp(before, last) != 0 &&
            is_outdated(chooser->param->policy_kind, before, policy, word))
            settings_remove(settings, i);
    }
}

/* A path in a file starts from that file's folder, and one in --set from the working directory. */
static char *resolve_path(const struct settings *settings, const struct setting *setting)
{
    bool as_given = setting->value[0] == '/' || setting->layer == settings->layer;
    const char *slash = as_given ? NULL : strrchr(setting->place, '/');
    return alloc_format("%.*s%s", slash ? (int)(slash + 1 - setting->place) : 0, setting->place,
                        setting->value);
}

static bool check_parameters(const struct cmpsim_policy *policy, const char *path,
                             const struct config_key *fixed_keys, const struct config_key *chooser,
                             struct error *error)
{
    for (size_t i = 0; i < policy_parameter_count(policy); i++) {
        struct param param = policy_param(policy, i);
        bool taken = strcmp(param.key, POLICY_KEY) == 0;
        char *name =
            alloc_format("%.*s.%s", config_policy_section(chooser), chooser->name, param.key);
        taken = taken || is_key(fixed_keys, name);
        free(name);
        if (taken)
            return error_set(
                error, ERROR_BAD_INPUT,
                "%s: its parameter '%s' has the name of one of cmpsim's keys; rename it", path,
                param.key);
        if (!value_parse(&param, param.default_text, &(uint64_t){0}))
            return error_set(error, ERROR_BAD_INPUT,
                             "%s: its parameter '%s' has the default '%.80s', but takes %s", path,
                             param.key, param.default_text, value_range(&param).text);
    }
    return true;
}

static bool choose(struct policy_config *chosen, const struct settings *settings,
                   const struct config_key *fixed_keys, const struct config_key *chooser,
                   struct error *error)
{
    const struct setting *setting = settings_find(settings, chooser->name);
    if (!setting)
        return value_parse(chooser->param, chooser->param->default_text, chosen);
    if (value_parse(chooser->param, setting->value, chosen))
        return true;
    if (!plugin_is_path(setting->value))
        return error_set(error, ERROR_BAD_INPUT, "%s: %s cannot be '%.80s'; give %s",
                         setting->place, setting->key, setting->value,
                         value_range(chooser->param).text);
    struct error cause = {0};
    char *path = resolve_path(settings, setting);
    chosen->policy = plugin_load(chooser->param->policy_kind, path, &cause);
    chosen->is_plugin = true;
    bool ok = chosen->policy && check_parameters(chosen->policy, path, fixed_keys, chooser, &cause);
    free(path);
    return ok || error_set(error, ERROR_BAD_INPUT, "%s: %s", setting->place, cause.message);
}

bool config_choose_policies(struct sim_config *config, struct settings *settings,
                            struct error *error)
{
    struct config_key *fixed_keys = config_keys(config);
    bool ok = true;
    for (const struct config_key *key = fixed_keys; ok && key->param; key++) {
        if (!is_chooser(key))
            continue;
        struct policy_config *chosen = (void *)((char *)config + key->offset);
        rename_settings(settings, key);
        ok = choose(chosen, settings, fixed_keys, key, error);
        if (ok)
            drop_outdated(settings, fixed_keys, key, chosen->policy);
    }
    free(fixed_keys);
    return ok;
}

bool config_check_policies(const struct sim_config *config, const struct config_key *keys,
                           const struct settings *settings, struct error *error)
{
    for (const struct config_key *key = keys; key->param; key++) {
        const struct policy_config *chosen = is_chooser(key) ? chosen_by(config, key) : NULL;
        if (!chosen || !chosen->policy || !chosen->policy->check)
            continue;
        const char *fault = chosen->policy->check(chosen->values);
        if (!fault)
            continue;
        const char *place = "the defaults";
        for (size_t i = 0; i < settings->count; i++) {
            const struct setting *setting = &settings->items[i];
            const char *word = parameter_word(key, setting->key);
            if (strcmp(setting->key, key->name) == 0 || (word && meaning_of(chosen->policy, word)))
                place = setting->place;
        }
        return error_set(error, ERROR_BAD_INPUT, "%s: %s is %s, and %s", place, key->name,
                         value_format(key->param, chosen).text, fault);
    }
    return true;
}

void config_explain_policy_key(const struct sim_config *config, const struct config_key *keys,
                               const char *name, struct error *error)
{
    for (const struct config_key *key = keys; key->param; key++) {
        if (!is_chooser(key) || !parameter_word(key, name))
            continue;
        const struct policy_config *chosen = chosen_by(config, key);
        size_t count = policy_parameter_count(chosen->policy);
        error_append(error, "\n%s is %s, which has %s", key->name,
                     value_format(key->param, chosen).text, count ? "" : "no parameters");
        for (size_t i = 0; i < count; i++)
            error_append(error, "%s%s", i ? ", " : "", chosen->policy->parameters[i].name);
        error_append(error, ".");
    }
}
