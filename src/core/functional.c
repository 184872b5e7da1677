/* A core with no pipeline, for cache-only mode, warming and skipping. Its thread runs a stretch at
 * a time between cycles, and then rests for as many cycles as it ran instructions. So the threads
 * advance evenly, and in an order that no design can change. */
#include <stdlib.h>

#include "base/alloc.h"
#include "core/core.h"
#include "core/counters.h"
#include "core/predictor/branch_unit.h"
#include "frontend/feeder/stretch.h"
#include "memory/hit.h"

struct functional_counters {
    uint64_t double_misses;
};

static const struct counter functional_counter_table[] = {
    COUNTER(struct functional_counters, double_misses, "Count",
            "Accesses across two lines that missed in both, in cache-only mode"),
    {0},
};

struct functional_core {
    struct core base;
    struct core_thread *records; /* NULL when idle */
    struct memory_port *port;
    enum functional_duty duty;
    unsigned quantum;
    uint64_t line_mask;
    uint64_t fetched_line; /* the latest */
    uint64_t stop_icount;
    cycle_t resume_at;
    bool is_stalled;
    struct stretch stretch;
    struct common_counters counters;
    struct functional_counters own_counters;
};

static struct functional_core *functional_of(struct core *base)
{
    return (struct functional_core *)base;
}

ALWAYS_INLINE void fetch_lines(struct functional_core *core, uint64_t first, uint64_t last)
{
    for (uint64_t line = first & core->line_mask; line <= last; line -= core->line_mask)
        if (line != core->fetched_line && !memory_try_hit(core->port, MEMORY_FETCH, line))
            memory_touch(core->port, MEMORY_FETCH, line, first);
    core->fetched_line = last & core->line_mask;
}

static __attribute__((noinline)) void touch_data(struct functional_core *core,
                                                 const struct stretch_access *access, uint64_t pc)
{
    bool writes = access->is_store || access->attributes & UOP_LOCKED;
    enum memory_request request = writes ? MEMORY_STORE : MEMORY_LOAD;
    uint64_t last_line = (access->address + access->size - 1) & core->line_mask;
    enum memory_outcome first = memory_touch(core->port, request, access->address, pc);
    if (UNLIKELY(last_line > access->address) &&
        memory_touch(core->port, request, last_line, pc) != MEMORY_HIT)
        core->own_counters.double_misses += first != MEMORY_HIT;
    core->counters.stores += access->is_store;
    core->counters.locked_instructions += access->is_store && access->attributes & UOP_LOCKED;
    if (UNLIKELY(core->records->accesses))
        access_log_add(core->records->accesses,
                       (struct logged_access){access->address, pc, access->size, access->is_store});
}

ALWAYS_INLINE bool is_plain_hit(struct functional_core *core, const struct stretch_access *access)
{
    uint64_t address = access->address;
    if (UNLIKELY((address ^ (address + access->size - 1)) & core->line_mask ||
                 access->attributes & UOP_LOCKED))
        return false;
    if (!access->is_store)
        return memory_try_hit(core->port, MEMORY_LOAD, address);
    bool hits = memory_try_hit(core->port, MEMORY_STORE, address);
    core->counters.stores += hits;
    return hits;
}

static void show_to_models(struct functional_core *core)
{
    const struct stretch *stretch = &core->stretch;
    const struct stretch_access *access = stretch->accesses;
    const struct stretch_access *accesses_end = access + stretch->access_count;
    uint64_t stores = core->counters.stores;
    bool is_logged = core->records->accesses;
    for (const struct stretch_block *part = stretch->blocks; part->block; part++) {
        const struct x86_instruction *first = part->block->instructions;
        uint32_t count = (uint32_t)(part[1].icount - part->icount);
        const struct x86_instruction *last = &first[count - 1];
        fetch_lines(core, first->pc, last->pc + last->length - 1);
        for (; access < accesses_end && access->icount - (uint32_t)part->icount < count; access++)
            if (UNLIKELY(is_logged) || !is_plain_hit(core, access))
                touch_data(core, access, first[access->icount - (uint32_t)part->icount].pc);
        core->counters.branches += last->branch != X86_NOT_BRANCH;
        if (last->branch && core->base.branches)
            branch_warm(core->base.branches, last,
                        part[1].block ? part[1].block->instructions->pc
                                      : core->records->thread->cpu.pc);
    }
    core->counters.loads += stretch->access_count - (core->counters.stores - stores);
}

