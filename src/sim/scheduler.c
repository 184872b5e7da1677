#include "sim/scheduler.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "sim/placement.h"

static void add_waiting(struct scheduler *scheduler, struct thread_context *context)
{
    context->next = scheduler->waiting;
    scheduler->waiting = context;
}

static void commit_stalls(struct scheduler *scheduler, struct thread_context *context,
                          uint64_t icount)
{
    scheduler->trace_failed |= !stall_commit(&context->stalls, icount, scheduler->trace);
}

/* The stall of the oldest instruction counts, although that instruction will never commit. */
static void finish(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    struct feeder_thread *thread = context->thread;
    stall_end(&context->stalls, next);
    commit_stalls(scheduler, context, thread->cpu.icount + 1);
    stall_account_release(&context->stalls);
    context->stats.instructions = thread->cpu.icount;
    context->stats.cycles = next - context->born_at;
    context->stats.digest = thread->digest;
    context->state = CONTEXT_FINISHED;
    context->thread = NULL;
    feeder_end_thread(thread);
    scheduler->unfinished--;
}

static void stall_off_core(struct thread_context *context, enum context_state state, bool is_wait,
                           cycle_t next)
{
    struct stall_cause cause = {context->thread->cpu.icount, context->wait.class, is_wait};
    stall_begin(&context->stalls, cause, next);
    context->state = state;
}

static void wait_for_log(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    stall_off_core(context, CONTEXT_WAITING, context->wait.is_wait, next);
    feeder_set_alarm(scheduler->feeder, &context->wait);
    add_waiting(scheduler, context);
}

/* Returns whether the thread now exists. Only the eldest unborn child of a thread is looked at. */
static bool be_born(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    struct feeder *feeder = scheduler->feeder;
    const struct thread_start *start = &feeder->manifest->threads[context->stats.id].start;
    context->wait =
        (struct log_wait){STALL_AFTER_SYSCALL, true, start->parent, start->parent_icount};
    if (start->parent != NO_THREAD && feeder->icounts[start->parent] < start->parent_icount) {
        feeder_set_alarm(feeder, &context->wait);
        add_waiting(scheduler, context);
        return false;
    }
    context->thread = feeder_start_thread(feeder, context->stats.id);
    context->born_at = next;
    if (context->first_child)
        add_waiting(scheduler, context->first_child);
    if (context->next_sibling)
        add_waiting(scheduler, context->next_sibling);
    feeder->alarm = true; /* they may be due already */
    return true;
}

/* Takes a thread that is off a core as far as it can go by cycle `next`. */
static void advance(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    if (context->state == CONTEXT_UNBORN && !be_born(scheduler, context, next))
        return;
    struct feeder_thread *thread = context->thread;
    if (context->gave_way) {
        feeder_drop_satisfied(thread);
        if (feeder_must_wait(thread, thread->cpu.mcount + 1, 0, 0, &context->wait)) {
            wait_for_log(scheduler, context, next);
            return;
        }
        context->gave_way = false;
        context->state = CONTEXT_WAITING;
    }

    enum crossing crossing = feeder_cross(thread, &context->wait);
    if (crossing == CROSSING_WOKEN)
        context->awake_at = next + scheduler->sync.wake_latency;
    if (crossing == CROSSING_END) {
        finish(scheduler, context, next);
    } else if (crossing == CROSSING_WAIT) {
        wait_for_log(scheduler, context, next);
    } else if (next < context->awake_at) {
        stall_off_core(context, CONTEXT_WAKING, true, next);
        scheduler->next_waking = min_u64(scheduler->next_waking, context->awake_at);
        add_waiting(scheduler, context);
    } else {
        placement_enqueue(scheduler, context);
        stall_off_core(context, CONTEXT_QUEUED, true, next);
    }
}

/* Those who have waited longest go first. */
static void advance_waiting(struct scheduler *scheduler, cycle_t next)
{
    scheduler->feeder->alarm = false;
    scheduler->next_waking = CYCLE_NEVER;
    struct thread_context *oldest = NULL;
    while (scheduler->waiting) {
        struct thread_context *context = scheduler->waiting;
        scheduler->waiting = context->next;
        context->next = oldest;
        oldest = context;
    }
    while (oldest) {
        struct thread_context *context = oldest;
        oldest = context->next;
        advance(scheduler, context, next);
    }
}

static void move_threads(struct scheduler *scheduler, cycle_t next)
{
    for (uint32_t i = 0; i < scheduler->seat_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        struct thread_context *context = seat->running;
        if (!seat->drained)
            continue;
        core_detach(seat->core);
        seat->running = NULL;
        seat->drained = false;
        seat->idle_since = next;
        advance(scheduler, context, next);
    }
    while (scheduler->feeder->alarm || scheduler->next_waking <= next)
        advance_waiting(scheduler, next);
    placement_fill(scheduler, next);
}

