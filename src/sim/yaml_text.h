/* A YAML text as people save it, loaded within limits. Configurations and studies both start here.
 */
#ifndef CMPSIM_SIM_YAML_TEXT_H
#define CMPSIM_SIM_YAML_TEXT_H

#include <stdbool.h>
#include <yaml.h>

#include "base/error.h"

enum {
    YAML_FILE_BYTES_LIMIT = 1 << 20,
    YAML_DEPTH_LIMIT = 16,
    YAML_KEY_LIMIT = 2000, /* after aliases are expanded */
};

struct yaml_text {
    const char *name; /* for messages */
    yaml_document_t document;
    struct error *error;
};

/* After success, yaml_document_delete frees the document. An alias may lead back to its own
 * anchor, so a walk must limit itself. */
bool yaml_text_load(struct yaml_text *yaml, const char *name, const char *bytes, size_t length,
                    struct error *error);

/* These set the error, with the file and line, and return false. */
bool yaml_refuse(const struct yaml_text *yaml, yaml_mark_t mark, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
bool yaml_refuse_too_many(const struct yaml_text *yaml, yaml_mark_t mark, int limit,
                          const char *what);
bool yaml_refuse_duplicate(const struct yaml_text *yaml, yaml_mark_t mark, const char *key);

/* "FILE:LINE", which the caller frees. */
char *yaml_place(const struct yaml_text *yaml, yaml_mark_t mark);

/* NULL unless the node is a scalar. */
const char *yaml_scalar(const yaml_node_t *node);
/* Nothing, ~, null or {}. */
bool yaml_is_null(const yaml_node_t *node);

/* The name of a mapping's pair. NULL, with the error set, unless it is a word that the mapping has
 * not had before. `section` is the mapping's own dotted name, or empty. */
const char *yaml_pair_name(struct yaml_text *yaml, const yaml_node_t *mapping,
                           const yaml_node_pair_t *pair, const char *section);

#endif
