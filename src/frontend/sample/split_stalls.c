/* From a run's stall trace to the slices that splitting cuts out. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/sample/cut.h"
#include "frontend/sample/split.h"
#include "stats/compare/saved_run.h"
#include "stats/run_directory.h"

struct slice_to_cut {
    struct long_stall stall;
    uint64_t start; /* over all threads */
    size_t place;   /* of its two cuts in the search's icounts */
};

struct search {
    const struct split *split;
    const struct manifest *manifest;
    const char *directory;
    struct error *error;
    struct slice_to_cut *slices;
    size_t count;
    size_t capacity;
    uint64_t *icounts;
    size_t icount_capacity;
};

static bool has_possible_icounts(const struct manifest *manifest, const struct stall_event *event)
{
    bool possible = event->thread_count == manifest->thread_count;
    for (uint32_t id = 0; possible && id < manifest->thread_count; id++)
        possible = event->start_icounts[id] <= event->end_icounts[id] &&
                   event->end_icounts[id] <= manifest->threads[id].totals.instructions;
    return possible;
}

static bool check_stall(const struct search *search, const struct stall_event *event)
{
    uint32_t threads = search->manifest->thread_count;
    if (!has_possible_icounts(search->manifest, event))
        return error_set(search->error, ERROR_BAD_INPUT,
                         "%s/" RUN_STALLS_FILE ": the stall of thread %u at icount %" PRIu64
                         " lacks start_icounts and end_icounts that fit the checkpoint's %u "
                         "threads; run the checkpoint again",
                         search->directory, event->thread, event->icount, threads);
    if ((search->count + 1) * threads > SPLIT_MAX_ICOUNTS)
        return error_set(search->error, ERROR_BAD_INPUT,
                         "%s/" RUN_STALLS_FILE ": more than %zu stalls are over the threshold, the "
                         "most that split takes with %u threads; raise --threshold",
                         search->directory, search->count, threads);
    return true;
}

static void note_stall(void *context, const struct saved_thread *thread,
                       const struct stall_event *event)
{
    (void)thread;
    struct search *search = context;
    if (event->wait || event->cycles <= search->split->threshold || !check_stall(search, event))
        return;
    size_t threads = event->thread_count;
    size_t place = search->count * 2 * threads;
    search->icounts = alloc_reserve(search->icounts, &search->icount_capacity, place + 2 * threads,
                                    sizeof *search->icounts);
    memcpy(search->icounts + place, event->start_icounts, threads * sizeof(uint64_t));
    memcpy(search->icounts + place + threads, event->end_icounts, threads * sizeof(uint64_t));
    search->slices =
        alloc_reserve(search->slices, &search->capacity, search->count + 1, sizeof *search->slices);
    search->slices[search->count++] = (struct slice_to_cut){
        {event->thread, event->cycles, event->pc},
        cut_instructions(event->start_icounts, threads),
        place,
    };
}

static int compare_starts(const void *left, const void *right)
{
    const struct slice_to_cut *a = left;
    const struct slice_to_cut *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

/* The cuts of one run are moments of it, so their sums put them in order. */
static void merge_slices(struct split *split, const struct search *search)
{
    size_t threads = search->manifest->thread_count;
    split->parts = alloc_zeroed(2 * search->count + 1, sizeof *split->parts);
    split->cuts = alloc_zeroed(2 * search->count + 2, threads * sizeof *split->cuts);
    size_t last = 0; /* the part after the slices so far */
    for (size_t i = 0; i < search->count; i++) {
        const struct slice_to_cut *slice = &search->slices[i];
        const uint64_t *icounts = search->icounts + slice->place;
        if (!last || slice->start > cut_instructions(split->cuts + last * threads, threads)) {
            memcpy(split->cuts + (last + 1) * threads, icounts, threads * sizeof *icounts);
            last += 2;
        }
        uint64_t *end = split->cuts + last * threads;
        for (size_t id = 0; id < threads; id++)
            end[id] = max_u64(end[id], icounts[threads + id]);
        struct split_part *part = &split->parts[last - 1];
        part->kind = PART_STALLS;
        part->stall_count++;
        if (slice->stall.cycles > part->longest.cycles)
            part->longest = slice->stall;
    }
    split->part_count = last + 1;
    for (size_t id = 0; id < threads; id++)
        split->cuts[(last + 1) * threads + id] = search->manifest->threads[id].totals.instructions;
}

static bool check_checkpoint(const struct split *split, const struct saved_run *run,
                             struct error *error)
{
    const char *id = checkpoint_manifest(split->checkpoint)->id;
    return (!run->live && strcmp(run->checkpoint, id) == 0) ||
           error_set(error, ERROR_BAD_INPUT,
                     "%s: not a run of %s, whose id is %s; make one with `cmpsim run`",
                     run->directory, checkpoint_directory(split->checkpoint), id);
}

bool split_find_stalls(struct split *split, const char *run_directory, struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(split->checkpoint);
    struct search search = {split, manifest, run_directory, .error = error};
    struct saved_run run = {0};
    bool done = saved_run_read(&run, run_directory, error) &&
                check_checkpoint(split, &run, error) &&
                saved_run_read_stalls(&run, note_stall, &search, error);
    if (done) {
        if (search.count)
            qsort(search.slices, search.count, sizeof *search.slices, compare_starts);
        merge_slices(split, &search);
        split->run_cycles = run.cycles;
        split->run_was_partial =
            !is_sample(&manifest->sample) && run.instructions < manifest->instructions;
    }
    saved_run_clear(&run);
    free(search.slices);
    free(search.icounts);
    return done;
}
