/* Replay closes a cut under races and creation, and the event logs close it under wakings. Each may
 * give the other more to do, so they take turns. */
#include "frontend/sample/cut.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "frontend/replay/replay.h"

struct call_reader {
    struct log_cursor *cursor; /* NULL until the thread has run */
    const struct thread_event *next;
};

struct closure {
    struct checkpoint *checkpoint;
    uint32_t thread_count;
    struct replay *replay;
    struct call_reader *calls;
    struct error *error;
};

/* Returns whether the cut moved. Where the waker is not known, any thread may be it. */
static bool include_waker(const struct system_call *call, struct icount_list list, uint64_t *cut)
{
    bool moved = false;
    for (uint32_t i = 0; i < list.count; i++) {
        struct thread_icount item = list.items[i];
        if ((call->waker == NO_THREAD || call->waker == item.thread) &&
            item.icount > cut[item.thread]) {
            cut[item.thread] = item.icount;
            moved = true;
        }
    }
    return moved;
}

static bool include_wakers(struct closure *closure, uint32_t id, uint64_t *cut)
{
    struct call_reader *calls = &closure->calls[id];
    if (!calls->cursor && cut[id]) {
        calls->cursor = log_cursor_open(closure->checkpoint, LOG_EVENTS, id);
        calls->next = log_next_event(calls->cursor, closure->error);
    }
    uint64_t total = checkpoint_manifest(closure->checkpoint)->threads[id].totals.instructions;
    bool moved = false;
    for (; calls->next && (calls->next->icount < cut[id] || cut[id] == total);
         calls->next = log_next_event(calls->cursor, closure->error)) {
        const struct system_call *call = &calls->next->call;
        if (calls->next->kind == EVENT_SYSTEM_CALL && call->blocked) {
            moved |= include_waker(call, call->before, cut);
            moved |= include_waker(call, call->after, cut);
        }
    }
    return moved;
}

static bool close_cut(struct closure *closure, uint64_t *cut)
{
    for (bool moved = true; moved;) {
        if (!replay_run_to(closure->replay, cut))
            return false;
        for (uint32_t id = 0; id < closure->thread_count; id++)
            cut[id] = replay_counts(closure->replay, id).icount;
        moved = false;
        for (uint32_t id = 0; id < closure->thread_count; id++)
            moved |= include_wakers(closure, id, cut);
    }
    return !error_is_set(closure->error);
}

bool cuts_make_consistent(struct checkpoint *checkpoint, uint64_t *cuts, size_t count,
                          struct progress *progress, struct error *error)
{
    uint32_t thread_count = checkpoint_manifest(checkpoint)->thread_count;
    struct closure closure = {checkpoint, thread_count, replay_create(checkpoint, progress, error),
                              alloc_zeroed(thread_count, sizeof *closure.calls), error};
    bool done = closure.replay != NULL;
    for (size_t i = 0; done && i < count; i++)
        done = close_cut(&closure, cuts + i * thread_count);
    done = done && replay_run_to_end(closure.replay);

    for (uint32_t id = 0; id < thread_count; id++)
        log_cursor_close(closure.calls[id].cursor);
    free(closure.calls);
    replay_destroy(closure.replay);
    return done;
}
