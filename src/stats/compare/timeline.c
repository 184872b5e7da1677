#include "stats/compare/timeline.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "stats/run_directory.h"

/* Turns running time into `activity`, between two cycles of a thread's life. */
static void mark(struct timeline *timeline, size_t thread_index, cycle_t start, cycle_t end,
                 enum activity activity)
{
    start -= timeline->origin;
    end -= timeline->origin;
    while (start < end) {
        uint64_t bin = start / timeline->bin_cycles;
        uint64_t cycles = min_u64(end, (bin + 1) * timeline->bin_cycles) - start;
        double *cell = timeline->cycles[thread_index / timeline->lane_threads][bin];
        if (activity != ACTIVITY_RUNNING)
            cell[ACTIVITY_RUNNING] = fmax(cell[ACTIVITY_RUNNING] - (double)cycles, 0);
        cell[activity] += (double)cycles;
        start += cycles;
    }
}

/* Returns the cycles that it has to cover. */
static uint64_t lay_out(struct timeline *timeline, const struct saved_run *run)
{
    timeline->run = run;
    timeline->lane_threads = (run->thread_count - 1) / TIMELINE_LANES + 1;
    timeline->lane_count = (run->thread_count - 1) / timeline->lane_threads + 1;
    cycle_t first = CYCLE_NEVER;
    cycle_t last = 0;
    for (size_t i = 0; i < run->thread_count; i++) {
        const struct thread_stats *thread = &run->threads[i].stats;
        if (!thread->cycles)
            continue;
        first = min_u64(first, thread->start_cycle);
        last = max_u64(last, thread->start_cycle + thread->cycles);
    }
    timeline->origin = min_u64(first, last);
    return last - timeline->origin;
}

static void mark_lives(struct timeline *timeline, uint64_t span)
{
    timeline->bin_cycles = span / TIMELINE_BINS + 1;
    for (size_t i = 0; i < timeline->run->thread_count; i++) {
        const struct thread_stats *thread = &timeline->run->threads[i].stats;
        mark(timeline, i, thread->start_cycle, thread->start_cycle + thread->cycles,
             ACTIVITY_RUNNING);
    }
}

void timeline_start(struct timeline *timeline, const struct saved_run *run)
{
    mark_lives(timeline, lay_out(timeline, run));
}

void timelines_start(struct timeline timelines[SIDE_COUNT], const struct saved_run *base,
                     const struct saved_run *exp)
{
    uint64_t span = max_u64(lay_out(&timelines[BASE], base), lay_out(&timelines[EXP], exp));
    for (int side = 0; side < SIDE_COUNT; side++)
        mark_lives(&timelines[side], span);
}

void timeline_add_stall(void *context, const struct saved_thread *thread,
                        const struct stall_event *event)
{
    struct timeline *timeline = context;
    timeline->incomplete |= event->start_cycle == CYCLE_NEVER;
    cycle_t thread_end = thread->stats.start_cycle + thread->stats.cycles;
    if (event->start_cycle >= thread_end)
        return;
    cycle_t start = max_u64(event->start_cycle, thread->stats.start_cycle);
    cycle_t end = min_u64(event->start_cycle + event->cycles, thread_end);
    if (start < end)
        mark(timeline, (size_t)(thread - timeline->run->threads), start, end,
             event->wait ? ACTIVITY_WAITING : ACTIVITY_STALLED);
}

bool timeline_fill(struct timeline *timeline, struct error *error)
{
    char *path = alloc_format("%s/" RUN_STALLS_FILE, timeline->run->directory);
    timeline->incomplete = access(path, F_OK) != 0;
    free(path);
    return timeline->incomplete ||
           saved_run_read_stalls(timeline->run, timeline_add_stall, timeline, error);
}
