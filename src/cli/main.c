/* Finds the command, runs it, and turns what happened into a message and an exit status. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "base/util.h"
#include "cli/command.h"
#include "cli/reference.h"

/* As with env and timeout, a status that a recorded program is unlikely to use itself. */
enum {
    STATUS_OWN_FAILURE = 125
};

static const struct command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "cli/commands.def"
#undef COMMAND
    NULL,
};

static void print_overview(FILE *out)
{
    fputs("Usage: cmpsim COMMAND [ARGUMENT...]\n\n"
          "Records a multi-threaded x86-64 Linux program once, and simulates that same\n"
          "execution, cycle by cycle, on any multicore design.\n\n"
          "Commands:\n",
          out);
    for (const struct command *const *command = commands; *command; command++)
        fprintf(out, "  %-9s %s\n", (*command)->name, (*command)->summary);
    fputs("\nExample:\n"
          "  cmpsim record -o ckpt -- ./app\n"
          "  cmpsim run --config base.yaml -o base ckpt\n"
          "  cmpsim run --config cfg1.yaml -o exp ckpt\n"
          "  cmpsim compare base exp\n\n"
          "'cmpsim COMMAND --help' describes a command; 'cmpsim --version' gives the version.\n",
          out);
}

static const struct command *find_command(const char *name, struct error *error)
{
    struct text_nearest nearest = {.word = name};
    for (const struct command *const *command = commands; *command; command++) {
        if (strcmp(name, (*command)->name) == 0)
            return *command;
        text_nearest_offer(&nearest, (*command)->name);
    }
    text_nearest_offer(&nearest, "--help");
    text_nearest_offer(&nearest, "--version");
    error_set(error, ERROR_BAD_INPUT,
              "unknown command '%s'; the nearest is '%s'\n'cmpsim --help' lists the commands.",
              name, nearest.best);
    return NULL;
}

static int invoke(const struct command *command, char **words, int *failure_status,
                  struct error *error)
{
    struct invocation invocation;
    int status = 0;
    switch (command_parse(command, words, &invocation, error)) {
    case PARSE_RUN:
        if (invocation.runs_program)
            alloc_set_failure_status(STATUS_OWN_FAILURE);
        status = command->run(&invocation, error);
        break;
    case PARSE_HELP:
        command_print_help(command, stdout);
        break;
    case PARSE_FAILED:
        error_append(error, "\nUsage: cmpsim %s %s\n'cmpsim %s --help' says more.", command->name,
                     command->usage, command->name);
        break;
    }
    command_release(command, &invocation);
    *failure_status = invocation.runs_program ? STATUS_OWN_FAILURE : 0;
    return status;
}

static void print_help(const char *name, struct error *error)
{
    if (!name) {
        print_overview(stdout);
        return;
    }
    static const struct {
        const char *name;
        reference_printer *print;
    } forms[] = {{"--markdown", reference_print_markdown},
                 {"--roff", reference_print_roff},
                 {"--bash", reference_print_bash}};
    for (size_t i = 0; i < ARRAY_LENGTH(forms); i++) {
        if (strcmp(name, forms[i].name) == 0) {
            forms[i].print(commands, stdout);
            return;
        }
    }
    const struct command *command = find_command(name, error);
    if (command)
        command_print_help(command, stdout);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return ERROR_BAD_INPUT;
    }
    file_survive_size_limit();

    struct error error = {0};
    const char *word = argv[1];
    const struct command *command = NULL;
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0)
        print_help(argv[2], &error);
    else if (strcmp(word, "--version") == 0)
        puts("cmpsim " CMPSIM_VERSION);
    else
        command = find_command(word, &error);
    int failure_status = 0; /* unless 0, it stands for every kind of error */
    int status = command ? invoke(command, argv + 2, &failure_status, &error) : 0;

    if (fflush(stdout) != 0 || ferror(stdout))
        error_set(&error, ERROR_FAILED, "cannot write to standard output: %s", strerror(errno));
    if (!error_is_set(&error))
        return status;
    fprintf(stderr, "cmpsim: %s\n", error.message);
    return failure_status ? failure_status : (int)error.kind;
}
