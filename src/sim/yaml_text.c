#include "sim/yaml_text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"

enum {
    SCALAR_BYTES_LIMIT = 4096
};

struct reader {
    struct yaml_text *yaml;
    const char *text; /* UTF-8 */
    size_t length;
};

bool yaml_refuse(const struct yaml_text *yaml, yaml_mark_t mark, const char *format, ...)
{
    char cause[sizeof yaml->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return error_set(yaml->error, ERROR_BAD_INPUT, "%s:%zu: %s", yaml->name, mark.line + 1, cause);
}

bool yaml_refuse_too_many(const struct yaml_text *yaml, yaml_mark_t mark, int limit,
                          const char *what)
{
    return yaml_refuse(yaml, mark,
                       "more than %d %s, which is the limit; check the file and its aliases", limit,
                       what);
}

bool yaml_refuse_duplicate(const struct yaml_text *yaml, yaml_mark_t mark, const char *key)
{
    return yaml_refuse(yaml, mark, "duplicate key '%s'; give it only once", key);
}

char *yaml_place(const struct yaml_text *yaml, yaml_mark_t mark)
{
    return alloc_format("%s:%zu", yaml->name, mark.line + 1);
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
    const struct yaml_text *yaml = reader->yaml;
    yaml_mark_t mark = parser->problem_mark;
    if (parser->error == YAML_READER_ERROR) {
        for (size_t i = 0; i < parser->problem_offset && i < reader->length; i++)
            mark.line += reader->text[i] == '\n';
        return yaml_refuse(yaml, mark, "holds a control character; give a YAML text file");
    }
    if (indented_with_tab(reader->text, mark.line))
        return yaml_refuse(yaml, mark, "is indented with a tab, which YAML forbids; use spaces");
    yaml_refuse(yaml, mark, "is not valid YAML: %s",
                parser->problem ? parser->problem : "out of memory");
    if (parser->context)
        error_append(yaml->error, " (%s from line %zu)", parser->context,
                     parser->context_mark.line + 1);
    return false;
}

static bool start_parser(const struct reader *reader, yaml_parser_t *parser)
{
    if (!yaml_parser_initialize(parser))
        return error_set(reader->yaml->error, ERROR_FAILED, "%s: out of memory",
                         reader->yaml->name);
    yaml_parser_set_input_string(parser, (const unsigned char *)reader->text, reader->length);
    return true;
}

struct extent {
    int depth;
    size_t events;
    size_t documents;
};

static bool check_event(const struct yaml_text *yaml, const yaml_event_t *event,
                        struct extent *extent)
{
    yaml_event_type_t type = event->type;
    yaml_mark_t mark = event->start_mark;
    extent->depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
    extent->depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
    extent->documents += type == YAML_DOCUMENT_START_EVENT;
    if (extent->depth > YAML_DEPTH_LIMIT)
        return yaml_refuse_too_many(yaml, mark, YAML_DEPTH_LIMIT, "levels of nesting");
    if (++extent->events > 3 * YAML_KEY_LIMIT)
        return yaml_refuse_too_many(yaml, mark, YAML_KEY_LIMIT, "keys");
    if (type != YAML_SCALAR_EVENT)
        return true;
    size_t length = event->data.scalar.length;
    if (length > SCALAR_BYTES_LIMIT)
        return yaml_refuse_too_many(yaml, mark, SCALAR_BYTES_LIMIT, "bytes in a key or value");
    if (strlen((const char *)event->data.scalar.value) != length)
        return yaml_refuse(yaml, mark, "holds a zero character; remove it");
    if (extent->documents > 1 && length > 0)
        return yaml_refuse(yaml, mark, "is in a second YAML document; remove the '---' before it");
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
        ok = check_event(reader->yaml, &event, &extent);
        ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    return ok;
}

static bool load(const struct reader *reader)
{
    yaml_parser_t parser;
    if (!start_parser(reader, &parser))
        return false;
    bool ok = yaml_parser_load(&parser, &reader->yaml->document) || refuse_syntax(reader, &parser);
    yaml_parser_delete(&parser);
    return ok;
}

bool yaml_text_load(struct yaml_text *yaml, const char *name, const char *bytes, size_t length,
                    struct error *error)
{
    *yaml = (struct yaml_text){.name = name, .error = error};
    struct reader reader = {.yaml = yaml};
    char *utf8 = text_to_utf8(bytes, length, &reader.length);
    reader.text = utf8;
    bool ok = check_limits(&reader) && load(&reader);
    free(utf8);
    return ok;
}

const char *yaml_scalar(const yaml_node_t *node)
{
    return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

bool yaml_is_null(const yaml_node_t *node)
{
    if (node->type == YAML_MAPPING_NODE)
        return node->data.mapping.pairs.start == node->data.mapping.pairs.top;
    const char *text = yaml_scalar(node);
    return text && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           (!*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0);
}

const char *yaml_pair_name(struct yaml_text *yaml, const yaml_node_t *mapping,
                           const yaml_node_pair_t *pair, const char *section)
{
    const yaml_node_t *key = yaml_document_get_node(&yaml->document, pair->key);
    const char *name = yaml_scalar(key);
    if (!name || !*name) {
        yaml_refuse(yaml, key->start_mark, "a key must be a word; write KEY: VALUE");
        return NULL;
    }
    for (const yaml_node_pair_t *other = mapping->data.mapping.pairs.start; other < pair; other++) {
        const char *earlier = yaml_scalar(yaml_document_get_node(&yaml->document, other->key));
        if (earlier && strcmp(name, earlier) == 0) {
            char *dotted = alloc_format("%s%s%s", section, *section ? "." : "", name);
            yaml_refuse_duplicate(yaml, key->start_mark, dotted);
            free(dotted);
            return NULL;
        }
    }
    return name;
}
