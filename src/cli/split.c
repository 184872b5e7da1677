/* cmpsim split: cuts long artificial stalls out of a checkpoint, leaving samples. */
#include "frontend/sample/split.h"

#include "base/text.h"
#include "cli/command.h"
#include "stats/stall_trace.h"

struct settings {
    const char *output;
    uint64_t threshold;
    uint64_t warmup;
    bool force;
};

static void print_stalls(const struct split *split, const struct split_part *part)
{
    const char *function = checkpoint_function_at(split->checkpoint, part->longest.pc);
    printf("  %s cycles, thread %u", GROUPED(part->longest.cycles), part->longest.thread);
    if (function)
        printf(" in %s", function);
    if (part->stall_count > 1)
        printf(", and %s more", GROUPED(part->stall_count - 1));
}

static void print_parts(const struct split *split)
{
    printf("%-12s %15s %15s %11s %15s  %s\n", "Part", "From", "Instructions", "Warm-up", "Weight",
           "Longest stall");
    for (const struct split_part *part = split->parts; part < split->parts + split->part_count;
         part++) {
        if (part->kind == PART_TOO_SHORT && part->start == part->end)
            continue;
        const char *const names[] = {
            [PART_SAMPLE] = part->name, [PART_STALLS] = "cut out", [PART_TOO_SHORT] = "too short"};
        printf("%-12s %15s %15s", names[part->kind], GROUPED(part->start),
               GROUPED(part->end - part->start));
        if (part->kind == PART_SAMPLE)
            printf(" %11s %15s", GROUPED(part->sample.warmup_instructions),
                   GROUPED(part->sample.weight));
        if (part->kind == PART_STALLS) {
            printf(" %11s %15s", "", "");
            print_stalls(split, part);
        }
        putchar('\n');
    }
}

static void print_summary(const struct split *split, const char *directory)
{
    const struct manifest *manifest = checkpoint_manifest(split->checkpoint);
    uint64_t measured = 0;
    for (const struct split_part *part = split->parts; part < split->parts + split->part_count;
         part++)
        if (part->kind == PART_SAMPLE)
            measured += part->end - part->start - part->sample.warmup_instructions;
    uint64_t total = manifest->instructions - manifest->sample.warmup_instructions;
    printf("\nWrote %s sample%s to %s, measuring %.1f%% of the %s instructions.\n",
           GROUPED(split->sample_count), split->sample_count == 1 ? "" : "s", directory,
           100.0 * (double)measured / (double)total, GROUPED(total));
    fflush(stdout); /* before any warning */
    if (measured < total / 2)
        fputs(
            "cmpsim: warning: the samples leave most of the checkpoint out, and may not stand for "
            "it; a higher --threshold or a lower --warmup keeps more\n",
            stderr);
}

/* The slices hold real work too, and the designs may differ most just there. */
static void warn_of_lost_time(const struct split *split)
{
    enum {
        NOTABLE_PERCENT = 10
    };
    uint64_t cycles = 0;
    for (size_t i = 0; i < split->part_count; i++)
        cycles += split->parts[i].longest.cycles;
    double percent = 100 * stats_ratio(cycles, split->run_cycles);
    if (percent > NOTABLE_PERCENT)
        fprintf(stderr,
                "cmpsim: warning: the slices cut out took at least %.0f%% of the run's cycles, and "
                "the samples say nothing about that time; check the result against live runs\n",
                percent);
}

static bool make_samples(struct split *split, const struct output_directory *output,
                         struct error *error)
{
    uint64_t instructions = checkpoint_manifest(split->checkpoint)->instructions;
    struct progress progress;
    progress_start(&progress, "Finding cuts", instructions);
    bool done = split_plan(split, &progress, error);
    progress_finish(&progress);
    if (!done)
        return false;
    if (!split->sample_count) {
        print_parts(split);
        return error_set(error, ERROR_FAILED,
                         "%s: nothing between the stalls is long enough to measure; raise "
                         "--threshold, lower --warmup, or record a longer run",
                         checkpoint_directory(split->checkpoint));
    }
    progress_start(&progress, "Writing samples", instructions);
    done = split_write(split, output, &progress, error);
    progress_finish(&progress);
    return done;
}

static void split_into(struct split *split, const struct settings *settings, struct error *error)
{
    unsigned flags = OUTPUT_REMOVE_ON_SIGNAL | (settings->force ? OUTPUT_FORCE : 0);
    struct output_directory *output =
        output_directory_begin(settings->output, &samples_output_kind, flags, error);
    if (!output || !make_samples(split, output, error)) {
        output_directory_discard(output);
    } else if (output_directory_commit(output, error)) {
        print_parts(split);
        print_summary(split, settings->output);
        warn_of_lost_time(split);
    }
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct settings *settings = invocation->settings;
    const char *run_directory = invocation->operands.items[1];
    struct split split = {.checkpoint = checkpoint_open(invocation->operands.items[0], error),
                          .threshold = settings->threshold,
                          .warmup = settings->warmup};
    if (split.checkpoint && split_find_stalls(&split, run_directory, error)) {
        if (split.run_was_partial)
            fprintf(stderr, "cmpsim: warning: %s stopped early, so later stalls are not cut out\n",
                    run_directory);
        if (split.part_count > 1)
            split_into(&split, settings, error);
        else
            printf("Nothing to cut: %s has no stall of over %s cycles that is not a wait. No "
                   "samples were written.\n",
                   run_directory, GROUPED(settings->threshold));
    }
    split_release(&split);
    checkpoint_close(split.checkpoint);
    return 0;
}

static const struct command_option options[] = {
    {"output", 'o', "DIR", "The directory of samples to write",
     OPTION_TEXT(struct settings, output), .default_text = "samples"},
    {"threshold", 0, "CYCLES", "Cut out stalls that are longer than this",
     OPTION_COUNT(struct settings, threshold, STALL_LONG_CYCLES, CHECKPOINT_MAX_INSTRUCTIONS),
     .default_text = "100k"},
    {"warmup", 0, "N", "Instructions after a stall that only warm up",
     OPTION_COUNT(struct settings, warmup, 0, CHECKPOINT_MAX_INSTRUCTIONS), .default_text = "1M"},
    {"force", 0, NULL, "Replace an earlier directory of samples",
     OPTION_FLAG(struct settings, force)},
    {0},
};

const struct command split_command = {
    .name = "split",
    .summary = "Cut long artificial stalls out of a checkpoint",
    .usage = "CKPT RUN [-o DIR] [--threshold CYCLES] [--warmup N] [--force]",
    .description = "Finds the long stalls that the log caused in RUN, a run of CKPT, and writes\n"
                   "what lies between them as smaller checkpoints, each with a warm-up and a\n"
                   "weight. 'cmpsim run' takes the whole directory, and 'cmpsim compare' then\n"
                   "combines the samples, usually into a narrower range.\n",
    .examples = "cmpsim split ckpt base -o samples\n"
                "cmpsim split ckpt base --threshold 20k --warmup 200k\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"CKPT", "RUN", NULL},
    .run = run,
};
