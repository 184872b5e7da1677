/* The out-of-order core: its assembly, its clock, and its dealings with the chip. */
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "core/ooo/access.h"

static const struct counter counters[] = {
    COUNTER(struct core_counters, fused_micro_ops, "Count",
            "Reorder buffer entries committed: micro-ops as hardware counts them, after fusion"),
    COUNTER(struct core_counters, cached_instructions, "Count",
            "Committed instructions that came from the micro-op cache"),
    COUNTER(struct core_counters, macro_fusions, "Count",
            "Committed jumps that were fused with the instruction before them"),
    COUNTER(struct core_counters, eliminated_micro_ops, "Count",
            "Committed moves and zero idioms that needed no unit"),
    COUNTER(struct core_counters, stack_synchronizations, "Count",
            "Committed micro-ops that the stack engine added"),
    COUNTER(struct core_counters, forwarding_failures, "Count",
            "Committed loads that waited for a store with only some of their bytes"),
    COUNTER(struct core_counters, split_accesses, "Count",
            "Committed loads and stores that went to two lines"),
    COUNTER(struct core_counters, store_order_squashes, "Count",
            "Squashes of a load that passed an older store to the same bytes"),
    COUNTER(struct core_counters, load_order_squashes, "Count",
            "Squashes of a load that passed an older load and then lost its line"),
    COUNTER(struct core_counters, oracle_restarts, "Count",
            "Branches that the perfect predictor got wrong, since another thread changed a value"),
    COUNTER(struct core_counters, overlapped_log_cycles, "Cycle",
            "Cycles in which the oldest unissued micro-op waited on the log but others issued"),
    {0},
};

static void choose_shortcuts(struct ooo_core *core)
{
    const struct core_config *config = &core->config;
    core->shortcuts =
        (config->move_elimination ? UOP_COPY : 0) | (config->zero_idioms ? UOP_ZERO_IDIOM : 0) |
        (config->stack_engine ? UOP_STACK_STEP : 0) |
        (config->fusion.micro ? UOP_DECODES_WITH_LOAD | UOP_STAYS_WITH_LOAD | UOP_IMPLICIT : 0);
    core->has_fusion = config->fusion.micro || config->fusion.macro || config->stack_engine;
}

/* More than any micro-op can take, from issue to its result. */
static uint64_t latency_bound(const struct ooo_core *core)
{
    const struct load_config *loads = &core->config.loads;
    uint64_t longest = 0;
    for (unsigned i = 0; i < UOP_CLASS_COUNT; i++)
        longest = max_u64(longest, core->shared->units.classes[i].latency);
    return 1 + longest + core->load_latency + core->config.timing.atomic_latency +
           loads->forwarding_penalty + loads->forwarding_failure_penalty + loads->split_penalty +
           loads->alias_penalty;
}

static void divide_window(struct ooo_core *core)
{
    const struct core_config *config = &core->config;
    unsigned parts = max_u64(core->shared->running, 1);
    unsigned integer = max_u64((config->registers.integer - NAMED_REGISTERS) / parts, 1);
    unsigned vector = max_u64((config->registers.vector - NAMED_REGISTERS) / parts, 1);
    core->shared->share = (struct window_share){
        .resources = {(int)(config->rob / parts),
                      {[UOP_NO_FILE] = INT_MAX,
                       [UOP_INTEGER_FILE] = (int)integer,
                       [UOP_VECTOR_FILE] = (int)vector}},
        .issue_queue = config->issue_queue / parts,
        .load_queue = config->load_queue / parts,
        .store_queue = config->store_queue / parts,
    };
}

static void create_window(struct ooo_core *core)
{
    const struct core_config *config = &core->config;
    uint64_t slots = max_u64(64, ceil_power_of_two(config->rob) << core->has_fusion);
    core->slot_mask = slots - 1;
    core->words = (unsigned)(slots / 64);
    core->slots = alloc_aligned(slots, sizeof *core->slots);
    core->results = alloc_aligned(2 * slots, sizeof *core->results);
    core->result_flags = alloc_zeroed(2 * slots, sizeof *core->result_flags);
    core->consumers = alloc_aligned(slots * core->words, sizeof *core->consumers);
    core->head = core->tail = 1; /* so that 0 always names a committed micro-op */

    core->wheel_mask = ceil_power_of_two(latency_bound(core)) - 1;
    core->wheel = alloc_aligned((core->wheel_mask + 1) * core->words, sizeof *core->wheel);
}

static void create_front_end(struct ooo_core *core)
{
    const struct core_config *config = &core->config;
    struct fetch_unit *unit = &core->fetch;
    unit->is_plain = front_end_is_plain(config);
    unit->depth = memory_latency(core->port, MEMORY_FETCH) + config->decode_stages;
    unit->cached_depth =
        unit->depth - (unsigned)min_u64(config->micro_op_cache.stages_saved, unit->depth - 1);
    unsigned widest = config->fetch.width;
    if (config->micro_op_cache.sets && config->micro_op_cache.width > widest)
        widest = config->micro_op_cache.width;
    unit->capacity = widest * (unit->depth + 1) + config->fetch.queue;
    unit->width = unit->is_plain ? config->fetch.width : unit->capacity;
    core->fetched_mask = ceil_power_of_two(core->slot_mask + unit->capacity + 2) - 1;
    core->fetched = alloc_aligned(core->fetched_mask + 1, sizeof *core->fetched);
}

