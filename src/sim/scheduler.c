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

static bool ends_region(const struct feeder *feeder, uint32_t id)
{
    if (!feeder->checkpoint)
        return false;
    const struct manifest *manifest = checkpoint_manifest(feeder->checkpoint);
    return manifest->sample.ends_at_first_thread &&
           manifest->threads[id].totals.end == THREAD_RUNNING;
}

/* The stall of the oldest instruction counts, although that instruction will never commit. */
static void finish(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    struct feeder_thread *thread = context->thread;
    stall_end(&context->stalls, next);
    commit_stalls(scheduler, context, thread->cpu.icount + 1);
    stall_account_release(&context->stalls);
    if (scheduler->trace) {
        context->stats.instructions = thread->cpu.icount - context->uncounted;
        context->stats.cycles = next - context->stats.start_cycle;
        context->stats.spin_instructions = thread->spin_instructions;
    }
    context->stats.digest = thread->digest;
    scheduler->unfinished -= context->state != CONTEXT_LINGERING;
    context->state = CONTEXT_FINISHED;
    context->thread = NULL;
    scheduler->region_ended |= ends_region(scheduler->feeder, thread->id);
    scheduler->feeder->source->end_thread(thread);
}

static void stall_off_core(struct thread_context *context, enum context_state state, bool is_wait,
                           cycle_t next)
{
    const struct x86_cpu *cpu = &context->thread->cpu;
    struct stall_cause cause = {cpu->icount, context->wait.class, is_wait,
                                state == CONTEXT_QUEUED ? NO_THREAD : context->wait.remote_thread,
                                cpu->pc};
    stall_begin(&context->stalls, cause, next);
    context->state = state;
}

static void wait_for_log(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    stall_off_core(context, CONTEXT_WAITING, context->wait.is_wait, next);
    feeder_set_alarm(scheduler->feeder, &context->wait);
    add_waiting(scheduler, context);
}

/* A thread that was asleep or spinning when its recording ended goes on waiting until the run ends,
 * as it would live. */
static bool outlives_its_log(const struct feeder *feeder, uint32_t id)
{
    return feeder->checkpoint &&
           checkpoint_manifest(feeder->checkpoint)->threads[id].totals.end == THREAD_BLOCKED;
}

/* Returns whether the thread now exists. Only the eldest unborn child of a thread is looked at. */
static bool be_born(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    struct feeder *feeder = scheduler->feeder;
    context->thread = feeder->source->start_thread(feeder, context->stats.id);
    if (!context->thread) {
        add_waiting(scheduler, context);
        return false;
    }
    context->stats.start_cycle = next;
    if (context->first_child)
        add_waiting(scheduler, context->first_child);
    if (context->next_sibling)
        add_waiting(scheduler, context->next_sibling);
    feeder->alarm = true; /* they may be due already */
    return true;
}

/* A call that blocked when recorded need not sleep on this design: not if the wake-up came first,
 * or would have, had the log not just held the waker back for this very thread. */
static bool has_slept(const struct scheduler *scheduler, const struct thread_context *context,
                      cycle_t next)
{
    if (!scheduler->feeder->checkpoint)
        return true;
    struct race_stall stall = scheduler->threads[context->wait.remote_thread].stalls.last_race;
    bool held_back = stall.remote_thread == context->stats.id &&
                     stall.end + scheduler->sync.wake_latency >= context->left_core_at;
    return next - context->left_core_at > (held_back ? stall.cycles : 0);
}

