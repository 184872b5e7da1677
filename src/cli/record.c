/* cmpsim record: runs a program, and writes a checkpoint of the run. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/output_directory.h"
#include "base/text.h"
#include "cli/command.h"
#include "cli/region_options.h"
#include "frontend/checkpoint/writer.h"
#include "frontend/record/recorder.h"
#include "frontend/sample/samples.h"

struct settings {
    const char *output;
    const char *process;
    uint64_t cpus;
    uint64_t bloom_bits;
    uint64_t bloom_window;
    struct region_options region;
    bool verbose;
    bool force;
};

struct destination {
    const char *name;
    const struct region_plan *plan;
    struct output_directory *output; /* NULL once it is committed */
};

static char *describe(const struct destination *destination, const struct record_summary *summary,
                      bool runs_on)
{
    const struct region_plan *plan = destination->plan;
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    fprintf(out, "recorded %s instructions of %" PRIu32 " thread%s in ",
            GROUPED(summary->instructions), summary->threads, summary->threads == 1 ? "" : "s");
    if (plan->samples)
        fprintf(out, "%" PRIu64 " sample%s in ", summary->checkpoints,
                summary->checkpoints == 1 ? "" : "s");
    fprintf(out, "%s, from the process that ran %s", destination->name, summary->program);
    if (summary->checkpoints < plan->samples)
        fprintf(out, "; the program or its marked region ended before sample %" PRIu64,
                summary->checkpoints + 1);
    if (summary->children)
        fprintf(out, "; it started %" PRIu32 " other%s, not recorded (choose with --process)",
                summary->children, summary->children == 1 ? "" : "s");
    if (summary->signal)
        fprintf(out, "; the program was killed by signal %d (%s)", summary->signal,
                strsignal(summary->signal));
    if (runs_on)
        fputs("; the program runs on", out);
    return text_stream_close(&stream);
}

/* Returns the line that says so, or NULL. */
static char *commit(struct destination *destination, const struct record_summary *summary,
                    bool runs_on, struct error *error)
{
    bool committed = output_directory_commit(destination->output, error);
    destination->output = NULL;
    return committed ? describe(destination, summary, runs_on) : NULL;
}

static char *finish_early(void *destination, const struct record_summary *summary,
                          struct error *error)
{
    return commit(destination, summary, true, error);
}

static char *add_sample(void *context, uint64_t number, struct error *error)
{
    const struct destination *destination = context;
    char name[SAMPLE_NAME_BYTES];
    sample_name(name, number, destination->plan->samples);
    return output_directory_add_member(destination->output, name, error);
}

/* An unrelated word hits a filter as often as the filter's bits are set. */
static void print_race_log(const struct settings *settings, const struct record_summary *summary)
{
    double bits = (double)max_u64(summary->race_entries, 1) * (double)settings->bloom_bits;
    fprintf(stderr, "cmpsim: %s conflicts left %s race entries, with filters %.3f%% full\n",
            GROUPED(summary->conflicts), GROUPED(summary->race_entries),
            100 * (double)summary->bloom_bits_set / bits);
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct settings *settings = invocation->settings;
    if (!is_power_of_two(settings->bloom_bits))
        return error_set(error, ERROR_BAD_INPUT,
                         "--bloom-bits: %" PRIu64 " is not a power of two; try 256",
                         settings->bloom_bits);
    struct region_plan plan;
    if (!region_options_read(&settings->region, &plan, error))
        return 0;
    /* While the program runs, signals go to it instead. */
    unsigned flags = OUTPUT_REMOVE_ON_SIGNAL | (settings->force ? OUTPUT_FORCE : 0);
    const struct output_kind *kind = plan.samples ? &samples_output_kind : &checkpoint_output_kind;
    struct destination destination = {settings->output, &plan,
                                      output_directory_begin(settings->output, kind, flags, error)};
    if (!destination.output)
        return 0;
    struct progress progress;
    progress_start(&progress, "Recording", plan.length ? plan.warmup + plan.length : 0);
    struct record_options options = {
        .setup = {.command = (const char *const *)invocation->operands.items,
                  .processors = settings->cpus,
                  .bloom_bits = settings->bloom_bits,
                  .bloom_window = settings->bloom_window},
        .environment = environ,
        .process_name = settings->process,
        .directory = output_directory_path(destination.output),
        .progress = &progress,
        .plan = &plan,
        .add_sample = add_sample,
        .finish_early = finish_early,
        .context = &destination,
    };
    struct record_summary summary = {0};
    bool recorded = record_program(&options, &summary, error);
    progress_finish(&progress);
    char *line =
        recorded && destination.output ? commit(&destination, &summary, false, error) : NULL;
    if (line)
        fprintf(stderr, "cmpsim: %s\n", line);
    free(line);
    output_directory_discard(destination.output);
    if (settings->verbose && !error_is_set(error))
        print_race_log(settings, &summary);
    return summary.status;
}

