/* A command is one file that defines a `struct command`, and one line in commands.def. Its
 * arguments are parsed, and its --help is printed, from that structure. */
#ifndef CMPSIM_CLI_COMMAND_H
#define CMPSIM_CLI_COMMAND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

/* Words of the command line. items[count] is NULL, so a program's words can serve as its argv. */
struct word_list {
    char **items;
    size_t count;
};

enum option_type {
    OPTION_TYPE_FLAG,  /* a bool field */
    OPTION_TYPE_TEXT,  /* a const char * field; NULL if absent */
    OPTION_TYPE_COUNT, /* a uint64_t field; takes k, M and G; 0 if absent */
    OPTION_TYPE_LIST,  /* a struct word_list field, for an option that may be repeated */
};

/* A row of a table that ends with {0}. The value goes into a field of the command's settings:
 *
 *     {"cpus", 0, "N", "Virtual processors", OPTION_COUNT(struct settings, cpus, 1, 1024),
 *      .default_text = "4"},
 */
struct command_option {
    const char *name;       /* without the dashes */
    char letter;            /* the short form, or 0 */
    const char *value_name; /* NULL for a flag */
    const char *help;
    enum option_type type;
    size_t offset;
    uint64_t minimum;
    uint64_t maximum;
    const char *default_text; /* as a user would write it, or NULL */
};

#define OPTION_FLAG(owner, field) .type = OPTION_TYPE_FLAG, .offset = offsetof(owner, field)
#define OPTION_TEXT(owner, field) .type = OPTION_TYPE_TEXT, .offset = offsetof(owner, field)
#define OPTION_LIST(owner, field) .type = OPTION_TYPE_LIST, .offset = offsetof(owner, field)
#define OPTION_COUNT(owner, field, low, high)                                                      \
    .type = OPTION_TYPE_COUNT, .offset = offsetof(owner, field), .minimum = (low), .maximum = (high)

struct invocation {
    void *settings; /* the command's own structure, filled in from the options */
    struct word_list operands;
    size_t words_after_dashes;
    bool runs_program; /* the operands are a program and its arguments */
};

struct command {
    const char *name;
    const char *summary;     /* one line, for `cmpsim --help` */
    const char *usage;       /* what follows the name, as in "CKPT [--json]" */
    const char *description; /* lines of up to 80 columns, each ending with a newline */
    const char *examples;    /* likewise; they are indented when printed */
    const struct command_option *options;
    size_t settings_bytes;
    const char *const *operands; /* their names; all are required; ends with NULL */
    bool repeats_operand;        /* the last may be given any number of times */
    /* The first operand is a program, and every word after it is the program's own. cmpsim's own
     * failures, bad usage included, then give status 125. */
    bool runs_program;
    bool runs_program_after_dashes; /* the same, but only if the operands follow `--` */
    bool passes_on_after_dashes;    /* any words after `--` follow the operands */
    /* Returns the exit status. If it sets `error`, that is printed and decides the status. */
    int (*run)(const struct invocation *invocation, struct error *error);
};

#define COMMAND(name) extern const struct command name##_command;
#include "cli/commands.def"
#undef COMMAND

enum parse_result {
    PARSE_RUN,
    PARSE_HELP,
    PARSE_FAILED,
};

/* `words` are those after the command's name, and end with NULL. Whatever the result,
 * command_release frees the invocation. */
enum parse_result command_parse(const struct command *command, char **words,
                                struct invocation *invocation, struct error *error);
void command_release(const struct command *command, struct invocation *invocation);

void command_print_help(const struct command *command, FILE *out);

#endif
