#include "frontend/feeder/logged_calls.h"

/* A list names only the threads that have moved since the last one, so what a causal call does not
 * wait for is remembered for a later call that waits for all. The map's values are the icounts. */
static void await(struct logged_calls *calls, struct icount_list list)
{
    for (uint32_t i = 0; i < list.count; i++) {
        struct thread_icount item = list.items[i];
        if (calls->icounts[item.thread] < item.icount)
            map_put(&calls->awaited, item.thread, (void *)(uintptr_t)item.icount);
    }
}

static bool is_behind(const struct logged_calls *calls, uint32_t other, struct log_wait *wait)
{
    wait->remote_thread = other;
    wait->count = (uintptr_t)map_get(&calls->awaited, other);
    return calls->icounts[other] < wait->count;
}

static bool anyone_is_behind(struct logged_calls *calls, struct log_wait *wait)
{
    for (size_t i = 0; i < calls->awaited.capacity; i++) {
        const struct map_slot *slot = &calls->awaited.slots[i];
        if (slot->value && is_behind(calls, (uint32_t)slot->key, wait))
            return true;
    }
    map_clear(&calls->awaited, NULL);
    return false;
}

enum crossing calls_cross(struct logged_calls *calls, const struct system_call *call,
                          bool never_waits, struct log_wait *wait)
{
    bool waits_for_all =
        !never_waits && (!calls->causal || (call->blocked && call->waker == NO_THREAD));
    bool waits_for_waker = !never_waits && !waits_for_all && call->blocked;
    wait->is_wait = call->blocked;

    if (calls->phase == CALL_NOT_STARTED) {
        await(calls, call->before);
        calls->phase = CALL_BEFORE;
    }
    if (calls->phase == CALL_BEFORE) {
        wait->class = STALL_BEFORE_SYSCALL;
        if (waits_for_all && anyone_is_behind(calls, wait))
            return CROSSING_WAIT;
        await(calls, call->after);
        calls->phase = CALL_AFTER;
    }
    wait->class = STALL_AFTER_SYSCALL;
    if (waits_for_all && anyone_is_behind(calls, wait))
        return CROSSING_WAIT;
    if (waits_for_waker && is_behind(calls, call->waker, wait))
        return CROSSING_WAIT;
    calls->phase = CALL_NOT_STARTED;
    return waits_for_waker ? CROSSING_WOKEN : CROSSING_DONE;
}

void calls_release(struct logged_calls *calls)
{
    map_clear(&calls->awaited, NULL);
}
