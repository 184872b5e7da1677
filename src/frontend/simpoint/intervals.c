#include "frontend/simpoint/intervals.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "base/text.h"
#include "frontend/replay/pacer.h"
#include "frontend/sample/samples.h"
#include "frontend/simpoint/files.h"
#include "frontend/simpoint/locality.h"

enum {
    MAX_INTERVALS = 100000,
    MAX_ICOUNTS = 1 << 26, /* intervals times threads */
    WANTED_INTERVALS = 400,
    SHORTEST_DEFAULT = 100000,
    LONGEST_DEFAULT = 100000000,
};

uint64_t intervals_default_length(const struct manifest *manifest)
{
    uint64_t most = min_u64(measured_instructions(manifest) / WANTED_INTERVALS, LONGEST_DEFAULT);
    uint64_t power = SHORTEST_DEFAULT;
    while (10 * power <= most)
        power *= 10;
    return power * (5 * power <= most ? 5 : 2 * power <= most ? 2 : 1);
}

bool intervals_plan(struct intervals *intervals, struct checkpoint *checkpoint, uint64_t length,
                    uint64_t warmup, struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    uint64_t measured = measured_instructions(manifest);
    size_t count = (measured + length - 1) / length;
    size_t most = min_u64(MAX_INTERVALS, MAX_ICOUNTS / manifest->thread_count);
    *intervals = (struct intervals){checkpoint, length, warmup, .count = count};
    if (!count)
        return error_set(error, ERROR_BAD_INPUT, "%s has no instructions to choose from",
                         checkpoint_directory(checkpoint));
    if (count > most)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: that makes %s intervals, and the limit is %s; give an --interval of "
                         "at least %s",
                         checkpoint_directory(checkpoint), GROUPED(count), GROUPED(most),
                         GROUPED((measured + most - 1) / most));
    intervals->cuts = alloc_zeroed((count + 1) * manifest->thread_count, sizeof(uint64_t));
    intervals->lead_in_cuts = alloc_zeroed(count * manifest->thread_count, sizeof(uint64_t));
    intervals->points = alloc_zeroed(count, sizeof *intervals->points);
    return true;
}

void intervals_release(struct intervals *intervals)
{
    free(intervals->cuts);
    free(intervals->lead_in_cuts);
    free(intervals->points);
}

uint64_t interval_start(const struct intervals *intervals, size_t index)
{
    const struct manifest *manifest = checkpoint_manifest(intervals->checkpoint);
    return min_u64(manifest->sample.warmup_instructions + index * intervals->length,
                   manifest->instructions);
}

struct profiler {
    struct intervals *intervals;
    struct replay *replay;
    struct pacer *pacer;
    size_t lead_ins; /* how many of those cuts are known */
    struct block_counter *counter;
    struct locality *locality;
    uint64_t ticks; /* at the start of the present interval */
};

static bool note_cut(const struct profiler *profiler, uint64_t instructions, uint64_t *cuts,
                     size_t index)
{
    uint32_t threads = checkpoint_manifest(profiler->intervals->checkpoint)->thread_count;
    if (!pacer_run_to(profiler->pacer, instructions))
        return false;
    for (uint32_t id = 0; id < threads; id++)
        cuts[index * threads + id] = replay_counts(profiler->replay, id).icount;
    return true;
}

/* On the way lie the lead-ins of this interval and of later ones. */
static bool run_to_interval(struct profiler *profiler, size_t index)
{
    struct intervals *intervals = profiler->intervals;
    uint64_t goal = interval_start(intervals, index);
    for (; profiler->lead_ins < intervals->count; profiler->lead_ins++) {
        uint64_t start = interval_start(intervals, profiler->lead_ins);
        uint64_t lead_in = start - min_u64(start, intervals->warmup);
        if (lead_in > goal)
            break;
        if (!note_cut(profiler, lead_in, intervals->lead_in_cuts, profiler->lead_ins))
            return false;
    }
    return note_cut(profiler, goal, intervals->cuts, index);
}

static void observe_block(void *context, const struct replay_block *block)
{
    const struct profiler *profiler = context;
    uint32_t id = block_counter_identify(profiler->counter, block);
    block_counter_add(profiler->counter, id, block->count);
    locality_add(profiler->locality, block);
}

