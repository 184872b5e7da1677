/* cmpsim simpoint: cuts a weighted sample out of each of a checkpoint's phases. */
#include "frontend/simpoint/simpoint.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/text.h"
#include "cli/command.h"
#include "frontend/simpoint/intervals.h"

/* For the defaults. */
enum {
    WARMUP_INTERVALS = 5,
    LEAST_WARMUP = 2000000,
    MOST_WARMUP = 50000000,
    INTERVALS_PER_CLUSTER = 10,
    FEW_CLUSTERS = 10,
    MANY_CLUSTERS = 40,
};

struct settings {
    const char *output;
    uint64_t interval;
    const char *warmup;
    uint64_t least_clusters;
    uint64_t most_clusters;
    uint64_t seed;
    const char *vectors;
    const char *simpoints;
    const char *weights;
    bool force;
};

static bool check_settings(const struct settings *settings, struct error *error)
{
    if (!settings->simpoints != !settings->weights)
        return error_set(error, ERROR_BAD_INPUT, "--simpoints and --weights go together");
    if (settings->simpoints && settings->vectors)
        return error_set(error, ERROR_BAD_INPUT,
                         "--simpoints leaves nothing to choose, so --vectors has no use");
    if ((settings->simpoints || settings->vectors) && !settings->interval)
        return error_set(error, ERROR_BAD_INPUT,
                         "SimPoint's files do not say how long an interval is; give --interval");
    if (settings->most_clusters && settings->least_clusters > settings->most_clusters)
        return error_set(error, ERROR_BAD_INPUT, "--min-k is above --max-k, which is %" PRIu64,
                         settings->most_clusters);
    return true;
}

static void print_result(const struct simpoint_result *result, uint64_t interval, uint64_t total,
                         const char *directory)
{
    uint64_t measured = 0;
    printf("%-12s %8s %15s %13s %13s %15s %7s\n", "Sample", "Interval", "From", "Instructions",
           "Warm-up", "Weight", "Share");
    for (size_t i = 0; i < result->sample_count; i++) {
        const struct chosen_sample *chosen = &result->samples[i];
        printf("%-12s %8" PRIu64 " %15s %13s %13s %15s %6.1f%%\n", chosen->name,
               chosen->choice.interval, GROUPED(chosen->start), GROUPED(chosen->length),
               GROUPED(chosen->sample.warmup_instructions), GROUPED(chosen->sample.weight),
               100 * chosen->choice.share);
        measured += chosen->length;
    }
    printf("\nWrote %s of %s intervals of %s instructions to %s, measuring %.1f%% of %s.\n",
           GROUPED(result->sample_count), GROUPED(result->interval_count), GROUPED(interval),
           directory, 100.0 * (double)measured / (double)total, GROUPED(total));
    if (result->spin_instructions)
        printf("The vectors leave out %s instructions in spin loops.\n",
               GROUPED(result->spin_instructions));
}

static bool choose_options(struct simpoint_options *options, const struct settings *settings,
                           const struct manifest *manifest, struct error *error)
{
    uint64_t interval =
        settings->interval ? settings->interval : intervals_default_length(manifest);
    uint64_t affordable = measured_instructions(manifest) / interval / INTERVALS_PER_CLUSTER;
    uint64_t most = settings->most_clusters
                        ? settings->most_clusters
                        : min_u64(max_u64(affordable, FEW_CLUSTERS), MANY_CLUSTERS);
    *options = (struct simpoint_options){
        .interval = interval,
        .warmup = min_u64(max_u64(WARMUP_INTERVALS * interval, LEAST_WARMUP), MOST_WARMUP),
        .clustering = {(uint32_t)settings->least_clusters,
                       (uint32_t)max_u64(most, settings->least_clusters), settings->seed},
        .vectors = settings->vectors,
        .simpoints = settings->simpoints,
        .weights = settings->weights,
    };
    if (!settings->warmup ||
        (text_parse_number(settings->warmup, text_count_units, &options->warmup) &&
         options->warmup <= CHECKPOINT_MAX_INSTRUCTIONS))
        return true;
    return error_set(error, ERROR_BAD_INPUT, "--warmup: '%s' is not a count such as 0 or 10M",
                     settings->warmup);
}