static void create_queues(struct ooo_core *core)
{
    core->loads.mask = ceil_power_of_two(core->config.load_queue) - 1;
    core->loads.entries = alloc_aligned(core->loads.mask + 1, sizeof *core->loads.entries);
    core->loads.values = alloc_aligned(core->loads.mask + 1, sizeof *core->loads.values);
    core->stores.mask = ceil_power_of_two(core->config.store_queue) - 1;
    core->stores.entries = alloc_aligned(core->stores.mask + 1, sizeof *core->stores.entries);
    core->load_doubts = alloc_zeroed(core->config.dependence_entries, 1);
    memset(core->load_doubts, (int)core->config.dependence_confidence,
           core->config.dependence_entries);
}

static void core_destroy(struct core *base)
{
    struct ooo_core *core = (struct ooo_core *)base;
    branch_unit_release(&core->branches);
    oracle_destroy(core->oracle);
    if (core->is_first) {
        micro_op_cache_release(&core->shared->micro_ops);
        free(core->shared);
    }
    free(core->slots);
    free(core->results);
    free(core->result_flags);
    free(core->consumers);
    free(core->wheel);
    free(core->fetched);
    free(core->loads.entries);
    free(core->loads.values);
    free(core->stores.entries);
    free(core->load_doubts);
    free(core);
}

static void retry_refused(struct ooo_core *core)
{
    slot_set_move(core->ready, core->refused, core->words);
    core->stores.needs_retry = false;
    if (core->fetch.needs_retry)
        core->fetch.resume_at = 0;
    core->fetch.needs_retry = false;
}

static void receive(struct ooo_core *core, const struct memory_event *event, cycle_t now)
{
    if (event->kind == MEMORY_LOST)
        loads_check_lost_line(core, event->address);
    else if (event->kind == MEMORY_RETRY)
        retry_refused(core);
    else if (event->request == MEMORY_FETCH)
        fetch_filled(core, event);
    else if (event->token & TOKEN_OF_LOAD)
        load_filled(core, event, now);
    else
        store_filled(core, event, now);
}

/* With no stage at work, only the front end's timers can wake the core from within. */
static cycle_t next_work(const struct ooo_core *core, cycle_t now)
{
    if (core->busy_until > now)
        return now + 1;
    cycle_t next = core->fetch.resume_at > now ? core->fetch.resume_at : CYCLE_NEVER;
    if (core->dispatch_icount < core->fetch.icount) {
        cycle_t decoded_at = fetched_at(core, core->dispatch_icount)->decoded_at;
        if (decoded_at > now)
            next = min_u64(next, decoded_at);
    }
    return next;
}

/* Both ends of the window, and what completes in this cycle. */
static void core_prefetch(const struct core *base, cycle_t now)
{
    const struct ooo_core *core = (const struct ooo_core *)base;
    if (!core->thread)
        return;
    const uint64_t *due = &core->wheel[(now & core->wheel_mask) * core->words];
    for (unsigned i = 0; i < core->config.width; i++) {
        __builtin_prefetch(&slot_at(core, core->head + i)->done_at);
        __builtin_prefetch(slot_at(core, core->head + i));
        __builtin_prefetch(slot_at(core, core->tail + i));
        __builtin_prefetch(result_of(core, core->head + i));
        __builtin_prefetch(fetched_at(core, core->thread->cpu.icount + i));
        __builtin_prefetch(fetched_at(core, core->dispatch_icount + i));
        __builtin_prefetch(fetched_at(core, core->fetch.icount + i));
    }
    const struct load_entry *load = &core->loads.entries[core->loads.head & core->loads.mask];
    __builtin_prefetch(load);
    __builtin_prefetch(&load->performed);
    for (unsigned word = 0; word < core->words; word++) {
        for (uint64_t bits = due[word]; bits; bits &= bits - 1) {
            unsigned index = 64 * word + (unsigned)__builtin_ctzll(bits);
            __builtin_prefetch(&core->slots[index].done_at);
            __builtin_prefetch(consumers_of(core, index));
        }
    }
}

static bool core_tick(struct core *base, cycle_t now, bool may_sleep)
{
    struct ooo_core *core = (struct ooo_core *)base;
    const struct memory_event *events = NULL;
    unsigned event_count = memory_take_events(core->port, &events);
    if (!core->thread)
        return false;
    bool released = UNLIKELY(core->thread->order.races.count) && order_drop_satisfied(core->thread);
    if (UNLIKELY(core->has_siblings) && core->running_seen != core->shared->running) {
        core->running_seen = core->shared->running;
        may_sleep = false;
    }
    if (may_sleep && now < core->wake_at && !event_count && !released)
        return false;
    struct thread_trace *trace = core->records->trace;
    if (UNLIKELY(trace))
        trace->pipeline.now = now;

    if (released)
        slot_set_move(core->ready, core->log_blocked, core->words);
    for (unsigned i = 0; i < event_count; i++)
        receive(core, &events[i], now);

    drain_stores(core, now);
    commit(core, now);
    if (UNLIKELY(trace))
        trace_commits(core);
    complete(core, now);
    issue(core, now);
    dispatch(core, now);
    fetch(core, now);
    core->wake_at = next_work(core, now);
    if (UNLIKELY(trace))
        trace_stages(core, now);
    return true;
}

