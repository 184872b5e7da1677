/* cmpsim run: simulates a checkpoint, or a running program, on a design. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/text.h"
#include "cli/command.h"
#include "cli/run_program.h"
#include "cli/trace_request.h"
#include "sim/run.h"
#include "stats/run_directory.h"
#include "stats/whole_estimate.h"

struct run_options {
    const char *config;
    struct word_list overrides;
    const char *output;
    uint64_t skip;
    const char *warmup;
    uint64_t length;
    struct sampling_plan sampling;
    uint64_t interval;
    struct trace_request trace;
    bool characterise;
    uint64_t jobs;
    uint64_t perturb;
    const char *record;
    struct region_options region;
    bool force;
};

static struct output_directory *begin_output(const struct run_options *given,
                                             const struct output_kind *kind, struct error *error)
{
    unsigned flags = OUTPUT_REMOVE_ON_SIGNAL | (given->force ? OUTPUT_FORCE : 0);
    return output_directory_begin(given->output, kind, flags, error);
}

static void simulate_checkpoints(const struct run_options *given, struct run *run,
                                 struct word_list paths, struct error *error)
{
    struct checkpoint **checkpoints = alloc_zeroed(paths.count, sizeof(struct checkpoint *));
    for (size_t i = 0; i < paths.count && !error_is_set(error); i++)
        checkpoints[i] = checkpoint_open(paths.items[i], error);
    struct output_directory *output =
        error_is_set(error) ? NULL : begin_output(given, &run_directory_kind, error);
    if (output) {
        run->directory = output_directory_path(output);
        if (run_checkpoints(run, checkpoints, (unsigned)paths.count, error))
            trace_request_check_output(&given->trace, run->directory);
    }
    output_directory_settle(output, error);
    for (size_t i = 0; i < paths.count; i++)
        checkpoint_close(checkpoints[i]);
    free(checkpoints);
    if (!error_is_set(error))
        stats_print_summary(run->stats, stdout);
}

/* With no `output`, only checks that the checkpoint opens. */
static void simulate_member(const struct run *like, const char *collection, const char *name,
                            const struct output_directory *output, struct whole_estimate *estimate,
                            struct error *error)
{
    char *path = alloc_format("%s/%s", collection, name);
    struct checkpoint *checkpoint = checkpoint_open(path, error);
    char *directory =
        checkpoint && output ? output_directory_add_member(output, name, error) : NULL;
    struct run run = {like->config, like->options, directory, stats_create()};
    if (directory && run_checkpoints(&run, &checkpoint, 1, error)) {
        stats_print_line(run.stats, name, stdout);
        whole_estimate_add(estimate, stats_totals(run.stats));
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
    struct whole_estimate estimate = {0};
    for (char *const *name = names; *name && !error_is_set(error); name++)
        simulate_member(like, path, *name, NULL, NULL, error);
    struct output_directory *output =
        error_is_set(error) ? NULL : begin_output(given, &run_collection_kind, error);
    for (char *const *name = names; *name && !error_is_set(error); name++)
        simulate_member(like, path, *name, output, &estimate, error);
    output_directory_settle(output, error);
    if (!error_is_set(error))
        whole_estimate_print(&estimate, stdout);
}

static int simulate_program(const struct run_options *given, const struct run *run, char **command,
                            struct error *error)
{
    struct program_request request = {command, given->region, given->output, given->record,
                                      given->force};
    request.region.skip = run->options.skip;
    request.region.warmup = run->options.warmup;
    request.region.length = run->options.length;
    return run_program(&request, run, error);
}

static bool check_combinations(const struct run_options *given, const struct sim_config *config,
                               bool is_live, struct error *error)
{
    const struct sampling_plan *sampling = &given->sampling;
    bool is_untimed = config->core.model == CORE_MODEL_NONE;
    const char *fault = NULL;
    if (!is_live && region_options_for_program(&given->region))
        return error_set(error, ERROR_BAD_INPUT,
                         "--%s is for 'cmpsim record', or for a live run of a program after '--'",
                         region_options_for_program(&given->region));
    if (!is_live && (given->perturb || given->record))
        fault = given->record
                    ? "--record is for a live run: name a program after '--', not a checkpoint"
                    : "--perturb is for a live run: name a program after '--', not a checkpoint";
    else if (given->record && (is_untimed || given->warmup))
        fault = "--record needs cores with timing throughout; leave out --warmup and "
                "core.model=none, or "
                "use 'cmpsim record'";
    else if (sampling->period && (is_live || is_untimed))
        fault = "--sample-every is for a checkpoint on cores with timing";
    else if (sampling->period && (given->interval || given->trace.kinds.count))
        fault = "--sample-every measures only windows, so it cannot go with --interval or --trace";
    else if (sampling->period && sampling->period < sampling->warmup + sampling->length)
        fault = "--sample-every must be at least --sample-warmup plus --sample-length";
    return !fault || error_set(error, ERROR_BAD_INPUT, "%s", fault);
}

static bool read_options(const struct run_options *given, struct sim_config *config,
                         struct chip_options *options, struct error *error)
{
    *options = (struct chip_options){
        .skip = given->skip,
        .has_warmup = given->warmup,
        .length = given->length,
        .sampling = given->sampling,
        .interval = given->interval,
        .perturb_seed = given->perturb,
        .jobs = (unsigned)given->jobs,
    };
    if (given->characterise)
        config->memory.analysis = (struct analysis_config){true, true, true, true};
    if (given->warmup && (!text_parse_number(given->warmup, text_count_units, &options->warmup) ||
                          options->warmup > CHECKPOINT_MAX_INSTRUCTIONS))
        return error_set(error, ERROR_BAD_INPUT,
                         "--warmup needs a number of instructions, such as 10M, not '%s'",
                         given->warmup);
    if (!trace_request_parse(&given->trace, &options->tracing, error))
        return false;
    return !options->tracing.pipeline || config->core.model != CORE_MODEL_NONE ||
           error_set(error, ERROR_BAD_INPUT,
                     "core.model is none, which has no pipeline; use --trace instructions");
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct run_options *given = invocation->settings;
    bool is_live = invocation->runs_program;
    struct sim_config config;
    struct run run = {.config = &config};
    if (!config_load(&config, given->config, given->overrides.items, given->overrides.count,
                     error) ||
        !check_combinations(given, &config, is_live, error) ||
        !read_options(given, &config, &run.options, error))
        return error->kind;

