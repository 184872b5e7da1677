#include "frontend/sample/log_copier.h"

#include <stdlib.h>

#include "base/alloc.h"

/* The cursors keep their places from one excerpt to the next. They are open from the first in which
 * the thread runs until it has ended. */
struct thread_logs {
    struct log_cursor *events;
    struct log_cursor *updates;
    struct log_cursor *races;
    const struct thread_event *event;
    const struct data_update *update;
    const struct race *race;
    bool switched_out; /* a slice ends just where the present span does */
};

struct log_copier {
    struct checkpoint *source;
    const struct manifest *manifest;
    struct error *error;
    struct thread_logs *threads;
    struct thread_icount *lists; /* room for the two of a system call */
    /* Of the present excerpt. */
    const struct thread_span *spans;
    uint32_t thread_count;
    struct checkpoint_writer *writer;
};

static void open_logs(const struct log_copier *copier, uint32_t id)
{
    struct thread_logs *logs = &copier->threads[id];
    logs->events = log_cursor_open(copier->source, LOG_EVENTS, id);
    logs->updates = log_cursor_open(copier->source, LOG_DATA_UPDATES, id);
    logs->races = log_cursor_open(copier->source, LOG_RACES, id);
    logs->event = log_next_event(logs->events, copier->error);
    logs->update = log_next_data_update(logs->updates, copier->error);
    logs->race = log_next_race(logs->races, copier->error);
}

static void close_logs(struct thread_logs *logs)
{
    log_cursor_close(logs->events);
    log_cursor_close(logs->updates);
    log_cursor_close(logs->races);
    *logs = (struct thread_logs){0};
}

/* The excerpt's own icount for one of the source, or the nearest that it has. */
static uint64_t clip(const struct thread_span *span, uint64_t icount)
{
    return min_u64(max_u64(icount, span->from.icount), span->to.icount) - span->from.icount;
}

/* A clipped icount asks for less than the original, so it cannot close a cycle. */
static struct icount_list clip_list(const struct log_copier *copier, struct icount_list list,
                                    struct thread_icount *items)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < list.count; i++) {
        uint32_t thread = list.items[i].thread;
        uint64_t icount = clip(&copier->spans[thread], list.items[i].icount);
        if (icount)
            items[count++] = (struct thread_icount){thread, icount};
    }
    return (struct icount_list){count, items};
}

static void copy_event(const struct log_copier *copier, uint32_t id, struct thread_event event)
{
    event.icount -= copier->spans[id].from.icount;
    if (event.kind == EVENT_SYSTEM_CALL) {
        struct system_call *call = &event.call;
        call->before = clip_list(copier, call->before, copier->lists);
        call->after = clip_list(copier, call->after, copier->lists + call->before.count);
        if (call->waker >= copier->thread_count)
            call->waker = NO_THREAD;
    }
    checkpoint_write_event(copier->writer, id, &event);
}

/* The events at a cut belong to the instruction after it. */
static void copy_events(const struct log_copier *copier, uint32_t id)
{
    struct thread_logs *logs = &copier->threads[id];
    const struct thread_span *span = &copier->spans[id];
    for (; logs->event && logs->event->icount < span->to.icount;
         logs->event = log_next_event(logs->events, copier->error))
        if (logs->event->icount >= span->from.icount)
            copy_event(copier, id, *logs->event);
}

static void copy_updates(const struct log_copier *copier, uint32_t id)
{
    struct thread_logs *logs = &copier->threads[id];
    const struct thread_span *span = &copier->spans[id];
    for (; logs->update && logs->update->mcount <= span->to.mcount;
         logs->update = log_next_data_update(logs->updates, copier->error)) {
        if (logs->update->mcount <= span->from.mcount)
            continue;
        struct data_update update = *logs->update;
        update.mcount -= span->from.mcount;
        checkpoint_write_data_update(copier->writer, id, &update);
    }
}

/* The conflicts that an entry stands for, by Netzer's reduction, have sources no later than its
 * own. So they are satisfied whenever it is dropped, and its filter still covers them when it is
 * kept. */
