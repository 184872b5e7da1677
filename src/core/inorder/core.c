/* The in-order core: its assembly, its hardware threads' turns, and its dealings with the chip. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "core/inorder/pipeline.h"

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

static void take_turn(struct inorder_core *core, cycle_t now)
{
    struct shared_pipeline *shared = core->shared;
    if (!has_turn(core, now)) {
        core->resume_at = now + 1;
        return;
    }
    inorder_issue(core, now, now);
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

static bool core_tick(struct core *base, cycle_t now, bool may_sleep)
{
    (void)may_sleep;
    struct inorder_core *core = inorder_of(base);
    const struct memory_event *events = NULL;
    unsigned event_count = memory_take_events(core->port, &events);
    if (!core->thread)
        return false;
    for (unsigned i = 0; i < event_count; i++)
        inorder_receive(core, &events[i], now);
    if (UNLIKELY(core->thread->order.races.count) && order_drop_satisfied(core->thread))
        inorder_lift(core, OBSTACLE_LOG, now);
    if (can_drain(&core->buffer))
        inorder_drain_store(core, now);
    if (now >= core->resume_at) {
        if (UNLIKELY(core->has_siblings))
            take_turn(core, now);
        else
            inorder_issue(core, now, now + RUN_AHEAD_CYCLES);
        inorder_count_useful_slots(core);
    }
    return true;
}

static struct core_status core_publish(struct core *base, cycle_t now)
{
    struct inorder_core *core = inorder_of(base);
    const struct pending_stores *stores = &core->buffer.stores;
    feeder_publish(core->thread, inorder_publish_stores(core, now));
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
    .publish = core_publish,
    .attach = core_attach,
    .detach = core_detach,
    .interrupt = core_interrupt,
    .stalled_since = core_stalled_since,
    .give_way = core_give_way,
    .describe = core_describe,
    .report = core_report,
};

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
    memset(core->causes, CPI_CORE, sizeof core->causes);
    for (unsigned i = 0; i < UOP_CLASS_COUNT; i++)
        core->classes[i] = timing_of(&config->timing, i);
    for (unsigned unit = 0; unit < UNIT_COUNT; unit++)
        core->unit_counts[unit] = (uint8_t)config->timing.units[unit];
    branch_unit_init(&core->branches, &config->branch, sibling ? &sibling->branches : NULL);
    return &core->base;
}
