#include "frontend/simpoint/simpoint.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/text.h"
#include "frontend/sample/excerpt.h"
#include "frontend/simpoint/intervals.h"

/* One of SimPoint's files, beside the samples. */
struct side_file {
    char *path;
    FILE *file; /* NULL if it could not be created */
};

static struct side_file create_side_file(const struct output_directory *output, const char *suffix,
                                         struct error *error)
{
    char *path = alloc_format("%s/" SAMPLES_FILE_STEM ".%s", output_directory_path(output), suffix);
    return (struct side_file){path, file_create(path, error)};
}

static void finish_side_file(struct side_file side, struct error *error)
{
    if (side.file)
        file_finish(side.file, side.path, error);
    free(side.path);
}

/* Returns how many points there are, or 0. */
static size_t find_points(struct intervals *intervals, const struct simpoint_options *options,
                          const struct output_directory *output, struct error *error)
{
    uint64_t seed = options->clustering.seed;
    if (options->vectors) {
        size_t count = intervals_read_points(intervals, options->vectors, seed, error);
        return count && intervals_profile(intervals, NULL, seed, error) ? count : 0;
    }
    struct side_file vectors = create_side_file(output, "bb", error);
    if (vectors.file)
        intervals_profile(intervals, vectors.file, seed, error);
    finish_side_file(vectors, error);
    return error_is_set(error) ? 0 : intervals->count;
}

/* These two return choices by rising interval, or NULL, and leave the intervals' cuts known. */
static struct choice *choose(struct intervals *intervals, const struct simpoint_options *options,
                             const struct output_directory *output, size_t *count,
                             struct error *error)
{
    size_t known = find_points(intervals, options, output, error);
    if (!known)
        return NULL;
    const struct point *points = intervals->points;
    uint32_t *labels = alloc_zeroed(known, sizeof *labels);
    *count = cluster_points(points, known, options->clustering, labels);
    struct choice *choices = alloc_zeroed(*count, sizeof *choices);
    for (size_t i = 0; i < known; i++)
        choices[labels[i]].share += (double)points[i].weight;
    for (uint32_t label = 0; label < *count; label++) {
        choices[label].cluster = label;
        choices[label].interval = cluster_representative(points, known, labels, label);
        choices[label].share /=
            (double)(interval_start(intervals, known) - interval_start(intervals, 0));
    }
    struct side_file file = create_side_file(output, "labels", error);
    for (size_t i = 0; file.file && i < known; i++)
        fprintf(file.file, "%u\n", labels[i]);
    finish_side_file(file, error);
    free(labels);
    qsort(choices, *count, sizeof *choices, choice_order);
    return choices;
}

static struct choice *adopt(struct intervals *intervals, const struct simpoint_options *options,
                            size_t *count, struct error *error)
{
    struct choice *choices = choice_files_read(options->simpoints, options->weights, count, error);
    if (choices && choices[*count - 1].interval >= intervals->count)
        error_set(error, ERROR_BAD_INPUT,
                  "%s names interval %" PRIu64 ", but %s has only %s of %s instructions; give the "
                  "--interval that the file was made with, from the same execution",
                  options->simpoints, choices[*count - 1].interval,
                  checkpoint_directory(intervals->checkpoint), GROUPED(intervals->count),
                  GROUPED(intervals->length));
    if (!error_is_set(error))
        intervals_profile(intervals, NULL, 0, error);
    return choices;
}

static bool save_choices(const struct choice *choices, size_t count,
                         const struct output_directory *output, struct error *error)
{
    struct side_file simpoints = create_side_file(output, "simpoints", error);
    struct side_file weights = create_side_file(output, "weights", error);
    if (simpoints.file && weights.file)
        choice_files_write(choices, count, simpoints.file, weights.file);
    finish_side_file(simpoints, error);
    finish_side_file(weights, error);
    return !error_is_set(error);
}

/* Rounding the running sum makes the weights add up exactly. A choice that is left with no weight
 * gets no sample. */
static void describe_samples(const struct intervals *intervals, const struct choice *choices,
                             size_t count, struct simpoint_result *result)
{
    const struct manifest *manifest = checkpoint_manifest(intervals->checkpoint);
    uint64_t total = weight_to_share(manifest);
    result->samples = alloc_zeroed(count, sizeof *result->samples);
    double share = 0;
    uint64_t given = 0;
    for (size_t i = 0; i < count; i++) {
        share += choices[i].share;
        uint64_t rounded = (uint64_t)round(share * (double)total);
        uint64_t weight = (i + 1 < count ? min_u64(rounded, total) : total) - given;
        given += weight;
        if (!weight)
            continue;
        uint64_t start = interval_start(intervals, choices[i].interval);
        struct chosen_sample *chosen = &result->samples[result->sample_count];
        *chosen = (struct chosen_sample){
            .choice = choices[i],
            .start = start,
            .length = interval_length(intervals, choices[i].interval),
            .sample = {.weight = weight,
                       .warmup_instructions = min_u64(start, intervals->warmup),
                       .ends_at_first_thread = false},
        };
        memcpy(chosen->sample.sample_of, manifest->id, sizeof manifest->id);
        sample_name(chosen->name, result->sample_count++, count);
    }
}

static void write_samples(const struct intervals *intervals, const struct simpoint_result *result,
                          const struct output_directory *output, struct error *error)
{
    uint32_t threads = checkpoint_manifest(intervals->checkpoint)->thread_count;
    const struct chosen_sample *last = &result->samples[result->sample_count - 1];
    struct progress progress;
    progress_start(&progress, "Writing samples", last->start + last->length);
    struct excerpter *excerpter = excerpter_create(intervals->checkpoint, &progress, error);
    for (const struct chosen_sample *chosen = result->samples;
         chosen <= last && !error_is_set(error); chosen++) {
        size_t row = chosen->choice.interval * threads;
        struct excerpt excerpt = {
            .from = intervals->lead_in_cuts + row,
            .warmed = intervals->cuts + row,
            .to = intervals->cuts + row + threads,
            .sample = chosen->sample,
            .overlaps_next = chosen < last &&
                             chosen->start + chosen->length + intervals->warmup > chosen[1].start,
        };
        char *directory = output_directory_add_member(output, chosen->name, error);
        if (directory)
            excerpter_write(excerpter, &excerpt, directory);
        free(directory);
    }
    excerpter_destroy(excerpter);
    progress_finish(&progress);
}

bool simpoint_make(struct checkpoint *checkpoint, const struct simpoint_options *options,
                   const struct output_directory *output, struct simpoint_result *result,
                   struct error *error)
{
    struct intervals intervals;
    struct choice *choices = NULL;
    size_t count = 0;
    if (intervals_plan(&intervals, checkpoint, options->interval, options->warmup, error))
        choices = options->simpoints ? adopt(&intervals, options, &count, error)
                                     : choose(&intervals, options, output, &count, error);
    if (choices && !error_is_set(error) && save_choices(choices, count, output, error)) {
        result->interval_count = intervals.count;
        result->spin_instructions = intervals.spin_instructions;
        describe_samples(&intervals, choices, count, result);
        write_samples(&intervals, result, output, error);
    }
    free(choices);
    intervals_release(&intervals);
    return !error_is_set(error);
}