/* Takes a thread that is off a core as far as it can go by cycle `next`. */
static void advance(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    if (context->state == CONTEXT_UNBORN && !be_born(scheduler, context, next))
        return;
    struct feeder_thread *thread = context->thread;
    if (context->gave_way) {
        order_drop_satisfied(thread);
        if (order_must_wait(thread, thread->cpu.mcount + 1, 0, 0, &context->wait)) {
            wait_for_log(scheduler, context, next);
            return;
        }
        context->gave_way = false;
        context->state = CONTEXT_WAITING;
    }

    enum crossing crossing = scheduler->feeder->source->cross(thread, &context->wait);
    context->has_yielded |= crossing == CROSSING_YIELDED;
    if (crossing == CROSSING_WOKEN && has_slept(scheduler, context, next))
        context->awake_at = next + scheduler->sync.wake_latency;
    if (crossing == CROSSING_END && outlives_its_log(scheduler->feeder, thread->id)) {
        context->wait = (struct log_wait){STALL_AFTER_SYSCALL, true, NO_THREAD, 0};
        stall_off_core(context, CONTEXT_LINGERING, true, next);
        scheduler->unfinished--;
    } else if (crossing == CROSSING_END) {
        finish(scheduler, context, next);
    } else if (crossing == CROSSING_WAIT) {
        wait_for_log(scheduler, context, next);
    } else if (next < context->awake_at) {
        stall_off_core(context, CONTEXT_WAKING, true, next);
        scheduler->next_waking = min_u64(scheduler->next_waking, context->awake_at);
        add_waiting(scheduler, context);
    } else {
        context->queued_at = next;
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

static void add_context(struct scheduler *scheduler)
{
    uint32_t id = scheduler->thread_count++;
    struct thread_context *context = &scheduler->threads[id];
    context->stats.id = id;
    context->stalls =
        (struct stall_account){.totals = &context->stats, .feeder = scheduler->feeder};
    context->wait = (struct log_wait){STALL_AFTER_SYSCALL, true, NO_THREAD, 0};
    context->last_core = NO_CORE;
    scheduler->unfinished++;
}

static void unseat_drained(struct scheduler *scheduler, cycle_t next)
{
    for (uint32_t i = 0; i < scheduler->seat_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        struct thread_context *context = seat->running;
        if (!seat->drained)
            continue;
        seat->core->operations->detach(seat->core);
        seat->running = NULL;
        seat->drained = false;
        seat->idle_since = context->left_core_at = next;
        scheduler->feeder->threads_on_cores--;
        advance(scheduler, context, next);
    }
}

/* Whatever one thread does off its core may let another go on in the same instant. */
static void settle(struct scheduler *scheduler, cycle_t next)
{
    struct feeder *feeder = scheduler->feeder;
    for (;;) {
        while (scheduler->thread_count < feeder->thread_count) {
            add_context(scheduler);
            add_waiting(scheduler, &scheduler->threads[scheduler->thread_count - 1]);
        }
        if (feeder->wants_quiet && !feeder->threads_on_cores) {
            feeder->wants_quiet = false;
            feeder->source->quieten(feeder);
        } else if (!feeder->alarm && next < scheduler->next_waking) {
            return;
        }
        advance_waiting(scheduler, next);
    }
}

static void interrupt_wanted(struct scheduler *scheduler)
{
    for (uint32_t i = 0; i < scheduler->seat_count; i++) {
        const struct seat *seat = &scheduler->seats[i];
        if (seat->running && (scheduler->feeder->wants_quiet || seat->running->thread->is_wanted))
            seat->core->operations->interrupt(seat->core);
    }
}

static void move_threads(struct scheduler *scheduler, cycle_t next)
{
    struct feeder *feeder = scheduler->feeder;
    bool is_live = !feeder->checkpoint;
    if (is_live)
        live_clock_tell(&scheduler->clock, feeder, next);
    unseat_drained(scheduler, next);
    settle(scheduler, next);
    if (!feeder->wants_quiet)
        placement_fill(scheduler, next);
    if (is_live) {
        interrupt_wanted(scheduler);
        bool all_blocked = scheduler->unfinished && !feeder->threads_on_cores &&
                           scheduler->next_waking == CYCLE_NEVER;
        live_clock_plan(&scheduler->clock, feeder, all_blocked, next);
    }
}

static cycle_t next_timer(const struct scheduler *scheduler)
{
    return min_u64(scheduler->next_waking, scheduler->clock.next_tick);
}

cycle_t scheduler_end_cycle(struct scheduler *scheduler, cycle_t now)
{
    struct feeder *feeder = scheduler->feeder;
    cycle_t next = now + 1;
    cycle_t wake_at = CYCLE_NEVER;
    bool any_drained = false;
    for (uint32_t i = 0; i < scheduler->seat_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        struct thread_context *context = seat->running;
        if (!context)
            continue;
        struct core_status status = seat->core->operations->publish(seat->core, now);
        wake_at = min_u64(wake_at, status.wake_at);
        seat->drained = status.drained;
        any_drained |= status.drained;
        if (UNLIKELY(!feeder->checkpoint))
            feeder->source->publish(context->thread, feeder->mcounts[context->stats.id], i);
        if (UNLIKELY(context->stalls.count))
            commit_stalls(scheduler, context, context->thread->cpu.icount);
    }
    if (UNLIKELY(any_drained || feeder->alarm || next_timer(scheduler) <= next)) {
        move_threads(scheduler, next);
        wake_at = next;
    }
    if (UNLIKELY(scheduler->queue) && !feeder->wants_quiet)
        wake_at = min_u64(wake_at, placement_make_room(scheduler, next));
    if (next_timer(scheduler) != CYCLE_NEVER)
        wake_at = min_u64(wake_at, next_timer(scheduler) - 1);
    return wake_at;
}

void scheduler_start_counting(struct scheduler *scheduler, struct stall_trace *trace, cycle_t next)
{
    scheduler->trace = trace;

    for (uint32_t id = 0; id < scheduler->thread_count; id++) {
        struct thread_context *context = &scheduler->threads[id];
        if (!context->thread)
            continue;
        context->uncounted = context->thread->cpu.icount;
        context->stats.start_cycle = next;
        stall_restart(&context->stalls, next);
    }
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
    struct checkpoint_thread *recorded =
        checkpoint_manifest(scheduler->feeder->checkpoint)->threads;
    while (scheduler->thread_count < scheduler->feeder->thread_count)
        add_context(scheduler);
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
                    const struct sim_config *config)
{
    uint32_t core_count = config->system.cores;
    *scheduler = (struct scheduler){
        .feeder = feeder,
        .sync = config->sync,
        .threads = alloc_zeroed(feeder->thread_limit, sizeof *scheduler->threads),
        .seats = alloc_zeroed(core_count, sizeof *scheduler->seats),
        .seat_count = core_count,
        .follows_log = feeder->checkpoint &&
                       core_count == checkpoint_manifest(feeder->checkpoint)->setup.processors,
        .queue_end = &scheduler->queue,
        .clock = {.frequency = config->system.frequency, .next_tick = CYCLE_NEVER},
    };
    for (uint32_t i = 0; i < core_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        seat->core = cores[i];
        if (scheduler->follows_log) {
            seat->slices = log_cursor_open(feeder->checkpoint, LOG_SLICES, i);
            seat->slice = log_next_slice(seat->slices, feeder->error);
        }
    }
    if (feeder->checkpoint)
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
