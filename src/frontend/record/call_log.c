#include "frontend/record/call_log.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "frontend/process/process.h"

void call_log_note_turn(struct call_log *log, struct caller *caller)
{
    if (caller->last_turn)
        LIST_REMOVE(caller, by_turn);
    LIST_INSERT_HEAD(&log->callers, caller, by_turn);
    caller->last_turn = ++log->turns;
}

/* Adds the threads that have run since the caller's last list. What they did beyond `clock` is left
 * out: it came first only because they were allowed to run ahead. */
static uint32_t list_icounts(const struct call_log *log, struct caller *caller, uint32_t start,
                             uint64_t clock)
{
    uint32_t end = start;
    for (const struct caller *other = LIST_FIRST(&log->callers);
         other && other->last_turn > caller->listed_turn; other = LIST_NEXT(other, by_turn)) {
        uint64_t icount = paced_icount_at(other->pace, clock);
        if (other == caller || !icount)
            continue;
        caller->icounts = alloc_reserve(caller->icounts, &caller->icount_capacity, end + 1,
                                        sizeof *caller->icounts);
        caller->icounts[end++] = (struct thread_icount){other->pace->id, icount};
    }
    caller->listed_turn = log->turns;
    return end - start;
}

void call_log_begin(struct call_log *log, struct caller *caller, uint32_t number)
{
    caller->call = (struct system_call){.number = number, .waker = NO_THREAD};
    if (!process_call_only_looks(number))
        caller->call.before.count = list_icounts(log, caller, 0, caller->pace->clock);
}

void call_log_wake(struct call_log *log, struct caller *caller, uint32_t waker)
{
    struct system_call *call = &caller->call;
    call->blocked = true;
    call->waker = waker;
    call->after.count = list_icounts(log, caller, call->before.count, caller->pace->clock);
}

void call_log_complete(struct call_log *log, struct caller *caller, uint64_t icount)
{
    struct thread_event event = {.kind = EVENT_SYSTEM_CALL, .icount = icount, .call = caller->call};
    if (caller->icounts) {
        event.call.before.items = caller->icounts;
        event.call.after.items = caller->icounts + event.call.before.count;
    }
    checkpoint_write_event(log->writer, caller->pace->id, &event);
    call_log_abandon(caller);
}

void call_log_abandon(struct caller *caller)
{
    free(caller->icounts);
    caller->icounts = NULL;
    caller->icount_capacity = 0;
}
