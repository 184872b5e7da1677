/* cmpsim block: the cycles that an iteration of raw machine code takes. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "cli/command.h"
#include "sim/block_timer.h"
#include "stats/json.h"

struct settings {
    const char *config;
    struct word_list overrides;
    bool json;
};

struct session {
    struct block_timer *timer;
    json_t *results; /* NULL unless they are printed as JSON */
};

/* Returns the number of bytes, or 0 after an error. */
static size_t parse_hex(const char *text, uint8_t *code, struct error *error)
{
    size_t length = 0;
    for (text += strncmp(text, "0x", 2) == 0 ? 2 : 0; *(text += strspn(text, " ")); text += 2) {
        if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
            return error_set(error, ERROR_BAD_INPUT, "it is not pairs of hexadecimal digits");
        if (length == BLOCK_MAX_BYTES)
            return error_set(error, ERROR_BAD_INPUT, "it is longer than %d bytes", BLOCK_MAX_BYTES);
        code[length++] = (uint8_t)strtoul((char[]){text[0], text[1], 0}, NULL, 16);
    }
    return length ? length : error_set(error, ERROR_BAD_INPUT, "it is empty");
}

static void time_block(struct session *session, const char *hex)
{
    struct error error = {0};
    uint8_t code[BLOCK_MAX_BYTES];
    double cycles = 0;
    size_t length = parse_hex(hex, code, &error);
    bool ran = length && block_timer_run(session->timer, code, length, &cycles, &error);
    char *shown = text_printable(hex);
    if (session->results)
        json_array_append_new(
            session->results,
            ran ? json_pack("{ss sf}", "hex", shown, "cycles", cycles)
                : json_pack("{ss sn ss}", "hex", shown, "cycles", "error", error.message));
    else if (ran)
        printf("%8.2f  %s\n", cycles, shown);
    else
        printf("%8s  %s: %s\n", "-", shown, error.message);
    free(shown);
}

/* A line may have further columns after a comma, as BHive's files do. */
static void time_lines(struct session *session, FILE *in)
{
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, in) >= 0) {
        size_t mark = strlen(TEXT_BYTE_ORDER_MARK);
        char *hex = line + (strncmp(line, TEXT_BYTE_ORDER_MARK, mark) == 0 ? mark : 0);
        hex[strcspn(hex, ",\r\n")] = '\0';
        if (*hex)
            time_block(session, hex);
    }
    free(line);
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct settings *settings = invocation->settings;
    struct sim_config config;
    if (!config_load(&config, settings->config, settings->overrides.items,
                     settings->overrides.count, error))
        return error->kind;
    struct session session = {block_timer_create(&config, error)};
    if (!session.timer)
        return error->kind;
    session.results = settings->json ? json_array() : NULL;
    for (char **operand = invocation->operands.items; *operand; operand++) {
        if (strcmp(*operand, "-") == 0)
            time_lines(&session, stdin);
        else
            time_block(&session, *operand);
    }
    if (session.results)
        json_print(session.results, stdout);
    block_timer_destroy(session.timer);
    return 0;
}

static const struct command_option options[] = {
    {"config", 0, "FILE", "A YAML file, or a shipped one by name",
     OPTION_TEXT(struct settings, config), .default_text = "base.yaml"},
    {"set", 0, "KEY=VALUE", "Override one key; may be repeated",
     OPTION_LIST(struct settings, overrides)},
    {"json", 0, NULL, "Print JSON", OPTION_FLAG(struct settings, json)},
    {0},
};

const struct command block_command = {
    .name = "block",
    .summary = "Time an iteration of raw machine code on a design's core",
    .usage = "[--config FILE] [--set KEY=VALUE]... [--json] HEX... | -",
    .description =
        "Repeats the code in a straight line, as BHive does, on the core that 'run' uses,\n"
        "with every access hitting. It prints the cycles that each further copy takes.\n"
        "The code may not branch. '-' reads a block from each line of standard input.\n",
    .examples = "cmpsim block --config skylake.yaml 480fafc0 4801d84801d9\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"HEX", NULL},
    .repeats_operand = true,
    .run = run,
};