_Static_assert(PROJECTED_DIMENSIONS + LOCALITY_MEASURES + 1 == POINT_DIMENSIONS,
               "a point holds the projection, the locality and the pace");

/* For the interval that has just ended. The last dimension is how many processors' time each
 * instruction took, which rises as threads wait for each other. */
static void add_behaviour(struct profiler *profiler, struct point *point)
{
    uint32_t processors = checkpoint_manifest(profiler->intervals->checkpoint)->setup.processors;
    uint64_t ticks = pacer_ticks(profiler->pacer);
    locality_take(profiler->locality, &point->at[PROJECTED_DIMENSIONS]);
    point->at[POINT_DIMENSIONS - 1] = (double)(ticks - profiler->ticks) * processors;
    profiler->ticks = ticks;
    for (int d = PROJECTED_DIMENSIONS; d < POINT_DIMENSIONS; d++)
        point->at[d] /= (double)point->weight;
}

static void find_points(struct profiler *profiler, FILE *vectors, uint64_t seed)
{
    struct intervals *intervals = profiler->intervals;
    const struct manifest *manifest = checkpoint_manifest(intervals->checkpoint);
    if (!run_to_interval(profiler, 0))
        return;
    profiler->counter = block_counter_create(manifest, manifest->thread_count > 1);
    profiler->locality = locality_create(manifest->setup.processors);
    profiler->ticks = pacer_ticks(profiler->pacer);
    replay_trace(profiler->replay, observe_block, profiler);
    for (size_t i = 0; i < intervals->count && run_to_interval(profiler, i + 1); i++) {
        struct block_vector vector = block_counter_take(profiler->counter);
        vector_file_write(vector, vectors);
        intervals->points[i] = point_project(vector, interval_length(intervals, i), seed);
        add_behaviour(profiler, &intervals->points[i]);
    }
    intervals->spin_instructions = block_counter_spins(profiler->counter);
    block_counter_destroy(profiler->counter);
    locality_destroy(profiler->locality);
}

static void find_only_cuts(struct profiler *profiler)
{
    for (size_t i = 0; i <= profiler->intervals->count && run_to_interval(profiler, i); i++)
        continue;
}

bool intervals_profile(struct intervals *intervals, FILE *vectors, uint64_t seed,
                       struct error *error)
{
    struct progress progress;
    progress_start(&progress, "Profiling", interval_start(intervals, intervals->count));
    struct profiler profiler = {intervals,
                                .replay = replay_create(intervals->checkpoint, &progress, error)};
    if (profiler.replay) {
        profiler.pacer = pacer_create(profiler.replay, intervals->checkpoint, error);
        if (vectors)
            find_points(&profiler, vectors, seed);
        else
            find_only_cuts(&profiler);
    }
    pacer_destroy(profiler.pacer);
    replay_destroy(profiler.replay);
    progress_finish(&progress);
    return !error_is_set(error);
}

struct point_reader {
    struct intervals *intervals;
    uint64_t seed;
    size_t count;
};

static void add_point(void *context, struct block_vector vector)
{
    struct point_reader *reader = context;
    struct intervals *intervals = reader->intervals;
    size_t index = reader->count++;
    if (index < intervals->count)
        intervals->points[index] =
            point_project(vector, interval_length(intervals, index), reader->seed);
}

size_t intervals_read_points(struct intervals *intervals, const char *path, uint64_t seed,
                             struct error *error)
{
    struct point_reader reader = {intervals, seed, 0};
    if (!vector_file_read(path, add_point, &reader, error))
        return 0;
    if (reader.count && (reader.count == intervals->count || reader.count + 1 == intervals->count))
        return reader.count;
    return error_set(error, ERROR_BAD_INPUT,
                     "%s has %s vectors, but %s has %s intervals of %s instructions; give the "
                     "--interval that the file was made with, from the same execution",
                     path, GROUPED(reader.count), checkpoint_directory(intervals->checkpoint),
                     GROUPED(intervals->count), GROUPED(intervals->length));
}
