/* Settings as they were written: dotted keys and text, each with the place it came from. Nothing
 * here knows which keys exist. */
#ifndef CMPSIM_SIM_CONFIG_SETTINGS_H
#define CMPSIM_SIM_CONFIG_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "sim/yaml_text.h"

struct setting {
    char *key;
    char *value;    /* empty for YAML's null and {} */
    char *place;    /* "FILE:LINE" or "--set KEY=VALUE" */
    unsigned layer; /* the file it is in; all of --set is one layer */
    bool merged;    /* brought in by `<<`, so that its own file may set it again */
};

/* In rising order of priority. A zeroed struct is empty. */
struct settings {
    struct setting *items;
    size_t count;
    size_t capacity;
    unsigned layer; /* given to what is added */
};

/* Takes over the three strings. */
struct setting *settings_add(struct settings *settings, char *key, char *value, char *place);
/* The one that counts, which is the last; or NULL. */
const struct setting *settings_find(const struct settings *settings, const char *key);
void settings_remove(struct settings *settings, size_t index);
void settings_clear(struct settings *settings);

/* Adds the settings of one YAML text to an empty list. `name` is for messages. */
bool settings_parse_yaml(struct settings *settings, const char *name, const char *text,
                         size_t length, struct error *error);
/* The same for a file, leaving its `extends` as an ordinary setting. */
bool settings_read_file(struct settings *settings, const char *path, struct error *error);

/* The same for one mapping of a document. A list, if taken, gives its key a setting for each value.
 */
bool settings_flatten(struct settings *settings, struct yaml_text *yaml, const yaml_node_t *mapping,
                      bool takes_lists);

enum {
    LAYER_DEFAULTS, /* the shipped base.yaml */
    LAYER_ROOT,     /* the file that extends no other */
};

/* Gathers the defaults, the chain of files that ends with `name`, and the overrides. */
bool settings_gather(struct settings *settings, const char *name, char *const *overrides,
                     size_t override_count, struct error *error);

/* Gathers the defaults, and the chain that `extends` names from within the file at `path`. NULL
 * stands for the shipped base.yaml. */
bool settings_gather_beside(struct settings *settings, const char *path,
                            const struct setting *extends, struct error *error);

/* The files of configs/, built in so that they are found wherever the command is. Ends with {0}. */
struct shipped_config {
    const char *name;
    const char *text;
};

extern const struct shipped_config shipped_configs[];

#endif
