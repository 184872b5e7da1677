#include "sim/config_caches.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "sim/config_keys.h"
#include "sim/config_value.h"

struct cache_name {
    char text[PARAM_NAME_BYTES]; /* empty for none */
};

struct chain {
    struct cache_name names[MEMORY_MAX_CACHES];
    unsigned count;
};

/* The NAME of a key caches.NAME or caches.NAME.KEY. */
static struct cache_name cache_of(const struct setting *setting)
{
    struct cache_name name = {{0}};
    size_t prefix = strlen(CACHES_PREFIX);
    if (strncmp(setting->key, CACHES_PREFIX, prefix) == 0)
        snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(setting->key + prefix, "."),
                 setting->key + prefix);
    return name;
}

/* The cache that a setting such as core.icache points to. */
static bool read_link(const struct setting *link, struct cache_name *name)
{
    return value_parse(&(struct param){PARAM_NAME}, link ? link->value : "", name->text);
}

static bool is_mentioned(const struct settings *settings, const char *name, unsigned first_layer,
                         unsigned last_layer)
{
    for (size_t i = 0; *name && i < settings->count; i++) {
        const struct setting *setting = &settings->items[i];
        if (setting->layer >= first_layer && setting->layer <= last_layer &&
            strcmp(cache_of(setting).text, name) == 0)
            return true;
    }
    return false;
}

/* Whether the root file has its own cache for `key`, which is core.icache or core.dcache. */
static bool root_describes(const struct settings *settings, const char *key)
{
    struct settings up_to_root = *settings;
    while (up_to_root.count && up_to_root.items[up_to_root.count - 1].layer > LAYER_ROOT)
        up_to_root.count--;
    struct cache_name name;
    return read_link(settings_find(&up_to_root, key), &name) &&
           is_mentioned(settings, name.text, LAYER_ROOT, LAYER_ROOT);
}

static bool is_link(const struct setting *setting)
{
    const char *dot = strrchr(setting->key, '.');
    return strcmp(setting->key, "core.icache") == 0 || strcmp(setting->key, "core.dcache") == 0 ||
           (cache_of(setting).text[0] && strcmp(dot, ".next") == 0);
}

/* A file that extends nothing and has both first-level caches describes the whole hierarchy, so
 * the defaults must not slip another level in behind them. */
static void cut_default_links(struct settings *settings)
{
    if (!root_describes(settings, "core.icache") || !root_describes(settings, "core.dcache"))
        return;
    for (size_t i = 0; i < settings->count; i++) {
        struct setting *setting = &settings->items[i];
        if (setting->layer == LAYER_DEFAULTS && is_link(setting) && cache_of(setting).text[0] &&
            !is_mentioned(settings, setting->value, LAYER_ROOT, LAYER_ROOT))
            setting->value[0] = '\0';
    }
}

static bool contains(const struct chain *chain, const char *name)
{
    for (unsigned i = 0; i < chain->count; i++)
        if (strcmp(chain->names[i].text, name) == 0)
            return true;
    return false;
}

static bool add_name(struct chain *chain, struct cache_name name, const char *place,
                     struct error *error)
{
    if (chain->count == MEMORY_MAX_CACHES)
        return error_set(error, ERROR_BAD_INPUT, "%s: a core has at most %d caches; remove some",
                         place, MEMORY_MAX_CACHES);
    chain->names[chain->count++] = name;
    return true;
}

/* Stops at a loop, which memory_config_check reports. */
static bool follow(const struct settings *settings, const struct setting *link, struct chain *chain,
                   struct error *error)
{
    while (link) {
        struct cache_name name;
        if (!read_link(link, &name))
            return error_set(error, ERROR_BAD_INPUT,
                             "%s: %s cannot be '%.80s'; a cache's name has up to %d letters, "
                             "digits, '_' and '-'",
                             link->place, link->key, link->value, PARAM_NAME_BYTES - 1);
        if (chain->count && (!name.text[0] || contains(chain, name.text)))
            break;
        if (!is_mentioned(settings, name.text, LAYER_DEFAULTS, settings->layer))
            return error_set(error, ERROR_BAD_INPUT,
                             "%s: %s is '%s', but there is no such cache; correct the name, or add "
                             "the cache under 'caches'",
                             link->place, link->key, link->value);
        if (!add_name(chain, name, link->place, error))
            return false;
        char *key = alloc_format(CACHES_PREFIX "%s.next", name.text);
        link = settings_find(settings, key);
        free(key);
    }
    return true;
}

/* A cache that nothing leads to is a mistake if it was set no earlier than the last link, and its
 * settings stay, to be refused. Otherwise it was inherited and then left out on purpose. */
static void drop_cut_off_caches(struct settings *settings, const struct chain *used)
{
    unsigned rewired = LAYER_ROOT;
    for (size_t i = 0; i < settings->count; i++)
        if (is_link(&settings->items[i]) && settings->items[i].layer > rewired)
            rewired = settings->items[i].layer;
    for (size_t i = settings->count; i-- > 0;) {
        struct cache_name name = cache_of(&settings->items[i]);
        if (name.text[0] && !contains(used, name.text) && settings->items[i].layer < rewired)
            settings_remove(settings, i);
    }
}

bool config_choose_caches(struct settings *settings, struct memory_system_config *memory,
                          struct error *error)
{
    cut_default_links(settings);
    const struct setting *icache = settings_find(settings, "core.icache");
    const struct setting *dcache = settings_find(settings, "core.dcache");
    struct chain code = {0};
    struct chain data = {0};
    struct chain all = {0};
    bool ok = follow(settings, icache, &code, error) && follow(settings, dcache, &data, error);
    for (unsigned i = 0; ok && i < code.count; i++)
        if (!contains(&data, code.names[i].text))
            ok = add_name(&all, code.names[i], icache->place, error);
    for (unsigned i = 0; ok && i < data.count; i++)
        ok = add_name(&all, data.names[i], dcache->place, error);
    if (!ok)
        return false;
    drop_cut_off_caches(settings, &all);
    memory->cache_count = all.count;
    for (unsigned i = 0; i < all.count; i++)
        memcpy(memory->caches[i].name, all.names[i].text, PARAM_NAME_BYTES);
    return true;
}
