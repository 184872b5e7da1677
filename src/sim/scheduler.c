#include "sim/scheduler.h"

#include <cmpsim/message.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "sim/placement.h"

static void add_waiting(struct scheduler *scheduler, struct thread_context *context)
{
    context->next = scheduler->waiting;
    scheduler->waiting = context;
}

static bool ends_region(const struct feeder *feeder, uint32_t id)
{
    if (!feeder->checkpoint)
        return false;
    const struct manifest *manifest = checkpoint_manifest(feeder->checkpoint);
    return manifest->sample.ends_at_first_thread &&
           manifest->threads[id].totals.end == THREAD_RUNNING;
}

static void finish(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    struct feeder_thread *thread = context->thread;
    account_close(scheduler->ledger, &context->account, next);
    if (scheduler->unfinished)
        scheduler->ended_at = next;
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
    stall_begin(&context->account.records.stalls, cause, next);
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
    context->thread = feeder->source->start_thread(feeder, context->id);
    if (!context->thread) {
        add_waiting(scheduler, context);
        return false;
    }
    account_open(scheduler->ledger, &context->account, context->thread, next);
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
    struct race_stall stall =
        scheduler->threads[context->wait.remote_thread].account.records.stalls.last_race;
    bool held_back = stall.remote_thread == context->id &&
                     stall.end + scheduler->sync.wake_latency >= context->left_core_at;
    return next - context->left_core_at > (held_back ? stall.cycles : 0);
}

static void pass_on_message_call(struct scheduler *scheduler, struct thread_context *context,
                                 cycle_t next)
{
    struct message_call *call = &context->thread->message;
    unsigned tile = scheduler->seats[context->last_core == NO_CORE ? 0 : context->last_core].tile;
    call->is_new = false;
    post_office_take_call(&scheduler->post, *call, tile, next);
    context->awaits_message = call->operation == CMPSIM_TAKE;
    scheduler->has_woken = true; /* the network has work */
}

static bool waits_for_message(struct scheduler *scheduler, struct thread_context *context,
                              cycle_t next)
{
    context->awaits_message = !post_office_deliver(&scheduler->post, context->thread->message);
    if (context->awaits_message) {
        context->wait = (struct log_wait){STALL_AFTER_SYSCALL, true, NO_THREAD, 0};
        wait_for_log(scheduler, context, next);
    }
    return context->awaits_message;
}

