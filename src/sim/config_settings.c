/* Finds the files of a design, follows `extends`, and stacks their settings. */
#include "sim/config_settings.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "base/file.h"

#define DEFAULT_CONFIG "base.yaml"

enum {
    EXTENDS_LIMIT = 32
};

struct setting *settings_add(struct settings *settings, char *key, char *value, char *place)
{
    settings->items = alloc_reserve(settings->items, &settings->capacity, settings->count + 1,
                                    sizeof *settings->items);
    struct setting *setting = &settings->items[settings->count++];
    *setting = (struct setting){key, value, place, settings->layer, false};
    return setting;
}

const struct setting *settings_find(const struct settings *settings, const char *key)
{
    for (size_t i = settings->count; i-- > 0;)
        if (strcmp(settings->items[i].key, key) == 0)
            return &settings->items[i];
    return NULL;
}

void settings_remove(struct settings *settings, size_t index)
{
    struct setting *setting = &settings->items[index];
    free(setting->key);
    free(setting->value);
    free(setting->place);
    memmove(setting, setting + 1, (--settings->count - index) * sizeof *setting);
}

void settings_clear(struct settings *settings)
{
    while (settings->count)
        settings_remove(settings, settings->count - 1);
    free(settings->items);
    *settings = (struct settings){0};
}

bool settings_read_file(struct settings *settings, const char *path, struct error *error)
{
    size_t length = 0;
    char *text = file_read(path, YAML_FILE_BYTES_LIMIT, &length, error);
    bool ok = text && settings_parse_yaml(settings, path, text, length, error);
    free(text);
    return ok;
}

/* A file in a chain of `extends`. */
struct source {
    const char *path;
    const struct shipped_config *shipped; /* NULL for a file on disk */
    struct stat identity;                 /* of a file on disk */
    const struct source *extended_by;
    unsigned depth;
};

static bool same_file(const struct source *a, const struct source *b)
{
    return a->shipped == b->shipped && a->identity.st_dev == b->identity.st_dev &&
           a->identity.st_ino == b->identity.st_ino;
}

static bool find_shipped(struct source *source, const char *name)
{
    for (const struct shipped_config *shipped = shipped_configs; shipped->name; shipped++) {
        if (strcmp(shipped->name, name) == 0) {
            source->path = shipped->name;
            source->shipped = shipped;
            source->identity = (struct stat){0};
            return true;
        }
    }
    return false;
}

/* Tries source->path, then the shipped file called `name`. A user's base.yaml may extend the
 * shipped one, and a shipped file extends only its own kind. */
static bool locate(struct source *source, const char *name)
{
    const struct source *child = source->extended_by;
    if (child && child->shipped)
        return find_shipped(source, name);
    bool on_disk = stat(source->path, &source->identity) == 0;
    if (on_disk && !(child && same_file(source, child)))
        return true;
    return find_shipped(source, name) || on_disk;
}

static bool refuse_missing(const char *place, const char *path, struct error *error)
{
    error_set(error, ERROR_BAD_INPUT,
              "%s%s%s: no such file; give the path of a YAML file, or one of the shipped ones:",
              place, *place ? ": extends " : "", path);
    for (const struct shipped_config *shipped = shipped_configs; shipped->name; shipped++)
        error_append(error, " %s", shipped->name);
    return false;
}

static bool check_chain(const struct source *source, const char *place, struct error *error)
{
    for (const struct source *child = source->extended_by; child; child = child->extended_by)
        if (same_file(source, child))
            return error_set(error, ERROR_BAD_INPUT,
                             "%s: extends %s, which makes a loop; remove one 'extends'", place,
                             source->path);
    if (source->depth > EXTENDS_LIMIT)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: 'extends' goes through more than %d files; join some of them", place,
                         EXTENDS_LIMIT);
    return true;
}

static bool add_source(struct settings *settings, const struct source *source, struct error *error);

static bool add_extended(struct settings *settings, const struct source *child,
                         const struct setting *extends, struct error *error)
{
    const char *name = extends->value;
    if (!*name)
        return error_set(error, ERROR_BAD_INPUT, "%s: 'extends' needs a file, such as base.yaml",
                         extends->place);
    const char *slash = name[0] == '/' ? NULL : strrchr(child->path, '/');
    char *path =
        alloc_format("%.*s%s", slash ? (int)(slash + 1 - child->path) : 0, child->path, name);
    struct source source = {.path = path, .extended_by = child, .depth = child->depth + 1};
    bool ok = (locate(&source, name) || refuse_missing(extends->place, path, error)) &&
              check_chain(&source, extends->place, error) && add_source(settings, &source, error);
    free(path);
    return ok;
}

static bool add_source(struct settings *settings, const struct source *source, struct error *error)
{
    struct settings own = {0};
    const struct shipped_config *shipped = source->shipped;
    bool ok = shipped ? settings_parse_yaml(&own, shipped->name, shipped->text,
                                            strlen(shipped->text), error)
                      : settings_read_file(&own, source->path, error);
    const struct setting *extends = settings_find(&own, "extends");
    ok = ok && (!extends || add_extended(settings, source, extends, error));
    for (size_t i = 0; ok && i < own.count; i++) {
        struct setting *setting = &own.items[i];
        if (strcmp(setting->key, "extends") != 0) {
            settings_add(settings, setting->key, setting->value, setting->place);
            *setting = (struct setting){0};
        }
    }
    settings->layer++;
    settings_clear(&own);
    return ok;
}

static char *copy_trimmed(const char *start, const char *end)
{
    while (start < end && *start == ' ')
        start++;
    while (start < end && end[-1] == ' ')
        end--;
    return alloc_format("%.*s", (int)(end - start), start);
}

static bool add_override(struct settings *settings, const char *text, struct error *error)
{
    const char *equals = strchr(text, '=');
    if (!equals || equals == text)
        return error_set(error, ERROR_BAD_INPUT,
                         "--set %s: write KEY=VALUE, as in --set caches.l2.size=512KiB", text);
    settings_add(settings, copy_trimmed(text, equals), copy_trimmed(equals + 1, strchr(text, '\0')),
                 alloc_format("--set %.200s", text));
    return true;
}

bool settings_gather(struct settings *settings, const char *name, char *const *overrides,
                     size_t override_count, struct error *error)
{
    struct source defaults = {.path = DEFAULT_CONFIG};
    find_shipped(&defaults, DEFAULT_CONFIG);
    struct source source = name ? (struct source){.path = name} : defaults;
    if (name && !locate(&source, name))
        return refuse_missing("", name, error);
    bool ok = add_source(settings, &defaults, error) && add_source(settings, &source, error);
    for (size_t i = 0; ok && i < override_count; i++)
        ok = add_override(settings, overrides[i], error);
    return ok;
}

bool settings_gather_beside(struct settings *settings, const char *path,
                            const struct setting *extends, struct error *error)
{
    if (!extends)
        return settings_gather(settings, NULL, NULL, 0, error);
    struct source defaults = {.path = DEFAULT_CONFIG};
    find_shipped(&defaults, DEFAULT_CONFIG);
    struct source holder = {.path = path};
    stat(path, &holder.identity);
    return add_source(settings, &defaults, error) &&
           add_extended(settings, &holder, extends, error);
}
