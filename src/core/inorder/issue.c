/* Fetch and issue. Micro-ops issue in order, as far as their sources, the width and the units
 * allow. A taken branch ends its cycle. */
#include "core/inorder/pipeline.h"

static bool resume_in(struct inorder_core *core, cycle_t cycle)
{
    core->resume_at = cycle;
    return false;
}

/* An external instruction of a live thread, which always ends its block, is not for a core. */
static __attribute__((noinline)) bool find_block(struct inorder_core *core, cycle_t now)
{
    struct feeder_thread *thread = core->thread;
    const struct x86_block *block = x86_block_at(thread->code, thread->cpu.pc);
    uint32_t count = block->instruction_count;
    if (UNLIKELY(thread->is_live) && count && block->instructions[count - 1].external)
        count--;
    if (UNLIKELY(!count)) {
        thread->trap = (struct trap){.kind = TRAP_FETCH};
        core->stop_icount = thread->cpu.icount;
        return resume_in(core, now + 1);
    }
    core->next = block->instructions;
    core->end = block->instructions + count;
    return true;
}

static __attribute__((noinline)) bool older_ones_allow(struct inorder_core *core,
                                                       unsigned attributes, cycle_t now)
{
    const struct pending_stores *stores = &core->buffer.stores;
    if (stores->head != stores->tail && (core->config->blocking_stores || attributes & X86_FENCE))
        return inorder_wait(core, OBSTACLE_STORES);
    if (!(attributes & (X86_SERIALIZING | X86_FENCE)))
        return true;
    if (core->loads_in_flight)
        return inorder_wait(core, OBSTACLE_LOADS);
    for (unsigned entry = 0; attributes & X86_SERIALIZING && entry < SCOREBOARD_ENTRIES; entry++)
        inorder_delay(core, max_u64(core->ready[entry], now), CPI_CORE);
    return true;
}

ALWAYS_INLINE bool start_instruction(struct inorder_core *core, cycle_t now)
{
    if (UNLIKELY(core->thread->cpu.icount == core->stop_icount))
        return core->cycle > now
                   ? resume_in(core, core->cycle)
                   : inorder_wait(core, core->loads_in_flight ? OBSTACLE_LOADS : OBSTACLE_STORES);
    if (core->next == core->end && !find_block(core, now))
        return false;
    const struct x86_instruction *instruction = core->next;
    while (UNLIKELY(instruction->pc + instruction->length > core->fetched_end))
        if (!inorder_fetch_line(core, now))
            return false;
    if (UNLIKELY(instruction->attributes & (X86_SERIALIZING | X86_FENCE) ||
                 core->config->blocking_stores) &&
        !older_ones_allow(core, instruction->attributes, now))
        return false;
    core->next++;
    core->current = (struct current){.instruction = instruction};
    return true;
}

static __attribute__((noinline)) void trace_uop(struct inorder_core *core, cycle_t cycle)
{
    struct thread_trace *trace = core->records->trace;
    const struct current *current = &core->current;
    struct uop_place place = {core->thread->cpu.icount - current->has_run, current->uop};
    trace->pipeline.now = max_u64(trace->pipeline.now, cycle);
    kanata_retire_before(&trace->pipeline, place);
    if (!place.uop)
        thread_trace_fetch(trace, place, current->instruction, cycle);
    struct kanata_row *row = kanata_find(&trace->pipeline, place);
    if (row)
        kanata_enter(&trace->pipeline, row, "Is");
}

ALWAYS_INLINE void follow_branch(struct inorder_core *core, const struct x86_instruction *branch)
{
    const struct core_config *config = core->config;
    uint64_t next_pc = core->thread->cpu.pc;
    struct branch_verdict verdict = branch_warm(&core->branches, branch, next_pc);
    bool is_taken = next_pc != branch->pc + branch->length;
    core->counters.branches++;
    core->counters.btb_misses += verdict.target_missed;
    if (is_taken)
        core->fetched_end = next_pc;
    if (UNLIKELY(verdict.mispredicted)) {
        core->counters.mispredicts++;
        slots_count(&core->records->slots, PROFILE_MISPREDICTS, true);
        inorder_delay(core, core->cycle + core->fetch_latency + config->decode_stages + 2,
                      CPI_BAD_SPECULATION);
    } else if (is_taken) {
        inorder_delay(
            core, core->cycle + 1 + (verdict.target_missed ? config->branch.btb_miss_penalty : 0),
            CPI_FRONT_END);
    }
    if (UNLIKELY(slots_left_function(&core->records->slots, next_pc))) {
        inorder_count_useful_slots(core);
        slots_enter_function(&core->records->slots);
    }
}

