/* Traces a thread by looking at the pipeline after each cycle, so that the stages need no hooks. */
#include "core/ooo/pipeline.h"

/* What the stack engine adds comes before its instruction, and has no row. */
static struct uop_place place_of(const struct slot *slot)
{
    bool is_added = slot->uop == &stack_synchronization;
    return (struct uop_place){slot->fetched->icount,
                              is_added ? 0
                                       : (unsigned)(slot->uop - slot->fetched->instruction->uops)};
}

static struct kanata_row *row_of(const struct ooo_core *core, const struct slot *slot)
{
    return slot->uop == &stack_synchronization
               ? NULL
               : kanata_find(&core->records->trace->pipeline, place_of(slot));
}

static void trace_instructions(struct ooo_core *core)
{
    struct thread_trace *trace = core->records->trace;
    for (uint64_t *icount = &core->traced.committed; *icount < core->thread->cpu.icount; ++*icount)
        thread_trace_commit(trace, *icount, fetched_at(core, *icount)->instruction->pc,
                            trace->pipeline.now);
}

void trace_commits(struct ooo_core *core)
{
    trace_instructions(core);
    kanata_retire_before(&core->records->trace->pipeline,
                         core->head < core->tail
                             ? place_of(slot_at(core, core->head))
                             : (struct uop_place){core->dispatch_icount, core->dispatch_uop});
}

void trace_restart(struct ooo_core *core, struct uop_place place)
{
    trace_instructions(core);
    kanata_flush_from(&core->records->trace->pipeline, place);
    core->traced.fetched = place;
    core->traced.dispatched = min_u64(core->traced.dispatched, core->tail);
}

static void trace_dependencies(const struct ooo_core *core, const struct slot *slot,
                               const struct kanata_row *row)
{
    uint64_t mask = 2 * core->slot_mask + 1;
    unsigned count = slot->done_at != CYCLE_NEVER ? 0 : slot->uop->kind == UOP_LOAD ? 2 : 3;
    for (unsigned i = 0; i < count; i++) {
        uint64_t index =
            ((uintptr_t)slot->sources[i] - (uintptr_t)core->results) / sizeof *core->results;
        uint64_t producer = slot->sequence - ((slot->sequence - index) & mask);
        if (index > mask || producer < core->head ||
            (i && slot->sources[i] == slot->sources[i - 1]))
            continue;
        const struct kanata_row *source = row_of(core, slot_at(core, producer));
        if (source)
            kanata_depend(&core->records->trace->pipeline, row, source);
    }
}

static const char *stage_of(const struct ooo_core *core, const struct slot *slot, cycle_t now)
{
    unsigned index = slot_index(core, slot->sequence);
    if (slot->sequence >= core->traced.dispatched)
        return "Ds";
    if (slot->done_at != CYCLE_NEVER)
        return slot->done_at > now ? "X" : "Cm";
    if (slot_set_has(core->log_blocked, index))
        return "Log";
    return slot_set_has(core->unissued, index) || slot->flags & SLOT_INSTANT ? "Sc" : "Mem";
}

static void trace_front_end(struct ooo_core *core, cycle_t now)
{
    struct thread_trace *trace = core->records->trace;
    for (struct uop_place *next = &core->traced.fetched; next->icount < core->fetch.icount;
         *next = (struct uop_place){next->icount + 1, 0})
        thread_trace_fetch(trace, *next, fetched_at(core, next->icount)->instruction, now);
    struct kanata *pipeline = &trace->pipeline;
    struct kanata_row *first =
        kanata_find_from(pipeline, (struct uop_place){core->dispatch_icount, core->dispatch_uop});
    for (struct kanata_row *row = first; row && row < pipeline->rows + pipeline->count; row++) {
        cycle_t decoded_at = fetched_at(core, row->place.icount)->decoded_at;
        bool is_fetching = !row->stage || now + core->config.decode_stages < decoded_at;
        kanata_enter(pipeline, row, is_fetching ? "F" : "Dc");
    }
}

void trace_stages(struct ooo_core *core, cycle_t now)
{
    struct kanata *pipeline = &core->records->trace->pipeline;
    trace_front_end(core, now);
    for (uint64_t sequence = core->head; pipeline->count && sequence < core->tail; sequence++) {
        const struct slot *slot = slot_at(core, sequence);
        struct kanata_row *row = row_of(core, slot);
        if (!row)
            continue;
        kanata_enter(pipeline, row, stage_of(core, slot, now));
        if (sequence >= core->traced.dispatched)
            trace_dependencies(core, slot, row);
    }
    core->traced.dispatched = core->tail;
    if (pipeline->count) /* a stage may end while the core has nothing to do */
        core->wake_at = now + 1;
}
