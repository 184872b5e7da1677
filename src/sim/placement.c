#include "sim/placement.h"

static void take_seat(struct scheduler *scheduler, struct seat *seat,
                      struct thread_context *context, uint64_t stop_icount, cycle_t next)
{
    stall_end(&context->account.records.stalls, next);
    slot_account_resume(&context->account.records.slots, next);
    if (!context->turn_ends_at)
        context->turn_ends_at = next + scheduler->sync.time_slice;
    scheduler->feeder->threads_on_cores++;
    context->state = CONTEXT_ON_CORE;
    context->last_core = (uint32_t)(seat - scheduler->seats);
    seat->running = seat->last = context;
    seat->core->operations->attach(
        seat->core, &context->account.records,
        min_u64(min_u64(stop_icount, context->pause_icount), context->thread->boundary));
    seat_wake(seat, next);
}

static void follow_log(struct scheduler *scheduler, struct seat *seat, cycle_t next)
{
    const uint64_t *icounts = scheduler->feeder->icounts;
    while (seat->slice && icounts[seat->slice->thread] >= seat->slice->end_icount)
        seat->slice = log_next_slice(seat->slices, scheduler->feeder->error);
    if (!seat->slice)
        return;
    struct thread_context *context = &scheduler->threads[seat->slice->thread];
    if (context->state == CONTEXT_QUEUED &&
        icounts[seat->slice->thread] >= seat->slice->start_icount)
        take_seat(scheduler, seat, context, seat->slice->end_icount, next);
}

static bool is_vacant(const struct seat *seat)
{
    return !seat->last || seat->last->state >= CONTEXT_LINGERING;
}

static bool may_sit(const struct seat *seat, const struct thread_context *context)
{
    return affinity_allows(seat->scheduler->affinity, context->id, seat->tile);
}

/* A core that no thread will come back to, or failing that the one that has been idle longest. */
static struct seat *choose_seat(struct scheduler *scheduler, const struct thread_context *context)
{
    struct seat *best = NULL;
    for (struct seat *seat = scheduler->seats; seat < scheduler->seats + scheduler->seat_count;
         seat++) {
        if (seat->running || !may_sit(seat, context))
            continue;
        if (is_vacant(seat))
            return seat;
        if (!best || seat->idle_since < best->idle_since)
            best = seat;
    }
    return best;
}

static void serve_queue(struct scheduler *scheduler, cycle_t next)
{
    struct thread_context **link = &scheduler->queue;
    while (*link) {
        if (scheduler->feeder->threads_on_cores == scheduler->seat_count)
            return;
        struct thread_context *context = *link;
        bool can_return =
            context->last_core != NO_CORE && !scheduler->seats[context->last_core].running;
        struct seat *seat =
            can_return ? &scheduler->seats[context->last_core] : choose_seat(scheduler, context);
        if (seat) {
            *link = context->next;
            take_seat(scheduler, seat, context, UINT64_MAX, next);
        } else {
            link = &context->next;
        }
    }
    scheduler->queue_end = link;
}

void placement_enqueue(struct scheduler *scheduler, struct thread_context *context)
{
    if (scheduler->follows_log)
        return;
    /* An event with nothing to wait for does not cost a thread its core. */
    bool keeps_core = context->state == CONTEXT_ON_CORE && !context->has_yielded;
    context->has_yielded = false;
    if (!keeps_core)
        context->turn_ends_at = 0;
    struct thread_context **place = keeps_core ? &scheduler->queue : scheduler->queue_end;
    context->next = *place;
    *place = context;
    if (!context->next)
        scheduler->queue_end = &context->next;
}

void placement_fill(struct scheduler *scheduler, cycle_t next)
{
    if (!scheduler->follows_log) {
        serve_queue(scheduler, next);
        return;
    }
    for (uint32_t i = 0; i < scheduler->seat_count; i++)
        if (!scheduler->seats[i].running)
            follow_log(scheduler, &scheduler->seats[i], next);
}

static void give_way(struct seat *seat, cycle_t next)
{
    seat->core->operations->give_way(seat->core);
    seat->running->gave_way = true;
    seat_wake(seat, next);
}

/* Returns the cycle by which to ask again. */
static cycle_t ask_to_leave(const struct scheduler *scheduler, struct seat *seat,
                            const struct thread_context *unserved, cycle_t next)
{
    struct thread_context *context = seat->running;
    if (context->gave_way)
        return CYCLE_NEVER;
    cycle_t since = seat->core->operations->stalled_since(seat->core);
    cycle_t gives_way_at = since == CYCLE_NEVER ? since : since + scheduler->sync.yield_cycles;
    if (gives_way_at <= next) {
        give_way(seat, next);
        return CYCLE_NEVER;
    }
    if (context->has_yielded)
        return gives_way_at;
    /* As in the recorder, a waker gets a moment to block and free its own core. */
    cycle_t turn_ends_at =
        max_u64(context->turn_ends_at, unserved->queued_at + scheduler->sync.time_slice / 10);
    if (turn_ends_at <= next) {
        seat->core->operations->interrupt(seat->core);
        seat_wake(seat, next);
        context->has_yielded = true;
        return next + 1;
    }
    return min_u64(gives_way_at, turn_ends_at);
}

cycle_t placement_make_room(struct scheduler *scheduler, cycle_t next)
{
    cycle_t soonest = CYCLE_NEVER;
    const struct thread_context *first = scheduler->queue;
    for (uint32_t i = 0; first && i < scheduler->seat_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        const struct thread_context *unserved = seat->running ? first : NULL;
        while (unserved && !may_sit(seat, unserved))
            unserved = unserved->next;
        if (!unserved)
            continue;
        cycle_t deadline = ask_to_leave(scheduler, seat, unserved, next);
        if (seat->running->gave_way) {
            first = unserved == first ? first->next : first;
            soonest = next;
        } else if (deadline != CYCLE_NEVER) {
            soonest = min_u64(soonest, deadline - 1);
        }
    }
    return soonest;
}

void placement_clear(struct scheduler *scheduler, cycle_t next)
{
    for (struct seat *seat = scheduler->seats; seat < scheduler->seats + scheduler->seat_count;
         seat++) {
        if (!seat->running || seat->running->gave_way)
            continue;
        if (seat->core->operations->stalled_since(seat->core) == CYCLE_NEVER) {
            seat->core->operations->interrupt(seat->core);
            seat_wake(seat, next);
        } else {
            give_way(seat, next);
        }
    }
}