ALWAYS_INLINE bool finish_instruction(struct inorder_core *core, cycle_t now)
{
    const struct x86_instruction *instruction = core->current.instruction;
    if (!core->current.has_run && !inorder_execute(core, now))
        return false;
    core->current.instruction = NULL;
    core->counters.micro_ops += instruction->uop_count;
    if (UNLIKELY(core->records->trace))
        thread_trace_commit(core->records->trace, core->thread->cpu.icount - 1, instruction->pc,
                            core->cycle);
    if (instruction->branch)
        follow_branch(core, instruction);
    return true;
}

/* The entry of the scoreboard that the micro-op must wait longest for. */
ALWAYS_INLINE unsigned latest_source(const struct inorder_core *core, const struct uop *uop)
{
    unsigned latest = uop->flags_read ? FLAGS_ENTRY : X86_ZERO;
    for (unsigned i = 0; i < ARRAY_LENGTH(uop->sources); i++)
        latest = core->ready[uop->sources[i]] > core->ready[latest] ? uop->sources[i] : latest;
    return latest;
}

ALWAYS_INLINE void take_slot(struct inorder_core *core, enum unit unit, cycle_t cycle,
                             unsigned cause)
{
    struct slot_account *account = &core->records->slots;
    if (cycle * account->width > account->charged + core->useful_slots) {
        inorder_count_useful_slots(core);
        slots_lose_to_stalls(account, cycle);
        if (UNLIKELY(core->cause != CPI_CORE))
            slots_lose(account, core->cause, core->cycle);
        slots_lose(account, cause, cycle);
    }
    inorder_delay(core, cycle, CPI_CORE);
    core->cause = CPI_CORE;
    core->useful_slots++;
    core->free_slots--;
    core->free_units[unit]--;
}

ALWAYS_INLINE bool issue_uop(struct inorder_core *core, const struct uop *uop, cycle_t now,
                             cycle_t horizon)
{
    const struct class_timing *timing = &core->classes[uop->class];
    unsigned source = latest_source(core, uop);
    if (UNLIKELY(core->ready[source] >= AWAITS_FILL))
        return inorder_wait(core, OBSTACLE_LOADS);
    cycle_t cycle =
        max_u64(core->cycle + (!core->free_slots | !core->free_units[timing->unit]), now);
    unsigned cause = core->ready[source] >= cycle ? core->causes[source] : CPI_CORE;
    cycle = max_u64(cycle, core->ready[source]);
    if (UNLIKELY(timing->unit == UNIT_DIVIDE))
        cycle = max_u64(cycle, core->shared->divider_free_at);

    bool is_access = uop->kind == UOP_LOAD || uop->kind == UOP_STORE;
    if (cycle > (is_access ? now : horizon))
        return resume_in(core, cycle);
    if (is_access) {
        if (!inorder_access(core, uop, now))
            return false;
    } else {
        core->ready[uop->destination] = cycle + timing->latency;
        core->causes[uop->destination] = CPI_CORE;
        core->ready[uop->flags_written ? FLAGS_ENTRY : X86_DISCARD] = cycle + timing->latency;
    }
    if (UNLIKELY(timing->unit == UNIT_DIVIDE))
        core->shared->divider_free_at = cycle + divider_cycles(&core->config->timing, uop);
    take_slot(core, timing->unit, cycle, cause);
    if (UNLIKELY(core->records->trace))
        trace_uop(core, cycle);
    return true;
}

void inorder_issue(struct inorder_core *core, cycle_t now, cycle_t horizon)
{
    struct current *current = &core->current;
    do {
        if (!current->instruction && !start_instruction(core, now))
            return;
        for (; current->uop < current->instruction->uop_count; current->uop++)
            if (!issue_uop(core, &current->instruction->uops[current->uop], now, horizon))
                return;
    } while (finish_instruction(core, now));
}
