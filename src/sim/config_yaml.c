/* Flattens YAML into dotted settings. Mappings, anchors, aliases and `<<` are understood. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "sim/config_settings.h"
#include "sim/yaml_text.h"

struct reader {
    struct yaml_text *yaml;
    bool takes_lists;
    size_t keys;
    struct settings *settings;
};

/* Where the walk is. */
struct path {
    const char *key; /* dotted; empty at the top */
    yaml_mark_t mark;
    unsigned depth;
    bool merged;
};

static bool count_key(struct reader *reader, yaml_mark_t mark)
{
    return ++reader->keys <= YAML_KEY_LIMIT ||
           yaml_refuse_too_many(reader->yaml, mark, YAML_KEY_LIMIT, "keys");
}

static void add(struct reader *reader, const yaml_node_t *value, struct path path)
{
    settings_add(reader->settings, alloc_format("%s", path.key),
                 alloc_format("%s", yaml_is_null(value) ? "" : yaml_scalar(value)),
                 yaml_place(reader->yaml, path.mark))
        ->merged = path.merged;
}

static bool flatten_list(struct reader *reader, const yaml_node_t *list, struct path path)
{
    const yaml_node_item_t *item = list->data.sequence.items.start;
    if (item == list->data.sequence.items.top)
        return yaml_refuse(reader->yaml, path.mark, "'%s' has an empty list; give it values",
                           path.key);
    for (; item < list->data.sequence.items.top; item++) {
        const yaml_node_t *value = yaml_document_get_node(&reader->yaml->document, *item);
        path.mark = value->start_mark;
        if (!yaml_scalar(value))
            return yaml_refuse(reader->yaml, path.mark,
                               "the list of '%s' may hold only values, as in [64, 128]", path.key);
        if (!count_key(reader, path.mark))
            return false;
        add(reader, value, path);
    }
    return true;
}

static bool flatten_mapping(struct reader *reader, const yaml_node_t *mapping, struct path path);

static bool flatten_value(struct reader *reader, const yaml_node_t *value, struct path path)
{
    bool is_list = value->type == YAML_SEQUENCE_NODE;
    if (is_list && !reader->takes_lists)
        return yaml_refuse(reader->yaml, path.mark,
                           "'%s' holds a list, but no key takes one; write KEY: VALUE, or put the "
                           "list in the grid of a study",
                           path.key);
    if (value->type == YAML_MAPPING_NODE && !yaml_is_null(value))
        return flatten_mapping(reader, value, path);
    struct settings *settings = reader->settings;
    const struct setting *earlier = settings_find(settings, path.key);
    if (earlier && !earlier->merged)
        return path.merged || yaml_refuse_duplicate(reader->yaml, path.mark, path.key);
    for (; earlier; earlier = settings_find(settings, path.key))
        settings_remove(settings, (size_t)(earlier - settings->items));
    if (is_list)
        return flatten_list(reader, value, path);
    add(reader, value, path);
    return true;
}

static bool flatten_pair(struct reader *reader, const yaml_node_t *mapping,
                         const yaml_node_pair_t *pair, struct path path)
{
    yaml_document_t *document = &reader->yaml->document;
    const yaml_node_t *value = yaml_document_get_node(document, pair->value);
    path.mark = yaml_document_get_node(document, pair->key)->start_mark;
    const char *name =
        count_key(reader, path.mark) ? yaml_pair_name(reader->yaml, mapping, pair, path.key) : NULL;
    if (!name)
        return false;
    if (strcmp(name, "<<") == 0) {
        path.merged = true;
        return value->type == YAML_MAPPING_NODE
                   ? flatten_mapping(reader, value, path)
                   : yaml_refuse(reader->yaml, path.mark,
                                 "'<<' takes one mapping, as in <<: *name");
    }
    char *dotted = alloc_format("%s%s%s", path.key, *path.key ? "." : "", name);
    path.key = dotted;
    bool ok = flatten_value(reader, value, path);
    free(dotted);
    return ok;
}

static bool flatten_mapping(struct reader *reader, const yaml_node_t *mapping, struct path path)
{
    if (++path.depth > YAML_DEPTH_LIMIT)
        return yaml_refuse_too_many(reader->yaml, path.mark, YAML_DEPTH_LIMIT, "levels of nesting");
    for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
         pair < mapping->data.mapping.pairs.top; pair++)
        if (!flatten_pair(reader, mapping, pair, path))
            return false;
    return true;
}

bool settings_flatten(struct settings *settings, struct yaml_text *yaml, const yaml_node_t *mapping,
                      bool takes_lists)
{
    struct reader reader = {.yaml = yaml, .takes_lists = takes_lists, .settings = settings};
    return flatten_mapping(&reader, mapping, (struct path){.key = ""});
}

static bool flatten_document(struct settings *settings, struct yaml_text *yaml)
{
    const yaml_node_t *root = yaml_document_get_root_node(&yaml->document);
    if (!root)
        return error_set(yaml->error, ERROR_BAD_INPUT,
                         "%s: has no settings; write 'extends: base.yaml' if the baseline is meant",
                         yaml->name);
    if (yaml_is_null(root))
        return true;
    if (root->type != YAML_MAPPING_NODE)
        return yaml_refuse(yaml, root->start_mark,
                           "is not a configuration; write lines such as 'core: {width: 4}'");
    return settings_flatten(settings, yaml, root, false);
}

bool settings_parse_yaml(struct settings *settings, const char *name, const char *text,
                         size_t length, struct error *error)
{
    struct yaml_text yaml;
    if (!yaml_text_load(&yaml, name, text, length, error))
        return false;
    bool ok = flatten_document(settings, &yaml);
    yaml_document_delete(&yaml.document);
    return ok;
}