static struct core_status core_publish(struct core *base, cycle_t now)
{
    (void)now;
    struct ooo_core *core = (struct ooo_core *)base;
    struct feeder_thread *thread = core->thread;
    feeder_publish(thread, stores_publish(core));
    return (struct core_status){
        .wake_at = core->wake_at,
        .drained =
            thread->cpu.icount == core->fetch.stop_icount && core->stores.head == core->stores.tail,
    };
}

static void core_attach(struct core *base, struct core_thread *records, uint64_t stop_icount)
{
    struct ooo_core *core = (struct ooo_core *)base;
    struct feeder_thread *thread = records->thread;
    core->thread = thread;
    core->records = records;
    core->traced = (struct trace_marks){thread->cpu.icount, {thread->cpu.icount, 0}, core->tail};
    core->useful_slots = 0;
    core->shared->running++;
    divide_window(core);
    core->wake_at = 0;
    core->fetch.stop_icount = stop_icount;
    core->dispatch_icount = thread->cpu.icount;
    fetch_redirect(core, thread->cpu.pc, thread->cpu.icount, thread->cpu.mcount);
    core->fetch.was_steered = false; /* no branch led here, so it starts with the decoders */
}

static void core_detach(struct core *base)
{
    struct ooo_core *core = (struct ooo_core *)base;
    core->thread = NULL;
    core->records = NULL;
    core->shared->running--;
    divide_window(core);
    core->giving_way = false;
}

static void core_interrupt(struct core *base)
{
    struct ooo_core *core = (struct ooo_core *)base;
    /* An instruction that was squashed part-way must be finished. */
    core->fetch.stop_icount =
        max_u64(core->fetch.icount, core->dispatch_icount + (core->dispatch_uop != 0));
    core->wake_at = 0;
}

static cycle_t core_stalled_since(const struct core *base)
{
    const struct ooo_core *core = (const struct ooo_core *)base;
    bool is_stalled =
        core->records->stalls.open && slot_set_has(core->log_blocked, slot_index(core, core->head));
    return is_stalled ? core->records->stalls.opened_at : CYCLE_NEVER;
}

/* The instruction has made no access, so at most its temporaries have been committed. */
static void core_give_way(struct core *base)
{
    struct ooo_core *core = (struct ooo_core *)base;
    squash_and_stop(core);
    core->giving_way = true;
    core->wake_at = 0;
}

static void core_describe(const struct core *base, struct error *error)
{
    const struct ooo_core *core = (const struct ooo_core *)base;
    error_append(error, "%" PRIu64 " micro-ops in flight, %" PRIu64 " stores buffered",
                 core->tail - core->head, core->stores.committed_end - core->stores.head);
    if (core->fetch.token)
        error_append(error, ", fetch waits for a line");
}

static void core_report(const struct core *base, struct stats *stats)
{
    const struct ooo_core *core = (const struct ooo_core *)base;
    stats_add_counters(stats, "core", common_counter_table, &core->common);
    stats_add_counters(stats, "core", counters, &core->counters);
    branch_unit_report(&core->branches, stats);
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

static struct shared_pipeline *create_shared(const struct core_config *config)
{
    struct shared_pipeline *shared = alloc_aligned(1, sizeof *shared);
    units_init(&shared->units, &config->timing);
    micro_op_cache_init(&shared->micro_ops, &config->micro_op_cache);
    return shared;
}

struct core *ooo_core_create(const struct core_setup *setup)
{
    const struct ooo_core *sibling = (const struct ooo_core *)setup->sibling;
    struct ooo_core *core = alloc_aligned(1, sizeof *core);
    core->base = (struct core){&operations, &core->branches};
    core->config = *setup->config;
    core->shared = sibling ? sibling->shared : create_shared(setup->config);
    core->is_first = !sibling;
    core->has_siblings = setup->config->threads > 1;
    core->port = setup->port;
    core->line_mask = ~((uint64_t)setup->line_size - 1);
    core->load_latency = memory_latency(core->port, MEMORY_LOAD);
    core->first_cache = (uint8_t)memory_first_cache(core->port, MEMORY_LOAD);
    core->wake_at = CYCLE_NEVER;
    branch_unit_init(&core->branches, &setup->config->branch, sibling ? &sibling->branches : NULL);
    core->oracle = core->branches.direction ? NULL : oracle_create();
    choose_shortcuts(core);
    create_window(core);
    create_front_end(core);
    create_queues(core);
    return &core->base;
}