    run.stats = stats_create();
    int status = 0;
    char **operands = invocation->operands.items;
    char **members =
        is_live || invocation->operands.count > 1 ? NULL : checkpoint_list(operands[0]);
    if (is_live)
        status = simulate_program(given, &run, operands, error);
    else if (members)
        simulate_collection(given, &run, operands[0], members, error);
    else
        simulate_checkpoints(given, &run, invocation->operands, error);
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
    {"jobs", 'j', "N", "Host threads for a large chip; the results are the same",
     OPTION_COUNT(struct run_options, jobs, 1, MEMORY_MAX_TILES)},
    {"skip", 0, "N", "Pass over N instructions first, without timing",
     OPTION_COUNT(struct run_options, skip, 0, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"warmup", 0, "N", "Then only warm caches and predictors for N; in a sample, use N of its own",
     OPTION_TEXT(struct run_options, warmup)},
    {"length", 0, "N", "Stop after N instructions over all threads; takes k, M and G",
     OPTION_COUNT(struct run_options, length, 1, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"sample-every", 0, "N", "Measure one window in every N instructions, and warm between them",
     OPTION_COUNT(struct run_options, sampling.period, 1, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"sample-length", 0, "N", "Instructions in such a window",
     OPTION_COUNT(struct run_options, sampling.length, 1, CHECKPOINT_MAX_INSTRUCTIONS),
     .default_text = "20k"},
    {"sample-warmup", 0, "N", "Instructions in detail before each window",
     OPTION_COUNT(struct run_options, sampling.warmup, 0, CHECKPOINT_MAX_INSTRUCTIONS),
     .default_text = "20k"},
    {"interval", 0, "N", "Save the statistics of every N cycles in intervals.csv",
     OPTION_COUNT(struct run_options, interval, 100, UINT64_C(1) << 50)},
    {"characterise", 0, NULL, "Switch on every analysis key",
     OPTION_FLAG(struct run_options, characterise)},
    {"trace", 0, "KIND",
     "Write each thread's pipeline, for Konata, or its instructions; may be repeated",
     OPTION_LIST(struct run_options, trace.kinds)},
    {"trace-threads", 0, "RANGE", "Only of these threads: one, or FIRST:END",
     OPTION_TEXT(struct run_options, trace.threads)},
    {"trace-icounts", 0, "RANGE", "Only these of each thread's instructions",
     OPTION_TEXT(struct run_options, trace.icounts)},
    {"trace-cycles", 0, "RANGE", "Only in these cycles",
     OPTION_TEXT(struct run_options, trace.cycles)},
    {"perturb", 0, "SEED", "Live: delay memory messages by a few random cycles, unless SEED is 0",
     OPTION_COUNT(struct run_options, perturb, 0, UINT32_MAX)},
    {"record", 0, "CKPT", "Live: also save the execution as a checkpoint",
     OPTION_TEXT(struct run_options, record)},
    REGION_OPTIONS(struct run_options),
    {"force", 0, NULL, "Replace an earlier result", OPTION_FLAG(struct run_options, force)},
    {0},
};

const struct command run_command = {
    .name = "run",
    .summary = "Simulate a checkpoint, or a running program, on a design",
    .usage = "--config FILE [--set KEY=VALUE]... [-o RUN] [OPTION]... CKPT...\n"
             "       cmpsim run --config FILE [OPTION]... [--perturb SEED] -- PROGRAM [ARG...]",
    .description =
        "Runs the recorded execution cycle by cycle, stalling where its log demands, and\n"
        "checks every thread against the recorded digests. Prints a summary, and writes\n"
        "the statistics and the stall trace for 'cmpsim compare'. A directory of\n"
        "checkpoints, as from 'cmpsim split', gives a directory of runs. Several\n"
        "checkpoints run side by side on one chip.\n"
        "\n"
        "After '--' comes a program to simulate live, with no log. It keeps its input\n"
        "and output, so the summary goes to standard error. The exit status is the\n"
        "program's, or 125 if cmpsim itself fails. The options from --roi to --emulate\n"
        "choose its regions, as for 'cmpsim record'.\n",
    .examples = "cmpsim run --config base.yaml -o base ckpt/\n"
                "cmpsim run --config base.yaml --set caches.l2.size=1MiB -o big-l2 ckpt/\n"
                "cmpsim run --config cfg1.yaml --length 50M -o quick ckpt/\n"
                "cmpsim run --config base.yaml --perturb 1 -o live/1 -- ./app\n",
    .options = options,
    .settings_bytes = sizeof(struct run_options),
    .operands = (const char *const[]){"CKPT or PROGRAM", NULL},
    .repeats_operand = true,
    .runs_program_after_dashes = true,
    .run = run,
};
