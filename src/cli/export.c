/* cmpsim export: writes a checkpoint's execution as a trace for other tools. */
#include "frontend/export/export.h"

#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/command.h"
#include "frontend/simpoint/intervals.h"

struct settings {
    const char *format;
    const char *output;
    const char *thread;
    uint64_t skip;
    uint64_t length;
    uint64_t interval;
    bool no_spins;
};

static bool check_settings(const struct settings *settings, const struct export_format *format,
                           struct error *error)
{
    if (format->write && (settings->interval || settings->no_spins))
        return error_set(error, ERROR_BAD_INPUT, "--%s is only for --format bbv",
                         settings->interval ? "interval" : "no-spins");
    if (format->is_binary && strcmp(settings->output, "-") == 0 && isatty(STDOUT_FILENO))
        return error_set(error, ERROR_BAD_INPUT,
                         "a %s trace is not text; give -o FILE, or pipe it to a program",
                         format->name);
    return true;
}

static bool choose_thread(struct export_request *request, const char *given,
                          const struct manifest *manifest, struct error *error)
{
    uint64_t thread = NO_THREAD;
    if (given && (!text_parse_number(given, NULL, &thread) || thread >= CHECKPOINT_MAX_THREADS))
        return error_set(error, ERROR_BAD_INPUT,
                         "--thread: '%s' is not a thread's id; 'cmpsim info' lists them", given);
    if (!given && request->format->holds_one_thread && manifest->thread_count > 1 &&
        !strstr(request->path, EXPORT_THREAD_MARK)) {
        fprintf(stderr,
                "cmpsim: warning: a %s trace holds one thread, and this is thread 0 of %u; choose "
                "with --thread, or put %s in the file's name to get a file for each\n",
                request->format->name, manifest->thread_count, EXPORT_THREAD_MARK);
        thread = 0;
    }
    request->thread = (uint32_t)thread;
    return true;
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct settings *settings = invocation->settings;
    const struct export_format *format = export_format_named(settings->format, error);
    if (!format || !check_settings(settings, format, error))
        return error->kind;
    struct checkpoint *checkpoint = checkpoint_open(invocation->operands.items[0], error);
    if (!checkpoint)
        return error->kind;
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct export_request request = {
        .format = format,
        .path = settings->output,
        .skip = settings->skip,
        .length = settings->length,
        .interval = settings->interval ? settings->interval : intervals_default_length(manifest),
        .drops_spins = settings->no_spins,
    };
    if (choose_thread(&request, settings->thread, manifest, error) &&
        export_checkpoint(checkpoint, &request, error) && !format->write && !settings->interval)
        fprintf(stderr, "cmpsim: each vector is of %s instructions; --interval changes that\n",
                GROUPED(request.interval));
    checkpoint_close(checkpoint);
    return error->kind;
}

static const struct command_option options[] = {
    {"format", 0, "NAME", "champsim, bbv, memory, branch or instructions",
     OPTION_TEXT(struct settings, format)},
    {"output", 'o', "FILE", "The file to write; - is standard output",
     OPTION_TEXT(struct settings, output), .default_text = "-"},
    {"thread", 0, "ID", "Only this thread; the counts below are then its own",
     OPTION_TEXT(struct settings, thread)},
    {"skip", 0, "N", "Start after N instructions; takes k, M and G",
     OPTION_COUNT(struct settings, skip, 0, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"length", 0, "N", "Stop N instructions later",
     OPTION_COUNT(struct settings, length, 1, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"interval", 0, "N", "bbv: instructions in a vector; by default as for 'cmpsim simpoint'",
     OPTION_COUNT(struct settings, interval, 1, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"no-spins", 0, NULL, "bbv: leave spin loops out", OPTION_FLAG(struct settings, no_spins)},
    {0},
};

const struct command export_command = {
    .name = "export",
    .summary = "Write a checkpoint's execution as a trace for other tools",
    .usage = "CKPT --format champsim|bbv|memory|branch|instructions [-o FILE]\n"
             "       [--thread ID] [--skip N] [--length N] [--interval N] [--no-spins]",
    .description = "Replays the checkpoint, and writes:\n"
                   "  champsim      ChampSim's 64-byte records, of one thread\n"
                   "  bbv           SimPoint's basic-block vectors\n"
                   "  memory        THREAD ICOUNT PC R|W ADDRESS SIZE\n"
                   "  branch        THREAD ICOUNT PC KIND T|N TARGET\n"
                   "  instructions  THREAD ICOUNT PC BYTES ASSEMBLY\n"
                   "\n"
                   "A name that ends in .gz, .xz, .bz2 or .zst is compressed. With %t in it, each\n"
                   "thread gets a file of its own.\n",
    .examples = "cmpsim export ckpt --format champsim -o app.%t.champsimtrace.xz\n"
                "cmpsim export ckpt --format instructions --thread 1 --skip 5M --length 100\n"
                "cmpsim export ckpt --format bbv --interval 10M -o app.bb.gz\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"CKPT", NULL},
    .run = run,
};
