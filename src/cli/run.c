/* cmpsim run: simulates a checkpoint on a design, and writes a run directory. */
#include <stdlib.h>

#include "base/alloc.h"
#include "cli/command.h"
#include "sim/chip.h"
#include "stats/run_directory.h"

struct run_options {
    const char *config;
    struct word_list overrides;
    const char *output;
    uint64_t length;
    bool force;
};

static bool save_config(const struct sim_config *config, const char *directory, struct error *error)
{
    char *path = alloc_format("%s/" RUN_CONFIG_FILE, directory);
    bool saved = config_save(config, path, error);
    free(path);
    return saved;
}

static struct stall_trace *create_trace(const char *directory, struct error *error)
{
    char *path = alloc_format("%s/" RUN_STALLS_FILE, directory);
    struct stall_trace *trace = stall_trace_create(path, error);
    free(path);
    return trace;
}

static bool simulate(const struct sim_config *config, struct checkpoint *checkpoint,
                     uint64_t length, const char *directory, struct stats *stats,
                     struct error *error)
{
    if (!save_config(config, directory, error))
        return false;
    struct stall_trace *trace = create_trace(directory, error);
    if (!trace)
        return false;

    uint64_t recorded = checkpoint_manifest(checkpoint)->instructions;
    struct progress progress;
    progress_start(&progress, "Simulating", length ? min_u64(length, recorded) : recorded);
    struct chip_options options = {.length = length, .progress = &progress};
    bool ran = chip_run(config, checkpoint, &options, stats, trace, error);
    progress_finish(&progress);

    return stall_trace_close(trace, error) && ran &&
           run_directory_write(directory, stats, progress_elapsed_ns(&progress), error);
}

static void run_checkpoint(const struct run_options *given, const struct sim_config *config,
                           struct checkpoint *checkpoint, struct error *error)
{
    unsigned flags = OUTPUT_REMOVE_ON_SIGNAL | (given->force ? OUTPUT_FORCE : 0);
    struct output_directory *output =
        output_directory_begin(given->output, &run_directory_kind, flags, error);
    if (!output)
        return;
    struct stats *stats = stats_create();
    if (!simulate(config, checkpoint, given->length, output_directory_path(output), stats, error))
        output_directory_discard(output);
    else if (output_directory_commit(output, error))
        stats_print_summary(stats, stdout);
    stats_destroy(stats);
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct run_options *given = invocation->settings;
    struct sim_config config;
    if (!config_load(&config, given->config, given->overrides.items, given->overrides.count, error))
        return error->kind;
    struct checkpoint *checkpoint = checkpoint_open(invocation->operands.items[0], error);
    if (checkpoint)
        run_checkpoint(given, &config, checkpoint, error);
    checkpoint_close(checkpoint);
    return error->kind;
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
    {"force", 0, NULL, "Replace an earlier run directory", OPTION_FLAG(struct run_options, force)},
    {0},
};

const struct command run_command = {
    .name = "run",
    .summary = "Simulate a checkpoint on a design",
    .usage = "--config FILE [--set KEY=VALUE]... [-o RUN] [--length N] [--force] CKPT",
    .description =
        "Runs the recorded execution cycle by cycle, stalling where its log demands, and\n"
        "checks every thread against the recorded digests. Prints a summary, and writes\n"
        "the statistics and the stall trace for 'cmpsim compare'.\n",
    .examples = "cmpsim run --config base.yaml -o base ckpt/\n"
                "cmpsim run --config base.yaml --set caches.l2.size=1MiB -o big-l2 ckpt/\n"
                "cmpsim run --config cfg1.yaml --length 50M -o quick ckpt/\n",
    .options = options,
    .settings_bytes = sizeof(struct run_options),
    .operands = (const char *const[]){"CKPT", NULL},
    .run = run,
};