static void trace_stretch(const struct functional_core *core, cycle_t now)
{
    const struct stretch *stretch = &core->stretch;
    for (const struct stretch_block *part = stretch->blocks; part->block; part++)
        for (uint64_t icount = part->icount; icount < part[1].icount; icount++)
            thread_trace_commit(core->records->trace, icount,
                                part->block->instructions[icount - part->icount].pc, now++);
}

static void run(struct functional_core *core, cycle_t now)
{
    struct feeder_thread *thread = core->records->thread;
    uint64_t before = thread->cpu.icount;
    unsigned length = core->duty == DUTY_SKIP ? STRETCH_MAX_LENGTH : core->quantum;
    bool is_free = stretch_run(&core->stretch, thread, length, core->stop_icount);
    if (core->duty != DUTY_SKIP)
        show_to_models(core);
    if (UNLIKELY(core->records->trace) && core->duty == DUTY_MEASURE)
        trace_stretch(core, now);
    if (thread->trap.kind)
        core->stop_icount = thread->cpu.icount;
    core->resume_at = now + (thread->cpu.icount - before);

    struct log_wait wait;
    core->is_stalled = !is_free && thread->cpu.icount == before &&
                       order_must_wait(thread, thread->cpu.mcount + 1, 0, 0, &wait);
    if (core->is_stalled)
        stall_begin(&core->records->stalls,
                    (struct stall_cause){before, wait.class, wait.is_wait, wait.remote_thread,
                                         thread->cpu.pc},
                    now);
    else
        stall_end(&core->records->stalls, now);
}

static bool core_tick(struct core *base, cycle_t now, bool may_sleep)
{
    (void)may_sleep;
    struct functional_core *core = functional_of(base);
    if (!core->records)
        return false;
    struct feeder_thread *thread = core->records->thread;
    if (thread->order.races.count && order_drop_satisfied(thread))
        core->is_stalled = false;
    return now >= core->resume_at || thread->order.races.count;
}

static struct core_status core_publish(struct core *base, cycle_t now)
{
    struct functional_core *core = functional_of(base);
    const struct x86_cpu *cpu = &core->records->thread->cpu;
    if (now >= core->resume_at && cpu->icount < core->stop_icount && !core->is_stalled)
        run(core, now);
    return (struct core_status){
        .wake_at = core->is_stalled ? CYCLE_NEVER : max_u64(core->resume_at, now + 1),
        .drained = cpu->icount >= core->stop_icount && core->resume_at <= now,
    };
}

static void core_attach(struct core *base, struct core_thread *records, uint64_t stop_icount)
{
    struct functional_core *core = functional_of(base);
    core->records = records;
    core->stop_icount = stop_icount;
    core->resume_at = 0;
    core->is_stalled = false;
}

static void core_detach(struct core *base)
{
    functional_of(base)->records = NULL;
}

static void core_interrupt(struct core *base)
{
    struct functional_core *core = functional_of(base);
    core->stop_icount = core->records->thread->cpu.icount;
}

static cycle_t core_stalled_since(const struct core *base)
{
    const struct functional_core *core = (const struct functional_core *)base;
    return core->is_stalled ? core->records->stalls.opened_at : CYCLE_NEVER;
}

static void core_describe(const struct core *base, struct error *error)
{
    (void)base;
    error_append(error, "without timing");
}

static void core_report(const struct core *base, struct stats *stats)
{
    const struct functional_core *core = (const struct functional_core *)base;
    stats_add_counters(stats, "core", common_counter_table, &core->counters);
    stats_add_counters(stats, "core", functional_counter_table, &core->own_counters);
}

static void core_destroy(struct core *base)
{
    stretch_release(&functional_of(base)->stretch);
    free(base);
}

static const struct core_operations operations = {
    .destroy = core_destroy,
    .tick = core_tick,
    .publish = core_publish,
    .attach = core_attach,
    .detach = core_detach,
    .interrupt = core_interrupt,
    .stalled_since = core_stalled_since,
    .give_way = core_interrupt,
    .describe = core_describe,
    .report = core_report,
};

struct core *functional_core_create(const struct core_setup *setup, struct branch_unit *branches)
{
    struct functional_core *core = alloc_aligned(1, sizeof *core);
    core->base = (struct core){&operations, branches};
    core->port = setup->port;
    core->duty = DUTY_MEASURE;
    core->quantum = setup->config->quantum;
    core->line_mask = ~((uint64_t)setup->line_size - 1);
    core->fetched_line = 1;
    return &core->base;
}

void functional_core_set_duty(struct core *core, enum functional_duty duty)
{
    functional_of(core)->duty = duty;
}
