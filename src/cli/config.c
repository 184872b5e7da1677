/* cmpsim config: checks a design and lists its keys. */
#include "sim/config.h"
#include "cli/command.h"

struct config_options {
    const char *config;
    struct word_list overrides;
    bool json;
};

static int run(const struct invocation *invocation, struct error *error)
{
    const struct config_options *given = invocation->settings;
    struct sim_config config;
    if (!config_load(&config, given->config, given->overrides.items, given->overrides.count, error))
        return error->kind;
    if (given->json)
        config_print_json(&config, stdout);
    else
        config_print_table(&config, stdout);
    return 0;
}

static const struct command_option options[] = {
    {"config", 0, "FILE", "A YAML file, or a shipped one by name",
     OPTION_TEXT(struct config_options, config), .default_text = "base.yaml"},
    {"set", 0, "KEY=VALUE", "Override one key; may be repeated",
     OPTION_LIST(struct config_options, overrides)},
    {"json", 0, NULL, "Print keys and values as JSON, in bytes and hertz",
     OPTION_FLAG(struct config_options, json)},
    {0},
};

const struct command config_command = {
    .name = "config",
    .summary = "Check a design, and list every key with its value, range and meaning",
    .usage = "[--config FILE] [--set KEY=VALUE]... [--json]",
    .description = "Reads a design as 'cmpsim run' would, and lists every key with its effective\n"
                   "value, its range and its meaning.\n",
    .examples = "cmpsim config\n"
                "cmpsim config --config cfg1.yaml --set core.rob=256 --json\n",
    .options = options,
    .settings_bytes = sizeof(struct config_options),
    .run = run,
};
