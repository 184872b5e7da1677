/* Flattens a YAML text into dotted settings. Mappings, anchors, aliases and `<<` are understood;
 * no key takes a list. */
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "base/alloc.h"
#include "base/text.h"
#include "sim/config_settings.h"

enum {
    DEPTH_LIMIT = 16,
    KEY_LIMIT = 2000, /* after aliases are expanded */
    SCALAR_BYTES_LIMIT = 4096,
};

struct reader {
    const char *name;
    const char *text; /* UTF-8 */
    size_t length;
    yaml_document_t document;
    size_t keys;
    struct settings *settings;
    struct error *error;
};

static bool refuse(const struct reader *reader, yaml_mark_t mark, const char *cause)
{
    return error_set(reader->error, ERROR_BAD_INPUT, "%s:%zu: %s", reader->name, mark.line + 1,
                     cause);
}

static bool refuse_too_many(const struct reader *reader, yaml_mark_t mark, int limit,
                            const char *what)
{
    refuse(reader, mark, "more than ");
    error_append(reader->error,
                 "%d %s, which no configuration needs; check the file and its aliases", limit,
                 what);
    return false;
}

static bool indented_with_tab(const char *text, size_t line)
{
    for (; text && line > 0; line--) {
        text = strchr(text, '\n');
        text = text ? text + 1 : NULL;
    }
    return text && text[strspn(text, " ")] == '\t';
}

static bool refuse_syntax(const struct reader *reader, const yaml_parser_t *parser)
{
    yaml_mark_t mark = parser->problem_mark;
    if (parser->error == YAML_READER_ERROR) {
        for (size_t i = 0; i < parser->problem_offset && i < reader->length; i++)
            mark.line += reader->text[i] == '\n';
        return refuse(reader, mark, "holds a control character; give a YAML text file");
    }
    if (indented_with_tab(reader->text, mark.line))
        return refuse(reader, mark, "is indented with a tab, which YAML forbids; use spaces");
    refuse(reader, mark, "is not valid YAML: ");
    error_append(reader->error, "%s", parser->problem ? parser->problem : "out of memory");
    if (parser->context)
        error_append(reader->error, " (%s from line %zu)", parser->context,
                     parser->context_mark.line + 1);
    return false;
}

static bool start_parser(const struct reader *reader, yaml_parser_t *parser)
{
    if (!yaml_parser_initialize(parser))
        return error_set(reader->error, ERROR_FAILED, "%s: out of memory", reader->name);
    yaml_parser_set_input_string(parser, (const unsigned char *)reader->text, reader->length);
    return true;
}

struct extent {
    int depth;
    size_t events;
    size_t documents;
};

static bool check_event(const struct reader *reader, const yaml_event_t *event,
                        struct extent *extent)
{
    yaml_event_type_t type = event->type;
    yaml_mark_t mark = event->start_mark;
    extent->depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
    extent->depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
    extent->documents += type == YAML_DOCUMENT_START_EVENT;
    if (extent->depth > DEPTH_LIMIT)
        return refuse_too_many(reader, mark, DEPTH_LIMIT, "levels of nesting");
    if (++extent->events > 3 * KEY_LIMIT)
        return refuse_too_many(reader, mark, KEY_LIMIT, "keys");
    if (type != YAML_SCALAR_EVENT)
        return true;
    size_t length = event->data.scalar.length;
    if (length > SCALAR_BYTES_LIMIT)
        return refuse_too_many(reader, mark, SCALAR_BYTES_LIMIT, "bytes in a key or value");
    if (strlen((const char *)event->data.scalar.value) != length)
        return refuse(reader, mark, "holds a zero character; remove it");
    if (extent->documents > 1 && length > 0)
        return refuse(reader, mark, "is in a second YAML document; remove the '---' before it");
    return true;
}

/* A first pass, because libyaml's time to load grows with the square of depth and anchors. */
static bool check_limits(const struct reader *reader)
{
    yaml_parser_t parser;
    if (!start_parser(reader, &parser))
        return false;
    struct extent extent = {0};
    bool ok = true;
    for (bool ended = false; ok && !ended;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&parser, &event)) {
            ok = refuse_syntax(reader, &parser);
            break;
        }
        ok = check_event(reader, &event, &extent);
        ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    return ok;
}

