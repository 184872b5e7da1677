#include "cli/reference.h"

#include <ctype.h>
#include <string.h>

/* Help continues a usage under "Usage: ". */
static void print_usage(const struct command *command, void (*print)(const char *, size_t, FILE *),
                        FILE *out)
{
    fprintf(out, "cmpsim %s ", command->name);
    for (const char *line = command->usage; *line;) {
        size_t length = strcspn(line, "\n");
        print(line, length, out);
        fputc('\n', out);
        line += length + strspn(line + length, "\n ");
        fputs(*line && strncmp(line, "cmpsim ", strlen("cmpsim ")) != 0 ? "    " : "", out);
    }
}

static void print_plain(const char *text, size_t length, FILE *out)
{
    fwrite(text, 1, length, out);
}

/* A command in quotation marks becomes code, and an indented line part of a block of code. */
static void print_markdown_text(const char *text, FILE *out)
{
    bool in_code = false;
    bool in_block = false;
    for (const char *letter = text; *letter; letter++) {
        bool starts_line = letter == text || letter[-1] == '\n';
        if (starts_line)
            in_block = *letter == ' ';
        fputs(starts_line && in_block ? "  " : "", out);
        bool toggles = *letter == '\'' && (in_code || starts_line || letter[-1] == ' ');
        if (toggles && !in_block) {
            in_code = !in_code;
            fputc('`', out);
        } else {
            fprintf(out, "%s%c", !in_code && !in_block && strchr("|<*", *letter) ? "\\" : "",
                    *letter);
        }
    }
}

static void print_markdown_command(const struct command *command, FILE *out)
{
    fprintf(out, "\n## %s\n\n```\n", command->name);
    print_usage(command, print_plain, out);
    fputs("```\n\n", out);
    print_markdown_text(command->description, out);
    fputs("\n| Option | Meaning |\n|---|---|\n", out);
    for (const struct command_option *option = command->options; option->name; option++) {
        fprintf(out, option->letter ? "| `-%c`, " : "| ", option->letter);
        fprintf(out, "`--%s%s%s` | ", option->name, option->value_name ? " " : "",
                option->value_name ? option->value_name : "");
        print_markdown_text(option->help, out);
        if (option->default_text)
            fprintf(out, " (default: `%s`)", option->default_text);
        fputs(" |\n", out);
    }
    fprintf(out, "\n```\n%s```\n", command->examples);
}

void reference_print_markdown(const struct command *const *commands, FILE *out)
{
    fputs("| Command | Job |\n|---|---|\n", out);
    for (size_t i = 0; commands[i]; i++)
        fprintf(out, "| [`%1$s`](#%1$s) | %2$s |\n", commands[i]->name, commands[i]->summary);
    for (size_t i = 0; commands[i]; i++)
        print_markdown_command(commands[i], out);
}

static void print_roff_text(const char *text, size_t length, FILE *out)
{
    fputs(text[0] == '.' ? "\\&" : "", out);
    for (size_t i = 0; i < length; i++) {
        if (strchr("-\\'", text[i]))
            fputs(text[i] == '-' ? "\\-" : text[i] == '\\' ? "\\e" : "\\(aq", out);
        else
            fputc(text[i], out);
    }
}

/* Lines that are indented stay as they are, as do all of them if `verbatim`. */
static void print_roff_lines(const char *text, bool verbatim, FILE *out)
{
    bool filling = true;
    while (*text) {
        size_t length = strcspn(text, "\n");
        bool fills = !verbatim && *text != ' ';
        if (fills != filling)
            fputs(fills ? ".fi\n" : ".nf\n", out);
        filling = fills;
        print_roff_text(text, length, out);
        fputs(length ? "\n" : ".PP\n", out);
        text += length + (text[length] == '\n');
    }
    fputs(filling ? "" : ".fi\n", out);
}

static void print_roff_option(const struct command_option *option, FILE *out)
{
    fprintf(out, option->letter ? ".TP\n\\fB\\-%c\\fR, " : ".TP\n", option->letter);
    fputs("\\fB\\-\\-", out);
    print_roff_text(option->name, strlen(option->name), out);
    fprintf(out, option->value_name ? "\\fR \\fI%s\\fR\n" : "\\fR\n", option->value_name);
    print_roff_text(option->help, strlen(option->help), out);
    fprintf(out, option->default_text ? " (default: %s)\n" : "\n", option->default_text);
}

void reference_print_roff(const struct command *const *commands, FILE *out)
{
    for (; *commands; commands++) {
        const struct command *command = *commands;
        fprintf(out, ".SS %s\n.nf\n", command->name);
        print_usage(command, print_roff_text, out);
        fputs(".fi\n.PP\n", out);
        print_roff_lines(command->description, false, out);
        for (const struct command_option *option = command->options; option->name; option++)
            print_roff_option(option, out);
        fputs(".PP\n", out);
        print_roff_lines(command->examples, true, out);
    }
}

/* A usage spells out the words that an option takes, as in "--format bbv|memory". */
static void print_bash_value(const struct command *command, const struct command_option *option,
                             FILE *out)
{
    const char *use = strstr(command->usage, option->name);
    const char *words = use ? use + strlen(option->name) : "";
    int length = *words++ == ' ' ? (int)strcspn(words, " ]\n") : 0;
    if (length && islower((unsigned char)*words))
        fprintf(out, "'%.*s'", length, words);
    else
        fprintf(out, "'%s'", option->type == OPTION_TYPE_COUNT ? "N" : option->value_name);
}

void reference_print_bash(const struct command *const *commands, FILE *out)
{
    fputs("    local -A options=(\n", out);
    for (size_t i = 0; commands[i]; i++) {
        fprintf(out, "        [%s]='--help", commands[i]->name);
        for (const struct command_option *option = commands[i]->options; option->name; option++)
            fprintf(out, " --%s", option->name);
        fputs("'\n", out);
    }
    fputs("    )\n    local -A values=(\n", out);
    for (size_t i = 0; commands[i]; i++) {
        for (const struct command_option *option = commands[i]->options; option->name; option++) {
            if (!option->value_name)
                continue;
            fprintf(out, "        [%s--%s]=", commands[i]->name, option->name);
            print_bash_value(commands[i], option, out);
            if (option->letter) {
                fprintf(out, " [%s-%c]=", commands[i]->name, option->letter);
                print_bash_value(commands[i], option, out);
            }
            fputc('\n', out);
        }
    }
    fputs("    )", out);
}
