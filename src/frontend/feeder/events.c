/* The log that is timed by icount: register updates, code updates, and the waits around system
 * calls. */
#include "frontend/checkpoint/follow.h"
#include "frontend/feeder/feeder.h"

/* A list names only the threads that have moved since the last one, so what a causal call does not
 * wait for is remembered for a later call that waits for all. The map's values are the icounts. */
static void await(struct feeder_thread *thread, struct icount_list list)
{
    for (uint32_t i = 0; i < list.count; i++) {
        struct thread_icount item = list.items[i];
        if (thread->feeder->icounts[item.thread] < item.icount)
            map_put(&thread->awaited, item.thread, (void *)(uintptr_t)item.icount);
    }
}

static bool is_behind(const struct feeder_thread *thread, uint32_t other, struct log_wait *wait)
{
    wait->remote_thread = other;
    wait->count = (uintptr_t)map_get(&thread->awaited, other);
    return thread->feeder->icounts[other] < wait->count;
}

static bool anyone_is_behind(struct feeder_thread *thread, struct log_wait *wait)
{
    for (size_t i = 0; i < thread->awaited.capacity; i++) {
        const struct map_slot *slot = &thread->awaited.slots[i];
        if (slot->value && is_behind(thread, (uint32_t)slot->key, wait))
            return true;
    }
    map_clear(&thread->awaited, NULL);
    return false;
}

static enum crossing cross_call(struct feeder_thread *thread, const struct system_call *call,
                                struct log_wait *wait)
{
    bool causal = thread->feeder->rules.causal_syscalls;
    bool waits_for_all = !causal || (call->blocked && call->waker == NO_THREAD);
    bool waits_for_waker = !waits_for_all && call->blocked;
    wait->is_wait = call->blocked;

    if (thread->call_phase == CALL_NOT_STARTED) {
        await(thread, call->before);
        thread->call_phase = CALL_BEFORE;
    }
    if (thread->call_phase == CALL_BEFORE) {
        wait->class = STALL_BEFORE_SYSCALL;
        if (waits_for_all && anyone_is_behind(thread, wait))
            return CROSSING_WAIT;
        await(thread, call->after);
        thread->call_phase = CALL_AFTER;
    }
    wait->class = STALL_AFTER_SYSCALL;
    if (waits_for_all && anyone_is_behind(thread, wait))
        return CROSSING_WAIT;
    if (waits_for_waker && is_behind(thread, call->waker, wait))
        return CROSSING_WAIT;
    thread->call_phase = CALL_NOT_STARTED;
    return waits_for_waker ? CROSSING_WOKEN : CROSSING_DONE;
}

static enum crossing cross_event(struct feeder_thread *thread, struct log_wait *wait)
{
    const struct thread_event *event = thread->event;
    switch (event->kind) {
    case EVENT_REGISTERS:
        follow_register_update(&thread->cpu, &event->registers);
        break;
    case EVENT_CODE:
        code_view_update(thread->view, &event->code, thread->feeder->error);
        break;
    case EVENT_SYSTEM_CALL:
        return cross_call(thread, &event->call, wait);
    }
    return CROSSING_DONE;
}

enum crossing feeder_cross(struct feeder_thread *thread, struct log_wait *wait)
{
    enum crossing result = CROSSING_DONE;
    while (thread->event && thread->event->icount == thread->cpu.icount) {
        enum crossing step = cross_event(thread, wait);
        if (step == CROSSING_WAIT)
            return step;
        if (step == CROSSING_WOKEN)
            result = step;
        thread->event = log_next_event(thread->events, thread->feeder->error);
    }
    uint64_t end = thread->feeder->manifest->threads[thread->id].totals.instructions;
    thread->boundary = thread->event ? thread->event->icount : end;
    thread->code = code_view_cache(thread->view);
    return thread->cpu.icount == end ? CROSSING_END : result;
}
