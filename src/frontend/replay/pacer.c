/* Time passes in rounds. In each, the processors take turns until all have used up its ticks or
 * must wait, so a thread that is released during a round loses nothing. */
#include "frontend/replay/pacer.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    ROUND_TICKS = 1000
};

struct processor {
    struct log_cursor *slices;
    const struct slice *slice;
    uint64_t ticks_used; /* of this round */
};

struct sleeper {
    struct log_cursor *events;       /* open from the thread's first turn to its last call */
    const struct thread_event *call; /* the next that blocked, or NULL */
    bool has_started;
};

struct pacer {
    struct replay *replay;
    struct checkpoint *checkpoint;
    const struct manifest *manifest;
    struct error *error;
    struct processor *processors;
    struct sleeper *sleepers;
    uint64_t instructions;
    uint64_t rounds;
    uint64_t round_start; /* `instructions` as it was then */
    uint64_t last_round;  /* its instructions */
    uint32_t turn;        /* a processor */
    uint32_t idle_turns;  /* in a row */
};

static uint64_t icount_of(const struct pacer *pacer, uint32_t thread)
{
    return replay_counts(pacer->replay, thread).icount;
}

/* Where the waker is not known, any thread may be it. */
static bool has_waker_arrived(const struct pacer *pacer, uint32_t waker, struct icount_list list)
{
    for (const struct thread_icount *item = list.items; item < list.items + list.count; item++)
        if ((waker == NO_THREAD || waker == item->thread) &&
            icount_of(pacer, item->thread) < item->icount)
            return false;
    return true;
}

static bool would_sleep(const struct pacer *pacer, uint32_t thread,
                        const struct thread_event *event)
{
    const struct system_call *call = &event->call;
    return event->kind == EVENT_SYSTEM_CALL && call->blocked &&
           event->icount >= icount_of(pacer, thread) &&
           !(has_waker_arrived(pacer, call->waker, call->before) &&
             has_waker_arrived(pacer, call->waker, call->after));
}

/* The icount of the thread's next call that cannot return yet. */
static uint64_t next_sleep(struct pacer *pacer, uint32_t thread)
{
    struct sleeper *sleeper = &pacer->sleepers[thread];
    if (!sleeper->has_started) {
        sleeper->has_started = true;
        sleeper->events = log_cursor_open(pacer->checkpoint, LOG_EVENTS, thread);
        sleeper->call = log_next_event(sleeper->events, pacer->error);
    }
    while (sleeper->call && !would_sleep(pacer, thread, sleeper->call))
        sleeper->call = log_next_event(sleeper->events, pacer->error);
    if (sleeper->call)
        return sleeper->call->icount;
    log_cursor_close(sleeper->events);
    sleeper->events = NULL;
    return UINT64_MAX;
}

/* Returns how many instructions it ran. */
static uint64_t run_thread(struct pacer *pacer, uint32_t thread, uint64_t most)
{
    uint64_t start = icount_of(pacer, thread);
    if (most)
        replay_run_thread(pacer->replay, thread, start + most);
    uint64_t count = icount_of(pacer, thread) - start;
    pacer->instructions += count;
    return count;
}

static uint64_t run_processor(struct pacer *pacer, struct processor *processor, uint64_t most)
{
    while (processor->slice &&
           icount_of(pacer, processor->slice->thread) >= processor->slice->end_icount)
        processor->slice = log_next_slice(processor->slices, pacer->error);
    const struct slice *slice = processor->slice;
    if (!slice || processor->ticks_used == ROUND_TICKS)
        return 0;
    uint64_t icount = icount_of(pacer, slice->thread);
    if (icount < slice->start_icount)
        return 0;
    most = min_u64(most, ROUND_TICKS - processor->ticks_used);
    most = min_u64(most, min_u64(slice->end_icount, next_sleep(pacer, slice->thread)) - icount);
    uint64_t count = run_thread(pacer, slice->thread, most);
    processor->ticks_used += count;
    return count;
}

/* No recording needs this, but slices and calls only shape timing, and a checkpoint from another
 * tool may replay although they contradict each other. A real deadlock gets replay's report. */
static void break_impasse(struct pacer *pacer)
{
    for (uint32_t id = 0; id < pacer->manifest->thread_count; id++)
        if (run_thread(pacer, id, 1) || error_is_set(pacer->error))
            return;
    replay_run_to_end(pacer->replay);
    pacer->instructions = pacer->manifest->instructions;
}

static void begin_round(struct pacer *pacer)
{
    if (pacer->instructions == pacer->round_start)
        break_impasse(pacer);
    for (uint32_t i = 0; i < pacer->manifest->setup.processors; i++)
        pacer->processors[i].ticks_used = 0;
    pacer->rounds++;
    pacer->last_round = pacer->instructions - pacer->round_start;
    pacer->round_start = pacer->instructions;
    pacer->idle_turns = 0;
}

bool pacer_run_to(struct pacer *pacer, uint64_t instructions)
{
    uint32_t processors = pacer->manifest->setup.processors;
    instructions = min_u64(instructions, pacer->manifest->instructions);
    while (pacer->instructions < instructions && !error_is_set(pacer->error)) {
        if (pacer->idle_turns == processors) {
            begin_round(pacer);
        } else if (run_processor(pacer, &pacer->processors[pacer->turn],
                                 instructions - pacer->instructions)) {
            pacer->idle_turns = 0;
        } else {
            pacer->idle_turns++;
            pacer->turn = pacer->turn + 1 == processors ? 0 : pacer->turn + 1;
        }
    }
    return !error_is_set(pacer->error);
}

uint64_t pacer_ticks(const struct pacer *pacer)
{
    /* The present round is taken to be as busy as the last. */
    uint64_t so_far = pacer->instructions - pacer->round_start;
    return pacer->rounds * ROUND_TICKS +
           min_u64(so_far * ROUND_TICKS / max_u64(pacer->last_round, ROUND_TICKS), ROUND_TICKS);
}

struct pacer *pacer_create(struct replay *replay, struct checkpoint *checkpoint,
                           struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct pacer *pacer = alloc_zeroed(1, sizeof *pacer);
    *pacer = (struct pacer){
        .replay = replay,
        .checkpoint = checkpoint,
        .manifest = manifest,
        .error = error,
        .processors = alloc_zeroed(manifest->setup.processors, sizeof *pacer->processors),
        .sleepers = alloc_zeroed(manifest->thread_count, sizeof *pacer->sleepers),
    };
    for (uint32_t i = 0; i < manifest->setup.processors; i++) {
        pacer->processors[i].slices = log_cursor_open(checkpoint, LOG_SLICES, i);
        pacer->processors[i].slice = log_next_slice(pacer->processors[i].slices, error);
    }
    return pacer;
}

void pacer_destroy(struct pacer *pacer)
{
    if (!pacer)
        return;
    for (uint32_t i = 0; i < pacer->manifest->setup.processors; i++)
        log_cursor_close(pacer->processors[i].slices);
    for (uint32_t id = 0; id < pacer->manifest->thread_count; id++)
        log_cursor_close(pacer->sleepers[id].events);
    free(pacer->processors);
    free(pacer->sleepers);
    free(pacer);
}