/* Takes a thread that is off a core as far as it can go by cycle `next`. */
static void advance(struct scheduler *scheduler, struct thread_context *context, cycle_t next)
{
    if (context->state == CONTEXT_UNBORN && !be_born(scheduler, context, next))
        return;
    struct feeder_thread *thread = context->thread;
    if (UNLIKELY(thread->cpu.icount >= context->pause_icount)) {
        context->state = CONTEXT_PAUSED;
        add_waiting(scheduler, context);
        return;
    }
    if (UNLIKELY(context->awaits_message) && waits_for_message(scheduler, context, next))
        return;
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
    thread_trace_catch_up(context->account.records.trace);
    scheduler->ledger->instructions += account_take_progress(&context->account);
    if (UNLIKELY(thread->message.is_new) && crossing != CROSSING_END) {
        pass_on_message_call(scheduler, context, next);
        if (crossing != CROSSING_WAIT && context->awaits_message &&
            waits_for_message(scheduler, context, next))
            return;
    }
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

/* An alarm has cancelled the others on its thread, so those who go on sleeping set theirs again. */
static void wake_watchers(struct scheduler *scheduler, cycle_t next)
{
    for (struct seat **link = &scheduler->watchers; *link;) {
        struct seat *seat = *link;
        bool sleeps =
            seat->running && seat->running->thread->order.races.count && seat->wake_at > next;
        if (sleeps && order_set_alarms(seat->running->thread)) {
            link = &seat->next_watcher;
            continue;
        }
        if (sleeps)
            seat_wake(seat, next);
        seat->watches_races = false;
        *link = seat->next_watcher;
    }
}

/* Those who have waited longest go first. */
static void advance_waiting(struct scheduler *scheduler, cycle_t next)
{
    scheduler->feeder->alarm = false;
    wake_watchers(scheduler, next);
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
    context->id = id;
    context->account.stats.id = scheduler->feeder->first_thread + id;
    context->pause_icount = UINT64_MAX;
    context->wait = (struct log_wait){STALL_AFTER_SYSCALL, true, NO_THREAD, 0};
    context->last_core = NO_CORE;
    scheduler->unfinished++;
}

static void unseat_drained(struct scheduler *scheduler, cycle_t next)
{
    for (struct seat *seat = scheduler->drained; seat; seat = seat->next_drained) {
        struct thread_context *context = seat->running;
        seat->core->operations->detach(seat->core);
        thread_trace_leave_core(context->account.records.trace, next);
        seat->running = NULL;
        seat_wake(seat, next); /* the core's other hardware threads have more room now */
        seat->wake_at = CYCLE_NEVER;
        seat->idle_since = context->left_core_at = next;
        scheduler->feeder->threads_on_cores--;
        advance(scheduler, context, next);
    }
    scheduler->drained = NULL;
    scheduler->drained_end = &scheduler->drained;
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

static void interrupt_wanted(struct scheduler *scheduler, cycle_t next)
{
    for (uint32_t i = 0; i < scheduler->seat_count; i++) {
        struct seat *seat = &scheduler->seats[i];
        if (seat->running && (scheduler->feeder->wants_quiet || seat->running->thread->is_wanted)) {
            seat->core->operations->interrupt(seat->core);
            seat_wake(seat, next);
        }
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
    if (!feeder->wants_quiet && !scheduler->is_clearing)
        placement_fill(scheduler, next);
    if (is_live) {
        interrupt_wanted(scheduler, next);
        bool all_blocked = scheduler->unfinished && !feeder->threads_on_cores &&
                           !scheduler->is_clearing && !post_office_is_busy(&scheduler->post) &&
                           scheduler->next_waking == CYCLE_NEVER;
        live_clock_plan(&scheduler->clock, feeder, all_blocked, next);
    }
}

static cycle_t next_timer(const struct scheduler *scheduler)
{
    return min_u64(scheduler->next_waking, scheduler->clock.next_tick);
}

void scheduler_attend(struct seat *seat, cycle_t now)
{
    struct scheduler *scheduler = seat->scheduler;
    struct feeder_thread *thread = seat->running->thread;
    account_enter(scheduler->ledger, &seat->running->account, seat->tile);
    if (seat->drained) {
        seat->next_drained = NULL;
        *scheduler->drained_end = seat;
        scheduler->drained_end = &seat->next_drained;
    } else if (!thread->order.races.count || seat->wake_at <= now + 1) {
        return;
    } else if (!order_set_alarms(thread)) {
        seat_wake(seat, now + 1);
    } else if (!seat->watches_races) {
        seat->watches_races = true;
        seat->next_watcher = scheduler->watchers;
        scheduler->watchers = seat;
    }
}

cycle_t scheduler_end_cycle(struct scheduler *scheduler, cycle_t now)
{
    const struct feeder *feeder = scheduler->feeder;
    cycle_t next = now + 1;
    cycle_t wake_at = CYCLE_NEVER;
    if (UNLIKELY(scheduler->drained || feeder->alarm || next_timer(scheduler) <= next))
        move_threads(scheduler, next);
    if (UNLIKELY(scheduler->is_clearing))
        placement_clear(scheduler, next);
    else if (UNLIKELY(scheduler->queue) && !feeder->wants_quiet)
        wake_at = placement_make_room(scheduler, next);
    if (next_timer(scheduler) != CYCLE_NEVER)
        wake_at = min_u64(wake_at, next_timer(scheduler) - 1);
    if (scheduler->has_woken)
        wake_at = next;
    scheduler->has_woken = false;
    return wake_at;
}

void scheduler_resume(struct scheduler *scheduler, bool to_warm, cycle_t next)
{
    const struct checkpoint *checkpoint = scheduler->feeder->checkpoint;
    for (uint32_t id = 0; id < scheduler->thread_count; id++)
        scheduler->threads[id].pause_icount =
            to_warm ? checkpoint_manifest(checkpoint)->threads[id].start.warmup_icount : UINT64_MAX;
    scheduler->is_clearing = false;
    scheduler->feeder->alarm = true;
    move_threads(scheduler, next);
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

void scheduler_init(struct scheduler *scheduler, struct feeder *feeder, struct seat *seats,
                    uint32_t seat_count, const struct sim_config *config, struct ledger *ledger)
{
    *scheduler = (struct scheduler){
        .feeder = feeder,
        .ledger = ledger,
        .sync = config->sync,
        .affinity = &config->placement.threads,
        .threads = alloc_zeroed(feeder->thread_limit, sizeof *scheduler->threads),
        .seats = seats,
        .seat_count = seat_count,
        .follows_log = feeder->checkpoint && !config->placement.threads.count &&
                       seat_count == checkpoint_manifest(feeder->checkpoint)->setup.processors,
        .drained_end = &scheduler->drained,
        .queue_end = &scheduler->queue,
        .clock = {.frequency = config->system.frequency, .next_tick = CYCLE_NEVER},
    };
    for (uint32_t i = 0; i < seat_count; i++) {
        seats[i].scheduler = scheduler;
        if (scheduler->follows_log) {
            seats[i].slices = log_cursor_open(feeder->checkpoint, LOG_SLICES, i);
            seats[i].slice = log_next_slice(seats[i].slices, feeder->error);
        }
    }
    if (feeder->checkpoint)
        link_families(scheduler);
}

void scheduler_stop(struct scheduler *scheduler, cycle_t next)
{
    for (uint32_t id = 0; id < scheduler->thread_count; id++)
        if (scheduler->threads[id].thread)
            finish(scheduler, &scheduler->threads[id], next);
}

void scheduler_release(struct scheduler *scheduler)
{
    for (uint32_t i = 0; i < scheduler->seat_count; i++)
        log_cursor_close(scheduler->seats[i].slices);
    post_office_release(&scheduler->post);
    free(scheduler->threads);
}