/* NULL unless the node is a scalar. */
static const char *scalar_text(const yaml_node_t *node)
{
    return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static bool is_null(const yaml_node_t *node)
{
    if (node->type == YAML_MAPPING_NODE)
        return node->data.mapping.pairs.start == node->data.mapping.pairs.top;
    const char *text = scalar_text(node);
    return text && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           (!*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0);
}

static bool refuse_duplicate(const struct reader *reader, const char *key, yaml_mark_t mark)
{
    refuse(reader, mark, "duplicate key ");
    error_append(reader->error, "'%s'; give it only once", key);
    return false;
}

/* Where the walk is. */
struct path {
    const char *key; /* dotted; empty at the top */
    yaml_mark_t mark;
    unsigned depth;
    bool merged;
};

static bool flatten_mapping(struct reader *reader, const yaml_node_t *mapping, struct path path);

static bool flatten_value(struct reader *reader, const yaml_node_t *value, struct path path)
{
    if (value->type == YAML_SEQUENCE_NODE) {
        refuse(reader, path.mark, "");
        error_append(reader->error, "'%s' holds a list, but no key takes one; write KEY: VALUE",
                     path.key);
        return false;
    }
    if (value->type == YAML_MAPPING_NODE && !is_null(value))
        return flatten_mapping(reader, value, path);
    const struct setting *earlier = settings_find(reader->settings, path.key);
    if (earlier && !earlier->merged)
        return path.merged || refuse_duplicate(reader, path.key, path.mark);
    settings_add(reader->settings, alloc_format("%s", path.key),
                 alloc_format("%s", is_null(value) ? "" : scalar_text(value)),
                 alloc_format("%s:%zu", reader->name, path.mark.line + 1))
        ->merged = path.merged;
    return true;
}

static bool has_earlier_twin(struct reader *reader, const yaml_node_t *mapping,
                             const yaml_node_pair_t *pair, const char *name)
{
    for (const yaml_node_pair_t *other = mapping->data.mapping.pairs.start; other < pair; other++)
        if (strcmp(name, scalar_text(yaml_document_get_node(&reader->document, other->key))) == 0)
            return true;
    return false;
}

static bool flatten_pair(struct reader *reader, const yaml_node_t *mapping,
                         const yaml_node_pair_t *pair, struct path path)
{
    const yaml_node_t *key = yaml_document_get_node(&reader->document, pair->key);
    const yaml_node_t *value = yaml_document_get_node(&reader->document, pair->value);
    const char *name = scalar_text(key);
    path.mark = key->start_mark;
    if (++reader->keys > KEY_LIMIT)
        return refuse_too_many(reader, path.mark, KEY_LIMIT, "keys");
    if (!name || !*name)
        return refuse(reader, path.mark, "a key must be a word; write KEY: VALUE");
    char *dotted = alloc_format("%s%s%s", path.key, *path.key ? "." : "", name);
    bool ok = false;
    if (has_earlier_twin(reader, mapping, pair, name)) {
        refuse_duplicate(reader, dotted, path.mark);
    } else if (strcmp(name, "<<") != 0) {
        path.key = dotted;
        ok = flatten_value(reader, value, path);
    } else if (value->type == YAML_MAPPING_NODE) {
        path.merged = true;
        ok = flatten_mapping(reader, value, path);
    } else {
        refuse(reader, path.mark, "'<<' takes one mapping, as in <<: *name");
    }
    free(dotted);
    return ok;
}

static bool flatten_mapping(struct reader *reader, const yaml_node_t *mapping, struct path path)
{
    if (++path.depth > DEPTH_LIMIT)
        return refuse_too_many(reader, path.mark, DEPTH_LIMIT, "levels of nesting");
    for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
         pair < mapping->data.mapping.pairs.top; pair++)
        if (!flatten_pair(reader, mapping, pair, path))
            return false;
    return true;
}

static bool flatten_document(struct reader *reader)
{
    const yaml_node_t *root = yaml_document_get_root_node(&reader->document);
    if (!root)
        return error_set(reader->error, ERROR_BAD_INPUT,
                         "%s: has no settings; write 'extends: base.yaml' if the baseline is meant",
                         reader->name);
    if (is_null(root))
        return true;
    if (root->type != YAML_MAPPING_NODE)
        return refuse(reader, root->start_mark,
                      "is not a configuration; write lines such as 'core: {width: 4}'");
    return flatten_mapping(reader, root, (struct path){.key = ""});
}

static bool load(struct reader *reader)
{
    yaml_parser_t parser;
    if (!start_parser(reader, &parser))
        return false;
    bool ok = yaml_parser_load(&parser, &reader->document) || refuse_syntax(reader, &parser);
    yaml_parser_delete(&parser);
    if (!ok)
        return false;
    ok = flatten_document(reader);
    yaml_document_delete(&reader->document);
    return ok;
}

bool settings_parse_yaml(struct settings *settings, const char *name, const char *text,
                         size_t length, struct error *error)
{
    struct reader reader = {.name = name, .settings = settings, .error = error};
    char *utf8 = text_to_utf8(text, length, &reader.length);
    reader.text = utf8;
    bool ok = check_limits(&reader) && load(&reader);
    free(utf8);
    return ok;
}
