/* From the slices to cut out, which split_stalls.c finds, to samples. */
#include "frontend/sample/split.h"

#include <stdlib.h>
#include <string.h>

#include "frontend/sample/cut.h"
#include "frontend/sample/excerpt.h"

static const uint64_t *cut_at(const struct split *split, size_t index)
{
    return split->cuts + index * checkpoint_manifest(split->checkpoint)->thread_count;
}

/* The warm-up follows the stall, since what comes before the stall's end would bring it back. The
 * start of the source needs only what the source had: a program does start with cold caches. */
static void judge_part(struct split *split, struct split_part *part)
{
    const struct manifest *manifest = checkpoint_manifest(split->checkpoint);
    uint64_t inherited = manifest->sample.warmup_instructions;
    uint64_t warmup =
        max_u64(part->start ? split->warmup : 0, inherited - min_u64(inherited, part->start));
    if (part->end - part->start < warmup + max_u64(split->warmup, SPLIT_MIN_MEASURED)) {
        part->kind = PART_TOO_SHORT;
        return;
    }
    part->sample = (struct sample){
        .warmup_instructions = warmup,
        .ends_at_first_thread =
            manifest->sample.ends_at_first_thread && part->end == manifest->instructions,
    };
    memcpy(part->sample.sample_of, manifest->id, sizeof manifest->id);
    split->sample_count++;
}

/* The share of the source's own weight that lies before a point in its measured instructions. */
static uint64_t weight_before(const struct manifest *manifest, uint64_t point)
{
    uint64_t measured = point - manifest->sample.warmup_instructions;
    return (uint64_t)((unsigned __int128)weight_to_share(manifest) * measured /
                      measured_instructions(manifest));
}

/* Each instruction that no sample holds goes to the nearest one, which is likeliest to be in the
 * same phase of the program. */
static void weigh_samples(struct split *split)
{
    const struct manifest *manifest = checkpoint_manifest(split->checkpoint);
    struct split_part *previous = NULL;
    uint64_t given = 0;
    for (struct split_part *part = split->parts; part < split->parts + split->part_count; part++) {
        if (part->kind != PART_SAMPLE)
            continue;
        if (previous) {
            previous->sample.weight =
                weight_before(manifest, (previous->end + part->start) / 2) - given;
            given += previous->sample.weight;
        }
        previous = part;
    }
    if (previous)
        previous->sample.weight = weight_before(manifest, manifest->instructions) - given;
}

static void name_samples(struct split *split)
{
    for (size_t i = 0, number = 0; i < split->part_count; i++)
        if (split->parts[i].kind == PART_SAMPLE)
            sample_name(split->parts[i].name, number++, split->sample_count);
}

bool split_plan(struct split *split, struct progress *progress, struct error *error)
{
    uint32_t threads = checkpoint_manifest(split->checkpoint)->thread_count;
    if (!cuts_make_consistent(split->checkpoint, split->cuts, split->part_count + 1, progress,
                              error))
        return false;
    for (size_t i = 0; i < split->part_count; i++) {
        struct split_part *part = &split->parts[i];
        part->start = cut_instructions(cut_at(split, i), threads);
        part->end = cut_instructions(cut_at(split, i + 1), threads);
        if (part->kind != PART_STALLS)
            judge_part(split, part);
    }
    weigh_samples(split);
    name_samples(split);
    return true;
}

bool split_write(const struct split *split, const struct output_directory *output,
                 struct progress *progress, struct error *error)
{
    struct excerpter *excerpter = excerpter_create(split->checkpoint, progress, error);
    bool done = true;
    for (size_t i = 0; done && i < split->part_count; i++) {
        const struct split_part *part = &split->parts[i];
        if (part->kind != PART_SAMPLE)
            continue;
        struct excerpt excerpt = {cut_at(split, i), cut_at(split, i + 1), .sample = part->sample};
        char *directory = output_directory_add_member(output, part->name, error);
        done = directory && excerpter_write(excerpter, &excerpt, directory);
        free(directory);
    }
    excerpter_destroy(excerpter);
    return done;
}

void split_release(struct split *split)
{
    free(split->parts);
    free(split->cuts);
}