static void copy_races(const struct log_copier *copier, uint32_t id)
{
    struct thread_logs *logs = &copier->threads[id];
    const struct thread_span *span = &copier->spans[id];
    for (; logs->race && logs->race->mcount <= span->to.mcount;
         logs->race = log_next_race(logs->races, copier->error)) {
        struct race race = *logs->race;
        uint64_t remote_start = copier->spans[race.remote_thread].from.mcount;
        if (race.mcount <= span->from.mcount || race.remote_mcount <= remote_start)
            continue;
        race.mcount -= span->from.mcount;
        race.remote_mcount -= remote_start;
        checkpoint_write_race(copier->writer, id, &race);
    }
}

/* A cut need not follow the order of a processor's slices, so each excerpt reads them all. */
static void copy_slices(const struct log_copier *copier, uint32_t processor)
{
    struct log_cursor *cursor = log_cursor_open(copier->source, LOG_SLICES, processor);
    for (const struct slice *slice; (slice = log_next_slice(cursor, copier->error));) {
        const struct thread_span *span = &copier->spans[slice->thread];
        struct slice part = {slice->thread, clip(span, slice->start_icount),
                             clip(span, slice->end_icount)};
        if (part.start_icount == part.end_icount)
            continue;
        checkpoint_write_slice(copier->writer, processor, &part);
        copier->threads[slice->thread].switched_out |= slice->end_icount == span->to.icount;
    }
    log_cursor_close(cursor);
}

static enum thread_end how_it_ends(const struct log_copier *copier, uint32_t id)
{
    const struct thread_logs *logs = &copier->threads[id];
    const struct thread_span *span = &copier->spans[id];
    const struct thread_totals *totals = &copier->manifest->threads[id].totals;
    bool idle = span->from.icount == span->to.icount;
    if (span->to.icount == totals->instructions && !(idle && totals->end == THREAD_RUNNING))
        return totals->end;
    bool in_call = logs->event && logs->event->icount == span->to.icount &&
                   logs->event->kind == EVENT_SYSTEM_CALL && logs->event->call.blocked;
    bool in_spin = logs->race && logs->race->mcount == span->to.mcount + 1 && logs->race->in_spin;
    if (idle || in_call || in_spin)
        return THREAD_BLOCKED;
    return logs->switched_out ? THREAD_SWITCHED_OUT : THREAD_RUNNING;
}

static void copy_thread(const struct log_copier *copier, uint32_t id)
{
    const struct thread_span *span = &copier->spans[id];
    if (span->from.icount < span->to.icount) {
        if (!copier->threads[id].events)
            open_logs(copier, id);
        copy_events(copier, id);
        copy_updates(copier, id);
        copy_races(copier, id);
    }
    struct thread_totals totals = {
        .instructions = span->to.icount - span->from.icount,
        .memory_operations = span->to.mcount - span->from.mcount,
        .loads = span->to.loads - span->from.loads,
        .end = how_it_ends(copier, id),
    };
    checkpoint_end_thread(copier->writer, id, &totals);
}

bool log_copier_copy(struct log_copier *copier, const struct thread_span *spans,
                     uint32_t thread_count, struct checkpoint_writer *writer)
{
    const struct manifest *manifest = copier->manifest;
    copier->spans = spans;
    copier->thread_count = thread_count;
    copier->writer = writer;
    for (uint32_t id = 0; id < thread_count; id++)
        copier->threads[id].switched_out = false;
    for (uint32_t processor = 0; processor < manifest->setup.processors; processor++)
        copy_slices(copier, processor);
    for (uint32_t id = 0; id < manifest->thread_count; id++) {
        if (id < thread_count)
            copy_thread(copier, id);
        if (spans[id].to.icount == manifest->threads[id].totals.instructions)
            close_logs(&copier->threads[id]);
    }
    return !error_is_set(copier->error);
}

struct log_copier *log_copier_create(struct checkpoint *source, struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(source);
    struct log_copier *copier = alloc_zeroed(1, sizeof *copier);
    *copier = (struct log_copier){
        .source = source,
        .manifest = manifest,
        .error = error,
        .threads = alloc_zeroed(manifest->thread_count, sizeof *copier->threads),
        .lists = alloc_zeroed(manifest->thread_count, 2 * sizeof *copier->lists),
    };
    return copier;
}

void log_copier_destroy(struct log_copier *copier)
{
    if (!copier)
        return;
    for (uint32_t id = 0; id < copier->manifest->thread_count; id++)
        close_logs(&copier->threads[id]);
    free(copier->threads);
    free(copier->lists);
    free(copier);
}
