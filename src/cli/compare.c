/* cmpsim compare: the speedup of one run over another. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "cli/command.h"
#include "sim/config_settings.h"
#include "stats/comparison.h"
#include "stats/run_directory.h"

struct compare_options {
    bool json;
};

/* The file is taken as text and not checked, since another version or simulator may have written
 * it. No figure depends on it, so a bad one is only worth a warning. */
static bool read_config(const char *directory, struct settings *settings)
{
    struct error error = {0};
    char *path = alloc_format("%s/" RUN_CONFIG_FILE, directory);
    bool ok = access(path, F_OK) == 0 && settings_read_file(settings, path, &error);
    if (error_is_set(&error))
        fprintf(stderr, "cmpsim: warning: %s\n", error.message);
    free(path);
    return ok;
}

static void list_differences(struct comparison *comparison, const struct settings *base,
                             const struct settings *exp)
{
    for (size_t i = 0; i < base->count; i++) {
        const struct setting *own = &base->items[i];
        const struct setting *other = settings_find(exp, own->key);
        if (!other || strcmp(own->value, other->value) != 0)
            comparison_add_difference(comparison, own->key, own->value,
                                      other ? other->value : NULL);
    }
    for (size_t i = 0; i < exp->count; i++)
        if (!settings_find(base, exp->items[i].key))
            comparison_add_difference(comparison, exp->items[i].key, NULL, exp->items[i].value);
}

static void compare_configs(struct comparison *comparison)
{
    struct settings base = {0};
    struct settings exp = {0};
    comparison->configs_known = read_config(comparison->base.directory, &base) &&
                                read_config(comparison->exp.directory, &exp);
    if (comparison->configs_known)
        list_differences(comparison, &base, &exp);
    settings_clear(&base);
    settings_clear(&exp);
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct compare_options *given = invocation->settings;
    char **directories = invocation->operands.items;
    struct comparison comparison;
    if (comparison_make(&comparison, directories[0], directories[1], error)) {
        compare_configs(&comparison);
        if (given->json)
            comparison_print_json(&comparison, stdout);
        else
            comparison_print_text(&comparison, stdout);
    }
    comparison_clear(&comparison);
    return error->kind;
}

static const struct command_option options[] = {
    {"json", 0, NULL, "Print every figure as JSON", OPTION_FLAG(struct compare_options, json)},
    {0},
};

const struct command compare_command = {
    .name = "compare",
    .summary = "Give the speedup of one run over another, as a range and a verdict",
    .usage = "BASE_RUN EXP_RUN [--json]",
    .description =
        "Compares two runs of one checkpoint. Keeping to the recorded order makes threads\n"
        "stall; the stalls that the two runs do not share turn the speedup into a range.\n"
        "The verdict is 'faster' or 'slower' only if the whole range is on one side of 1.\n",
    .examples = "cmpsim compare base exp\n"
                "cmpsim compare base exp --json | jq .runtime_speedup\n",
    .options = options,
    .settings_bytes = sizeof(struct compare_options),
    .operands = (const char *const[]){"BASE_RUN", "EXP_RUN", NULL},
    .run = run,
};