struct cycle_outcome scheduler_end_cycle(struct scheduler *scheduler, cycle_t now)
{
    cycle_t next = now + 1;
    struct cycle_outcome outcome = {0, CYCLE_NEVER};
    bool any_drained = false;
    for (uint32_t i = 0; i < scheduler->seat_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        if (!seat->running)
            continue;
        struct core_status status = core_publish(seat->core);
        outcome.committed += status.committed;
        outcome.wake_at = min_u64(outcome.wake_at, status.wake_at);
        seat->drained = status.drained;
        any_drained |= status.drained;
        if (UNLIKELY(seat->running->stalls.count))
            commit_stalls(scheduler, seat->running, seat->running->thread->cpu.icount);
    }
    if (UNLIKELY(any_drained || scheduler->feeder->alarm || scheduler->next_waking <= next)) {
        move_threads(scheduler, next);
        outcome.wake_at = next;
    }
    if (UNLIKELY(scheduler->queue))
        outcome.wake_at = min_u64(outcome.wake_at, placement_make_room(scheduler, next));
    if (scheduler->next_waking != CYCLE_NEVER)
        outcome.wake_at = min_u64(outcome.wake_at, scheduler->next_waking - 1);
    return outcome;
}

static int compare_births(const void *left, const void *right, void *threads)
{
    uint32_t a = *(const uint32_t *)left;
    uint32_t b = *(const uint32_t *)right;
    uint64_t a_icount = ((const struct checkpoint_thread *)threads)[a].start.parent_icount;
    uint64_t b_icount = ((const struct checkpoint_thread *)threads)[b].start.parent_icount;
    if (a_icount != b_icount)
        return a_icount < b_icount ? -1 : 1;
    return a < b ? -1 : 1;
}

static void link_families(struct scheduler *scheduler)
{
    struct checkpoint_thread *recorded = scheduler->feeder->manifest->threads;
    uint32_t *order = alloc_zeroed(scheduler->thread_count, sizeof *order);
    for (uint32_t id = 0; id < scheduler->thread_count; id++)
        order[id] = id;
    qsort_r(order, scheduler->thread_count, sizeof *order, compare_births, recorded);

    for (uint32_t i = scheduler->thread_count; i-- > 0;) {
        struct thread_context *context = &scheduler->threads[order[i]];
        uint32_t parent = recorded[order[i]].start.parent;
        struct thread_context **eldest =
            parent == NO_THREAD ? &scheduler->waiting : &scheduler->threads[parent].first_child;
        context->next_sibling = *eldest;
        *eldest = context;
    }
    free(order);
}

void scheduler_init(struct scheduler *scheduler, struct feeder *feeder, struct core **cores,
                    uint32_t core_count, const struct sync_config *sync, struct stall_trace *trace)
{
    uint32_t thread_count = feeder->manifest->thread_count;
    *scheduler = (struct scheduler){
        .feeder = feeder,
        .sync = *sync,
        .trace = trace,
        .threads = alloc_zeroed(thread_count, sizeof *scheduler->threads),
        .thread_count = thread_count,
        .unfinished = thread_count,
        .seats = alloc_zeroed(core_count, sizeof *scheduler->seats),
        .seat_count = core_count,
        .follows_log = core_count == feeder->manifest->setup.processors,
        .queue_end = &scheduler->queue,
    };
    for (uint32_t id = 0; id < thread_count; id++) {
        struct thread_context *context = &scheduler->threads[id];
        context->stats.id = id;
        context->stalls = (struct stall_account){
            .totals = &context->stats, .icounts = feeder->icounts, .thread_count = thread_count};
        context->last_core = NO_CORE;
    }
    for (uint32_t i = 0; i < core_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        seat->core = cores[i];
        if (scheduler->follows_log) {
            seat->slices = log_cursor_open(feeder->checkpoint, LOG_SLICES, i);
            seat->slice = log_next_slice(seat->slices, feeder->error);
        }
    }
    link_families(scheduler);
    move_threads(scheduler, 0);
}

void scheduler_stop(struct scheduler *scheduler, cycle_t cycles)
{
    for (uint32_t id = 0; id < scheduler->thread_count; id++)
        if (scheduler->threads[id].thread)
            finish(scheduler, &scheduler->threads[id], cycles);
}

void scheduler_release(struct scheduler *scheduler)
{
    for (uint32_t i = 0; i < scheduler->seat_count; i++)
        log_cursor_close(scheduler->seats[i].slices);
    free(scheduler->threads);
    free(scheduler->seats);
}