static const struct command_option options[] = {
    {"output", 'o', "CKPT", "Directory for the checkpoint", OPTION_TEXT(struct settings, output),
     .default_text = "ckpt"},
    {"cpus", 0, "N", "Virtual processors, which is how many the program sees",
     OPTION_COUNT(struct settings, cpus, 1, CHECKPOINT_MAX_PROCESSORS), .default_text = "4"},
    {"process", 0, "NAME", "Record the first process to start a program of this name",
     OPTION_TEXT(struct settings, process)},
    REGION_COUNT_OPTIONS(struct settings),
    REGION_OPTIONS(struct settings),
    {"bloom-bits", 0, "N", "Bits in each race entry's Bloom filter; a power of two",
     OPTION_COUNT(struct settings, bloom_bits, BLOOM_MIN_BITS, BLOOM_MAX_BITS),
     .default_text = "256"},
    {"bloom-window", 0, "N", "Memory operations after a race that its filter covers",
     OPTION_COUNT(struct settings, bloom_window, 0, BLOOM_MAX_WINDOW), .default_text = "256"},
    {"verbose", 0, NULL, "Say what the race log's reduction saved, and how full its filters are",
     OPTION_FLAG(struct settings, verbose)},
    {"force", 0, NULL, "Replace an earlier checkpoint", OPTION_FLAG(struct settings, force)},
    {0},
};

const struct command record_command = {
    .name = "record",
    .summary = "Run a program, and write a checkpoint of the run",
    .usage = "[-o CKPT] [--cpus N] [REGION] [OPTION]... -- PROGRAM [ARG...]",
    .description =
        "Runs an unmodified x86-64 Linux program on virtual processors, and logs all\n"
        "that is needed to run it again in the same way. The program keeps its input\n"
        "and output. The exit status is the program's, or 125 if cmpsim itself fails.\n"
        "Only one process is recorded: the first, unless --process names another.\n"
        "Ctrl-C goes to the program, and a second one ends it; the checkpoint is valid.\n"
        "A checkpoint holds whatever the program read, its environment included.\n"
        "\n"
        "REGION keeps only part of the run. Its steps come in the order --after, then\n"
        "--roi or --start-at, then --skip, --warmup and --length. Counts are of\n"
        "instructions over all threads, and take k, M and G. Outside regions the program\n"
        "runs on the host's processor, except where instructions have to be counted.\n",
    .examples = "cmpsim record -o ckpt -- ./app\n"
                "cmpsim record --cpus 8 -o pigz -- pigz -p8 <input >input.gz\n"
                "cmpsim record --roi --warmup 10M --length 300M -- ./app\n"
                "cmpsim record --after 30s --samples 10 --every 10s --length 50M -- ./app\n"
                "cmpsim record --process cc1 -- gcc -O2 -c app.c\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"PROGRAM", NULL},
    .runs_program = true,
    .run = run,
};
