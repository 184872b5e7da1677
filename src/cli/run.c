/* cmpsim run: simulates a checkpoint, or a running program, on a design. */
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/text.h"
#include "cli/command.h"
#include "frontend/checkpoint/writer.h"
#include "sim/run.h"
#include "stats/run_directory.h"

struct run_options {
    const char *config;
    struct word_list overrides;
    const char *output;
    uint64_t length;
    uint64_t perturb;
    const char *record;
    bool force;
};

static struct output_directory *begin_output(const struct run_options *given,
                                             const struct output_kind *kind, struct error *error)
{
    unsigned flags = OUTPUT_REMOVE_ON_SIGNAL | (given->force ? OUTPUT_FORCE : 0);
    return output_directory_begin(given->output, kind, flags, error);
}

/* Commits the directory unless there has been an error. Takes NULL. */
static void settle(struct output_directory *output, struct error *error)
{
    if (output && !error_is_set(error))
        output_directory_commit(output, error);
    else
        output_directory_discard(output);
}

static void simulate_checkpoint(const struct run_options *given, struct run *run, const char *path,
                                struct error *error)
{
    struct checkpoint *checkpoint = checkpoint_open(path, error);
    if (!checkpoint)
        return;
    struct output_directory *output = begin_output(given, &run_directory_kind, error);
    if (output) {
        run->directory = output_directory_path(output);
        run_checkpoint(run, checkpoint, error);
    }
    settle(output, error);
    checkpoint_close(checkpoint);
    if (!error_is_set(error))
        stats_print_summary(run->stats, stdout);
}

/* With no `output`, only checks that the checkpoint opens. */
static void simulate_member(const struct run *like, const char *collection, const char *name,
                            const struct output_directory *output, struct error *error)
{
    char *path = alloc_format("%s/%s", collection, name);
    struct checkpoint *checkpoint = checkpoint_open(path, error);
    char *directory =
        checkpoint && output ? output_directory_add_member(output, name, error) : NULL;
    struct run run = {like->config, like->length, directory, stats_create()};
    if (directory && run_checkpoint(&run, checkpoint, error)) {
        const struct run_totals *totals = stats_totals(run.stats);
        printf("%s: %s instructions in %s cycles: IPC %.3f\n", name, GROUPED(totals->instructions),
               GROUPED(totals->cycles), stats_ratio(totals->instructions, totals->cycles));
        fflush(stdout);
    }
    stats_destroy(run.stats);
    free(directory);
    checkpoint_close(checkpoint);
    free(path);
}

/* A damaged member is found before any time is spent on the others. */
static void simulate_collection(const struct run_options *given, const struct run *like,
                                const char *path, char *const *names, struct error *error)
{
    static const char *const any_name[] = {"*", NULL};
    static const struct output_kind kind = {
        .noun = "directory of runs",
        .patterns = any_name,
        .members = &run_directory_kind,
    };
    for (char *const *name = names; *name && !error_is_set(error); name++)
        simulate_member(like, path, *name, NULL, error);
    struct output_directory *output =
        error_is_set(error) ? NULL : begin_output(given, &kind, error);
    for (char *const *name = names; *name && !error_is_set(error); name++)
        simulate_member(like, path, *name, output, error);
    settle(output, error);
}

/* Signals belong to the program, so the directories are not removed on one. */
static int simulate_program(const struct run_options *given, struct run *run, char **command,
                            struct error *error)
{
    unsigned flags = given->force ? OUTPUT_FORCE : 0;
    struct output_directory *output =
        output_directory_begin(given->output, &run_directory_kind, flags, error);
    struct output_directory *recording =
        output && given->record
            ? output_directory_begin(given->record, &checkpoint_output_kind, flags, error)
            : NULL;
    int status = 0;
    if (!error_is_set(error)) {
        struct live_program program = {
            .command = (const char *const *)command,
            .environment = environ,
            .perturb_seed = given->perturb,
            .record_directory = recording ? output_directory_path(recording) : NULL,
        };
        run->directory = output_directory_path(output);
        run_live(run, &program, &status, error);
    }
    settle(recording, error);
    settle(output, error);
    if (!error_is_set(error))
        stats_print_summary(run->stats, stderr);
    return status;
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct run_options *given = invocation->settings;
    bool is_live = invocation->runs_program;
    if (!is_live && (given->perturb || given->record))
        return error_set(error, ERROR_BAD_INPUT,
                         "--%s is for a live run: name a program after '--', not a checkpoint",
                         given->record ? "record" : "perturb");
    struct sim_config config;
    if (!config_load(&config, given->config, given->overrides.items, given->overrides.count, error))
        return error->kind;

    struct run run = {.config = &config, .length = given->length, .stats = stats_create()};
    int status = 0;
    char **operands = invocation->operands.items;
    char **members = is_live ? NULL : checkpoint_list(operands[0]);
    if (is_live)
        status = simulate_program(given, &run, operands, error);
    else if (members)
        simulate_collection(given, &run, operands[0], members, error);
    else
        simulate_checkpoint(given, &run, operands[0], error);
    checkpoint_list_free(members);
    stats_destroy(run.stats);
    return status;
}

static const struct command_option options[] = {
    {"config", 0, "FILE", "The design: a YAML file, or a shipped one by name",
     OPTION_TEXT(struct run_options, config), .default_text = "base.yaml"},
    {"set", 0, "KEY=VALUE", "Override one key; may be repeated",
     OPTION_LIST(struct run_options, overrides)},
    {"output", 'o', "RUN", "The run directory to write", OPTION_TEXT(struct run_options, output),
     .default_text = "run"},
    {"length", 0, "N", "Stop after N instructions over all threads; takes k, M and G",
     OPTION_COUNT(struct run_options, length, 1, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"perturb", 0, "SEED", "Live: delay memory messages by a few random cycles, unless SEED is 0",
     OPTION_COUNT(struct run_options, perturb, 0, UINT32_MAX)},
    {"record", 0, "CKPT", "Live: also save the execution as a checkpoint",
     OPTION_TEXT(struct run_options, record)},
    {"force", 0, NULL, "Replace an earlier result", OPTION_FLAG(struct run_options, force)},
    {0},
};

const struct command run_command = {
    .name = "run",
    .summary = "Simulate a checkpoint, or a running program, on a design",
    .usage = "--config FILE [--set KEY=VALUE]... [-o RUN] [--length N] CKPT\n"
             "       cmpsim run --config FILE [OPTION]... [--perturb SEED] -- PROGRAM [ARG...]",
    .description =
        "Runs the recorded execution cycle by cycle, stalling where its log demands, and\n"
        "checks every thread against the recorded digests. Prints a summary, and writes\n"
        "the statistics and the stall trace for 'cmpsim compare'. A directory of\n"
        "checkpoints, as from 'cmpsim split', gives a directory of runs.\n"
        "\n"
        "After '--' comes a program to simulate live, with no log. It keeps its input\n"
        "and output, so the summary goes to standard error. The exit status is the\n"
        "program's, or 125 if cmpsim itself fails.\n",
    .examples = "cmpsim run --config base.yaml -o base ckpt/\n"
                "cmpsim run --config base.yaml --set caches.l2.size=1MiB -o big-l2 ckpt/\n"
                "cmpsim run --config cfg1.yaml --length 50M -o quick ckpt/\n"
                "cmpsim run --config base.yaml --perturb 1 -o live/1 -- ./app\n",
    .options = options,
    .settings_bytes = sizeof(struct run_options),
    .operands = (const char *const[]){"CKPT or PROGRAM", NULL},
    .runs_program_after_dashes = true,
    .run = run,
};
