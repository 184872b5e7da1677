/* cmpsim record: runs a program, and writes a checkpoint of the run. */
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/output_directory.h"
#include "base/text.h"
#include "cli/command.h"
#include "frontend/checkpoint/writer.h"
#include "frontend/record/recorder.h"

struct settings {
    const char *output;
    const char *process;
    uint64_t cpus;
    uint64_t bloom_bits;
    uint64_t bloom_window;
    bool verbose;
    bool force;
};

static void print_summary(const char *path, const struct record_summary *summary)
{
    fprintf(stderr, "cmpsim: recorded %s instructions of %" PRIu32 " thread%s in %s",
            GROUPED(summary->instructions), summary->threads, summary->threads == 1 ? "" : "s",
            path);
    fprintf(stderr, ", from the process that ran %s", summary->program);
    if (summary->children)
        fprintf(stderr, "; it started %" PRIu32 " other%s, not recorded (choose with --process)",
                summary->children, summary->children == 1 ? "" : "s");
    if (summary->signal)
        fprintf(stderr, "; the program was killed by signal %d (%s)", summary->signal,
                strsignal(summary->signal));
    fputc('\n', stderr);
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
    /* While the program runs, signals go to it instead. */
    unsigned flags = OUTPUT_REMOVE_ON_SIGNAL | (settings->force ? OUTPUT_FORCE : 0);
    struct output_directory *output =
        output_directory_begin(settings->output, &checkpoint_output_kind, flags, error);
    if (!output)
        return 0;
    struct progress progress;
    progress_start(&progress, "Recording", 0);
    struct record_options options = {
        .setup = {.command = (const char *const *)invocation->operands.items,
                  .processors = settings->cpus,
                  .bloom_bits = settings->bloom_bits,
                  .bloom_window = settings->bloom_window},
        .environment = environ,
        .process_name = settings->process,
        .directory = output_directory_path(output),
        .progress = &progress,
    };
    struct record_summary summary = {0};
    bool recorded = record_program(&options, &summary, error);
    progress_finish(&progress);
    if (!recorded)
        output_directory_discard(output);
    else if (output_directory_commit(output, error))
        print_summary(settings->output, &summary);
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
    .usage = "[-o CKPT] [--cpus N] [--process NAME] [OPTION]... -- PROGRAM [ARG...]",
    .description =
        "Runs an unmodified x86-64 Linux program on virtual processors, and logs all\n"
        "that is needed to run it again in the same way. The program keeps its input\n"
        "and output. The exit status is the program's, or 125 if cmpsim itself fails.\n"
        "Only one process is recorded: the first, unless --process names another.\n"
        "Ctrl-C goes to the program, and a second one ends it; the checkpoint is valid.\n"
        "A checkpoint holds whatever the program read, its environment included.\n",
    .examples = "cmpsim record -o ckpt -- ./app\n"
                "cmpsim record --cpus 8 -o pigz -- pigz -p8 <input >input.gz\n"
                "cmpsim record --process cc1 -- gcc -O2 -c app.c\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"PROGRAM", NULL},
    .runs_program = true,
    .run = run,
};