static void make_samples(struct checkpoint *checkpoint, const struct settings *settings,
                         struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct simpoint_options options;
    if (!choose_options(&options, settings, manifest, error))
        return;
    struct simpoint_result result = {0};
    unsigned flags = OUTPUT_REMOVE_ON_SIGNAL | (settings->force ? OUTPUT_FORCE : 0);
    struct output_directory *output =
        output_directory_begin(settings->output, &samples_output_kind, flags, error);
    if (!output || !simpoint_make(checkpoint, &options, output, &result, error))
        output_directory_discard(output);
    else if (output_directory_commit(output, error))
        print_result(&result, options.interval, measured_instructions(manifest), settings->output);
    free(result.samples);
}

static int run(const struct invocation *invocation, struct error *error)
{
    if (!check_settings(invocation->settings, error))
        return error->kind;
    struct checkpoint *checkpoint = checkpoint_open(invocation->operands.items[0], error);
    if (checkpoint)
        make_samples(checkpoint, invocation->settings, error);
    checkpoint_close(checkpoint);
    return error->kind;
}

static const struct command_option options[] = {
    {"output", 'o', "DIR", "The directory of samples to write",
     OPTION_TEXT(struct settings, output), .default_text = "simpoints"},
    {"interval", 0, "N", "Instructions in an interval; by default 400 to 1,000 intervals",
     OPTION_COUNT(struct settings, interval, 1, CHECKPOINT_MAX_INSTRUCTIONS)},
    {"warmup", 0, "N", "Lead-in of each sample; by default 5 intervals, within 2M to 50M",
     OPTION_TEXT(struct settings, warmup)},
    {"min-k", 0, "K", "The fewest clusters to try",
     OPTION_COUNT(struct settings, least_clusters, 1, MAX_CLUSTERS), .default_text = "1"},
    {"max-k", 0, "K", "The most; by default a tenth of the intervals, within 10 to 40",
     OPTION_COUNT(struct settings, most_clusters, 1, MAX_CLUSTERS)},
    {"seed", 0, "N", "For the projection and the clustering",
     OPTION_COUNT(struct settings, seed, 0, UINT32_MAX), .default_text = "1"},
    {"vectors", 0, "FILE", "Cluster the vectors of this .bb file",
     OPTION_TEXT(struct settings, vectors)},
    {"simpoints", 0, "FILE", "Cut the intervals that this .simpoints file names",
     OPTION_TEXT(struct settings, simpoints)},
    {"weights", 0, "FILE", "The .weights file that goes with it",
     OPTION_TEXT(struct settings, weights)},
    {"force", 0, NULL, "Replace an earlier directory of samples",
     OPTION_FLAG(struct settings, force)},
    {0},
};

const struct command simpoint_command = {
    .name = "simpoint",
    .summary = "Choose a few weighted samples that stand for a whole checkpoint",
    .usage = "CKPT [-o DIR] [--interval N] [--warmup N] [OPTION]...",
    .description = "Divides the checkpoint into intervals, clusters them by the code that they\n"
                   "run, and writes one interval of each cluster as a checkpoint with a warm-up\n"
                   "and a weight. SimPoint's .bb, .simpoints and .weights files go beside them.\n"
                   "'cmpsim run' takes the whole directory and estimates the whole program, and\n"
                   "'cmpsim compare' combines the samples by their weights.\n",
    .examples = "cmpsim simpoint ckpt -o points\n"
                "cmpsim simpoint ckpt --interval 10M --warmup 50M --max-k 10\n"
                "cmpsim simpoint ckpt --interval 10M --simpoints a.simpoints --weights a.weights\n",
    .options = options,
    .settings_bytes = sizeof(struct settings),
    .operands = (const char *const[]){"CKPT", NULL},
    .run = run,
};
