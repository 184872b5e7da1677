/* A design as YAML for the run directory, as a table for people, and as JSON for scripts. */
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/util.h"
#include "sim/config.h"
#include "sim/config_keys.h"
#include "sim/config_policies.h"
#include "sim/config_value.h"
#include "stats/json.h"

static const void *field_of(const struct sim_config *config, const struct config_key *key)
{
    return (const char *)config + key->offset;
}

/* Opens the sections of `name` that `previous` was not in. A section's keys are declared together,
 * so none is opened twice. */
static void print_yaml_key(const char *name, const char *previous, FILE *out)
{
    int indent = 0;
    const char *word = name;
    for (const char *dot = strchr(word, '.'); dot; word = dot + 1, dot = strchr(word, '.')) {
        if (strncmp(name, previous, (size_t)(dot + 1 - name)) != 0)
            fprintf(out, "%*s%.*s:\n", indent, "", (int)(dot - word), word);
        indent += 2;
    }
    fprintf(out, "%*s%s:", indent, "", word);
}

/* Only a plug-in's path can hold what YAML would take for something else. */
static void print_yaml_value(const char *text, FILE *out)
{
    bool quoted = text[0] == '/';
    fputs(quoted ? " '" : " ", out);
    for (; *text; text++) {
        if (*text == '\'')
            fputc('\'', out);
        fputc(*text, out);
    }
    fputs(quoted ? "'\n" : "\n", out);
}

/* A key cannot both have a value and be a section, so a policy with keys goes among them. */
static bool has_keys_below(const struct config_key *key)
{
    size_t length = strlen(key->name);
    return strncmp(key[1].name, key->name, length) == 0 && key[1].name[length] == '.';
}

void config_print_yaml(const struct sim_config *config, FILE *out)
{
    struct config_key *keys = config_keys(config);
    for (struct config_key *key = keys; key->param; key++) {
        size_t length = strlen(key->name);
        if (has_keys_below(key))
            snprintf(key->name + length, sizeof key->name - length, "." POLICY_KEY);
        print_yaml_key(key->name, key == keys ? "" : key[-1].name, out);
        print_yaml_value(value_format(key->param, field_of(config, key)).text, out);
    }
    free(keys);
}

bool config_save(const struct sim_config *config, const char *path, struct error *error)
{
    FILE *out = file_create(path, error);
    if (!out)
        return false;
    config_print_yaml(config, out);
    return file_finish(out, path, error);
}

/* At least two spaces part the columns; scripts/update-docs relies on that. */
void config_print_table(const struct sim_config *config, FILE *out)
{
    struct config_key *keys = config_keys(config);
    size_t name_width = 0;
    size_t value_width = 0;
    size_t range_width = 0;
    for (const struct config_key *key = keys; key->param; key++) {
        name_width = max_u64(name_width, strlen(key->name));
        /* The few long lists and paths may run over, to keep the other rows narrow. */
        if (key->param->type == PARAM_TYPE_POLICY)
            continue;
        value_width =
            max_u64(value_width, strlen(value_format(key->param, field_of(config, key)).text));
        range_width = max_u64(range_width, strlen(value_range(key->param).text));
    }
    fprintf(out, "%-*s  %-*s  %-*s  Meaning\n", (int)name_width, "Key", (int)value_width, "Value",
            (int)range_width, "Range");
    for (const struct config_key *key = keys; key->param; key++)
        fprintf(out, "%-*s  %-*s  %-*s  %s\n", (int)name_width, key->name, (int)value_width,
                value_format(key->param, field_of(config, key)).text, (int)range_width,
                value_range(key->param).text, key->param->meaning);
    free(keys);
}

static json_t *value_json(const struct param *param, const void *field)
{
    if (value_is_word(param, field))
        return json_string(param->word);
    switch (param->type) {
    case PARAM_TYPE_FLAG:
        return json_boolean(value_number(param, field));
    case PARAM_TYPE_CHOICE:
    case PARAM_TYPE_POLICY:
    case PARAM_TYPE_SPECIAL:
        return json_string(value_format(param, field).text);
    case PARAM_TYPE_NAME:
        return *(const char *)field ? json_string(field) : json_null();
    default:
        return json_integer((json_int_t)value_number(param, field));
    }
}

void config_print_json(const struct sim_config *config, FILE *out)
{
    struct config_key *keys = config_keys(config);
    json_t *root = json_object();
    for (const struct config_key *key = keys; key->param; key++)
        json_object_set_new(root, key->name, value_json(key->param, field_of(config, key)));
    json_print(root, out);
    free(keys);
}
