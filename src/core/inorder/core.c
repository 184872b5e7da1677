/* The in-order core: its assembly, its hardware threads' turns, and its dealings with the chip. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "core/inorder/pipeline.h"
#include "memory/hit.h"

enum {
    RUN_AHEAD_CYCLES = 64
};

static struct inorder_core *inorder_of(struct core *base)
{
    return (struct inorder_core *)base;
}

static bool has_turn(struct inorder_core *core, cycle_t now)
{
    struct shared_pipeline *shared = core->shared;
    if (!core->has_ticket)
        core->ticket = shared->next_ticket++;
    core->has_ticket = true;
    if (shared->serving != core->ticket)
        return false;
    if (shared->turn_ends_at == 0) {
        bool pays = shared->last != core && core->config->thread_switch == SWITCH_ON_MISS;
        shared->free_at = max_u64(shared->free_at, now) + (pays ? core->config->switch_penalty : 0);
        shared->turn_ends_at = shared->free_at + core->config->quantum;
        shared->last = core;
    }
    return shared->free_at <= now;
}

static void issue(struct inorder_core *core, cycle_t now, cycle_t horizon, bool may_sleep)
{
    if (LIKELY(may_sleep && core->allows_shortcuts))
        inorder_issue_quickly(core, now, horizon);
    else
        inorder_issue(core, now, horizon);
}

static __attribute__((noinline)) void take_turn(struct inorder_core *core, cycle_t now,
                                                bool may_sleep)
{
    struct shared_pipeline *shared = core->shared;
    if (!has_turn(core, now)) {
        core->resume_at = now + 1;
        return;
    }
    issue(core, now, now, may_sleep);
    if (core->cycle >= now)
        shared->free_at = now + 1;
    if (core->config->thread_switch == SWITCH_EACH_CYCLE || core->obstacle ||
        now >= shared->turn_ends_at) {
        core->has_ticket = false;
        shared->serving++;
        shared->turn_ends_at = 0;
    }
}

static bool can_drain(const struct store_buffer *buffer)
{
    return buffer->performed_end < buffer->issued_end && !buffer->token && !buffer->needs_retry;
}

static __attribute__((noinline)) void take_events(struct inorder_core *core, cycle_t now)
{
    const struct memory_event *events = NULL;
    unsigned count = memory_take_events(core->port, &events);
    for (unsigned i = 0; core->thread && i < count; i++)
        inorder_receive(core, &events[i], now);
}

static void core_prefetch(const struct core *base, cycle_t now)
{
    (void)now;
#pragma GCC unroll 8
    for (size_t offset = 0; offset < offsetof(struct inorder_core, ready); offset += 64)
        __builtin_prefetch((const char *)base + offset);
}

static bool core_tick(struct core *base, cycle_t now, bool may_sleep)
{
    struct inorder_core *core = inorder_of(base);
    if (UNLIKELY(memory_has_events(core->port)))
        take_events(core, now);
    if (UNLIKELY(!core->thread))
        return false;
    if (UNLIKELY(core->thread->order.races.count) && order_drop_satisfied(core->thread))
        inorder_lift(core, OBSTACLE_LOG, now);
    if (can_drain(&core->buffer))
        inorder_drain_store(core, now);
    if (now < core->resume_at)
        return true;
    if (UNLIKELY(core->has_siblings))
        take_turn(core, now, may_sleep);
    else
        issue(core, now, now + RUN_AHEAD_CYCLES, may_sleep);
    return true;
}

static __attribute__((noinline)) void publish_stores(struct inorder_core *core, cycle_t now)
{
    struct pending_stores *stores = &core->buffer.stores;
    for (; stores->head < core->buffer.performed_end; stores->head++) {
        const struct pending_store *store = pending_store_at(stores, stores->head);
        feeder_store(core->thread, store->mcount, store->address, &store->value, store->size);
    }
    inorder_lift(core, OBSTACLE_STORES, now + 1);
}

static struct core_status core_publish(struct core *base, cycle_t now)
{
    struct inorder_core *core = inorder_of(base);
    const struct pending_stores *stores = &core->buffer.stores;
    if (stores->head < core->buffer.performed_end)
        publish_stores(core, now);
    feeder_publish(core->thread, stores->head == stores->tail
                                     ? core->thread->cpu.mcount
                                     : pending_store_at(stores, stores->head)->mcount - 1);
    return (struct core_status){
        .wake_at = can_drain(&core->buffer) ? now + 1 : core->resume_at,
        .drained = UNLIKELY(core->thread->cpu.icount == core->stop_icount) &&
                   !core->current.instruction && core->cycle <= now &&
                   stores->head == stores->tail && !core->loads_in_flight &&
                   core->obstacle != OBSTACLE_LINE && !core->has_ticket,
    };
}

static void core_attach(struct core *base, struct core_thread *records, uint64_t stop_icount)
{
    struct inorder_core *core = inorder_of(base);
    core->records = records;
    core->thread = records->thread;
    core->stop_icount = stop_icount;
    core->allows_shortcuts = !core->thread->is_live && !records->trace && !records->accesses &&
                             !core->config->blocking_stores;
    core->next = core->end = NULL;
    core->fetched_end = core->thread->cpu.pc;
    core->obstacle = OBSTACLE_NONE;
    core->resume_at = 0;
}

static void core_detach(struct core *base)
{
    struct inorder_core *core = inorder_of(base);
    if (core->records->trace) {
        struct kanata *pipeline = &core->records->trace->pipeline;
        pipeline->now++;
        kanata_retire_before(pipeline, (struct uop_place){core->thread->cpu.icount, 0});
        kanata_flush_from(pipeline, (struct uop_place){0});
    }
    core->records = NULL;
    core->thread = NULL;
}

static void core_interrupt(struct core *base)
{
    struct inorder_core *core = inorder_of(base);
    core->stop_icount =
        core->thread->cpu.icount + (core->current.instruction && !core->current.has_run);
}

static cycle_t core_stalled_since(const struct core *base)
{
    const struct inorder_core *core = (const struct inorder_core *)base;
    return core->obstacle == OBSTACLE_LOG ? core->records->stalls.opened_at : CYCLE_NEVER;
}

static void core_give_way(struct core *base)
{
    struct inorder_core *core = inorder_of(base);
    core->current.instruction = NULL;
    core->stop_icount = core->thread->cpu.icount;
    inorder_lift(core, OBSTACLE_LOG, 0);
}

static void core_describe(const struct core *base, struct error *error)
{
    const struct inorder_core *core = (const struct inorder_core *)base;
    error_append(error, "%u loads in flight, %" PRIu64 " stores buffered", core->loads_in_flight,
                 core->buffer.stores.tail - core->buffer.stores.head);
}

static void core_report(const struct core *base, struct stats *stats)
{
    const struct inorder_core *core = (const struct inorder_core *)base;
    stats_add_counters(stats, "core", common_counter_table, &core->counters);
    branch_unit_report(&core->branches, stats);
}

static void core_destroy(struct core *base)
{
    struct inorder_core *core = inorder_of(base);
    branch_unit_release(&core->branches);
    free(core->buffer.stores.entries);
    free(core->accesses);
    if (core->is_first)
        free(core->shared);
    free(core);
}

static const struct core_operations operations = {
    .destroy = core_destroy,
    .tick = core_tick,
    .prefetch = core_prefetch,
    .publish = core_publish,
    .attach = core_attach,
    .detach = core_detach,
    .interrupt = core_interrupt,
    .stalled_since = core_stalled_since,
    .give_way = core_give_way,
    .describe = core_describe,
    .report = core_report,
};

static void describe_units(struct inorder_core *core)
{
    const struct timing_config *timing = &core->config->timing;
    for (unsigned i = 0; i < UOP_CLASS_COUNT; i++) {
        struct class_timing row = timing_of(timing, i);
        core->classes[i] = (struct class_needs){room_for(row.unit, 1) + room_for(ROOM_SLOTS, 1),
                                                row.latency, row.unit == UNIT_DIVIDE};
    }
    core->room = NO_ROOM;
    core->whole_room = NO_ROOM + room_for(ROOM_SLOTS, core->config->width);
    for (unsigned unit = 0; unit < UNIT_COUNT; unit++)
        core->whole_room += room_for(unit, timing->units[unit]);
}

struct core *inorder_core_create(const struct core_setup *setup)
{
    const struct core_config *config = setup->config;
    const struct inorder_core *sibling = (const struct inorder_core *)setup->sibling;
    struct inorder_core *core = alloc_aligned(1, sizeof *core);
    core->base = (struct core){&operations, &core->branches};
    core->config = config;
    core->port = setup->port;
    core->line_mask = ~((uint64_t)setup->line_size - 1);
    core->load_latency = memory_latency(core->port, MEMORY_LOAD);
    core->fetch_latency = memory_latency(core->port, MEMORY_FETCH);
    core->first_cache = (uint8_t)memory_first_cache(core->port, MEMORY_LOAD);
    core->shared = sibling ? sibling->shared : alloc_aligned(1, sizeof *core->shared);
    core->is_first = !sibling;
    core->has_siblings = config->threads > 1;
    core->cause = CPI_CORE;
    describe_units(core);
    core->accesses =
        alloc_reserve(NULL, &core->access_capacity, X86_ORDINARY_ACCESSES, sizeof *core->accesses);
    branch_unit_init(&core->branches, &config->branch, sibling ? &sibling->branches : NULL);
    return &core->base;
}
