/* Parses a command's arguments, and prints its help, from its table of options. getopt_long is not
 * used because it accepts abbreviations, which each new option would break. */
#include "cli/command.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"

enum {
    HELP_OPTION_COLUMNS = 24
};

static void *field_of(const struct invocation *invocation, const struct command_option *option)
{
    return (char *)invocation->settings + option->offset;
}

static void append_word(struct word_list *list, const char *word)
{
    list->items = alloc_resize(list->items, list->count + 2, sizeof *list->items);
    list->items[list->count++] = (char *)word;
    list->items[list->count] = NULL;
}

static bool store_count(const struct command_option *option, const char *text, uint64_t *count,
                        struct error *error)
{
    if (!text_parse_number(text, text_count_units, count))
        return error_set(error, ERROR_BAD_INPUT,
                         "--%s takes a whole number such as 4, 200k or 1.5G, not '%s'",
                         option->name, text);
    if (*count < option->minimum)
        return error_set(error, ERROR_BAD_INPUT, "--%s must be at least %" PRIu64 ", not %s",
                         option->name, option->minimum, text);
    if (*count > option->maximum)
        return error_set(error, ERROR_BAD_INPUT, "--%s must be at most %" PRIu64 ", not %s",
                         option->name, option->maximum, text);
    return true;
}

static bool store(struct invocation *invocation, const struct command_option *option,
                  const char *value, struct error *error)
{
    void *field = field_of(invocation, option);
    if (option->type == OPTION_TYPE_COUNT)
        return store_count(option, value, field, error);
    if (option->type == OPTION_TYPE_LIST)
        append_word(field, value);
    else
        *(const char **)field = value;
    return true;
}

/* `word` is "--name", "--name=VALUE", "-n" or "-nVALUE". Sets `value` if it holds one. */
static const struct command_option *find_option(const struct command *command, const char *word,
                                                const char **value, struct error *error)
{
    bool is_long = word[1] == '-';
    const char *start = word + 1 + is_long;
    char *name = alloc_format("%.*s", (int)strcspn(start, "="), start);
    struct text_nearest nearest = {.word = name};
    const struct command_option *option = command->options;
    for (; option->name; option++) {
        /* "-output" is a slip for --output, and not -o with the value "utput". */
        bool named = strcmp(name, option->name) == 0;
        if (is_long ? named : word[1] == option->letter && !named)
            break;
        text_nearest_offer(&nearest, option->name);
    }
    text_nearest_offer(&nearest, "help");
    const char *rest = start + (is_long ? strlen(name) : 1);
    free(name);
    if (!option->name) {
        error_set(error, ERROR_BAD_INPUT, "unknown option '%s'; the nearest is --%s", word,
                  nearest.best);
        return NULL;
    }
    *value = *rest ? rest + (*rest == '=') : NULL;
    return option;
}

/* Takes the option at `*cursor`, and moves on to its value if that is a word of its own. */
static bool take_option(const struct command *command, char ***cursor,
                        struct invocation *invocation, struct error *error)
{
    const char *value = NULL;
    const struct command_option *option = find_option(command, **cursor, &value, error);
    if (!option)
        return false;
    if (option->type == OPTION_TYPE_FLAG) {
        *(bool *)field_of(invocation, option) = true;
        return !value || error_set(error, ERROR_BAD_INPUT, "--%s takes no value", option->name);
    }
    /* In `-o --force` the value was forgotten; --output=--force is there for those who mean it. */
    if (!value && (*cursor)[1] && strncmp((*cursor)[1], "--", 2) != 0)
        value = *++*cursor;
    if (!value || !*value)
        return error_set(error, ERROR_BAD_INPUT, "--%s needs a value: %s", option->name,
                         option->value_name);
    return store(invocation, option, value, error);
}

static bool check_operands(const struct command *command, const struct invocation *invocation,
                           struct error *error)
{
    const struct word_list *operands = &invocation->operands;
    size_t wanted = 0;
    while (command->operands && command->operands[wanted])
        wanted++;
    if (operands->count < wanted)
        return error_set(error, ERROR_BAD_INPUT, "%s is missing",
                         command->operands[operands->count]);
    size_t passed_on = command->passes_on_after_dashes ? invocation->words_after_dashes : 0;
    if (operands->count > wanted + passed_on && !invocation->runs_program &&
        !command->repeats_operand)
        return error_set(error, ERROR_BAD_INPUT, "unexpected argument '%s'",
                         operands->items[wanted]);
    return true;
}

enum parse_result command_parse(const struct command *command, char **words,
                                struct invocation *invocation, struct error *error)
{
    *invocation = (struct invocation){.settings = alloc_zeroed(1, command->settings_bytes),
                                      .runs_program = command->runs_program};
    for (char **word = words; command->runs_program_after_dashes && *word; word++)
        invocation->runs_program |= strcmp(*word, "--") == 0;
    for (const struct command_option *option = command->options; option->name; option++)
        if (option->default_text && !store(invocation, option, option->default_text, error))
            return PARSE_FAILED;
    bool options_ended = false;
    for (; *words; words++) {
        const char *word = *words;
        if (options_ended || word[0] != '-' || !word[1]) {
            if (!options_ended && invocation->runs_program && !command->runs_program) {
                error_set(error, ERROR_BAD_INPUT, "unexpected argument '%s' before '--'", word);
                return PARSE_FAILED;
            }
            append_word(&invocation->operands, word);
            invocation->words_after_dashes += options_ended;
            options_ended |= command->runs_program;
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            return PARSE_HELP;
        } else if (!take_option(command, &words, invocation, error)) {
            return PARSE_FAILED;
        }
    }
    return check_operands(command, invocation, error) ? PARSE_RUN : PARSE_FAILED;
}

void command_release(const struct command *command, struct invocation *invocation)
{
    for (const struct command_option *option = command->options; option->name; option++)
        if (option->type == OPTION_TYPE_LIST)
            free(((struct word_list *)field_of(invocation, option))->items);
    free(invocation->operands.items);
    free(invocation->settings);
}

static void print_option(const struct command_option *option, FILE *out)
{
    int used = option->letter ? fprintf(out, "  -%c, ", option->letter) : fprintf(out, "      ");
    used += fprintf(out, "--%s %s", option->name, option->value_name ? option->value_name : "");
    fprintf(out, "%*s %s", used < HELP_OPTION_COLUMNS ? HELP_OPTION_COLUMNS - used : 0, "",
            option->help);
    if (option->default_text)
        fprintf(out, " (default: %s)", option->default_text);
    fputc('\n', out);
}

static void print_indented(const char *lines, FILE *out)
{
    while (*lines) {
        size_t length = strcspn(lines, "\n");
        fprintf(out, "  %.*s\n", (int)length, lines);
        lines += length + (lines[length] == '\n');
    }
}

void command_print_help(const struct command *command, FILE *out)
{
    fprintf(out, "Usage: cmpsim %s %s\n\n%s\nOptions:\n", command->name, command->usage,
            command->description);
    for (const struct command_option *option = command->options; option->name; option++)
        print_option(option, out);
    print_option(&(struct command_option){.name = "help", .letter = 'h', .help = "Print this help"},
                 out);
    fputs("\nExamples:\n", out);
    print_indented(command->examples, out);
}
