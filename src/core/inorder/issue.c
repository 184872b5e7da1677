/* Fetch and issue. Micro-ops issue in order, as far as their sources, the width and the units
 * allow. A taken branch ends its cycle. */
#include "core/inorder/ordinary.h"

static bool resume_in(struct inorder_core *core, cycle_t cycle)
{
    core->resume_at = cycle;
    return false;
}

static __attribute__((noinline)) bool find_block(struct inorder_core *core, cycle_t now)
{
    struct feeder_thread *thread = core->thread;
    const struct x86_block *block = x86_block_at(thread->code, thread->cpu.pc);
    uint32_t count = feeder_instructions_for_core(thread, block);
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
        inorder_delay(core, max_u64(ready_cycle(core->ready[entry]), now), CPI_CORE);
    return true;
}

ALWAYS_INLINE bool fetch_instruction(struct inorder_core *core, cycle_t now)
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
    return true;
}

ALWAYS_INLINE bool start_instruction(struct inorder_core *core, cycle_t now, bool is_quick)
{
    const struct x86_instruction *instruction = core->next;
    if (UNLIKELY(instruction->attributes & (X86_SERIALIZING | X86_FENCE) ||
                 (!is_quick && core->config->blocking_stores)) &&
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

ALWAYS_INLINE bool is_ordinary(const struct x86_instruction *instruction, bool is_quick)
{
    return is_quick && LIKELY(instruction->decoding & X86_IS_ORDINARY);
}

ALWAYS_INLINE bool finish_instruction(struct inorder_core *core,
                                      const struct x86_instruction *instruction, cycle_t now,
                                      bool is_quick)
{
    if (!core->current.has_run &&
        !(is_ordinary(instruction, is_quick) && ordinary_run(core, instruction, false)) &&
        !inorder_execute(core, now))
        return false;
    core->current.instruction = NULL;
    core->counters.micro_ops += instruction->uop_count;
    if (!is_quick && core->records->trace)
        thread_trace_commit(core->records->trace, core->thread->cpu.icount - 1, instruction->pc,
                            core->cycle);
    if (instruction->branch)
        follow_branch(core, instruction);
    return true;
}

/* Before a micro-op that issues in `cycle`: the slots that were not lost to its own wait. */
static __attribute__((noinline)) void lose_to_earlier_causes(struct inorder_core *core,
                                                             cycle_t cycle)
{
    struct slot_account *account = &core->records->slots;
    if (UNLIKELY(core->has_stalled) && slots_open(account, cycle)) {
        slots_lose_to_stalls(account, cycle);
        core->has_stalled = account->stalls->open;
    }
    if (core->cause != CPI_CORE)
        slots_lose(account, core->cause, core->cycle);
    core->cause = CPI_CORE;
}

ALWAYS_INLINE void take_slot(struct inorder_core *core, issue_room room, cycle_t cycle,
                             unsigned cause)
{
    if (UNLIKELY(core->cause != CPI_CORE || core->has_stalled))
        lose_to_earlier_causes(core, cycle);
    struct slot_account *account = &core->records->slots;
    slots_lose(account, cause, cycle);
    account->charged++;
    core->useful_slots++;
    issue_room is_same_cycle = -(issue_room)(cycle == core->cycle);
    core->room = core->whole_room + ((core->room - core->whole_room) & is_same_cycle) - room;
    core->cycle = cycle;
}

/* When a micro-op can issue, as far as its sources and the room in a cycle go. */
ALWAYS_INLINE readiness earliest_issue(const struct inorder_core *core, const struct uop *uop,
                                       const struct class_needs *needs, cycle_t now)
{
    cycle_t has_room = max_u64(core->cycle + !room_suffices(core->room, needs->room), now);
    return max_u64(sources_ready(core->ready, uop), ready_in(has_room, CPI_CORE));
}

ALWAYS_INLINE void schedule_result(struct inorder_core *core, const struct uop *uop, cycle_t cycle)
{
    readiness result = ready_in(cycle, CPI_CORE);
    core->ready[uop->destination] = result;
    core->ready[uop->flags_written ? FLAGS_ENTRY : X86_DISCARD] = result;
}

ALWAYS_INLINE bool issue_uop(struct inorder_core *core, const struct x86_instruction *instruction,
                             const struct uop *uop, cycle_t now, cycle_t horizon, bool is_quick)
{
    const struct class_needs *needs = &core->classes[uop->class];
    readiness ready = earliest_issue(core, uop, needs, now);
    if (UNLIKELY(ready >= AWAITS_FILL))
        return inorder_wait(core, OBSTACLE_LOADS);
    cycle_t cycle = ready_cycle(ready);
    if (uop->kind == UOP_LOAD || uop->kind == UOP_STORE) {
        if (cycle > now) {
            if (is_quick)
                ordinary_prefetch(core, uop);
            return resume_in(core, cycle);
        }
        if (!(is_ordinary(instruction, is_quick) ? ordinary_access(core, instruction, uop, now)
                                                 : inorder_access(core, uop, now)))
            return false;
    } else {
        if (UNLIKELY(needs->divides))
            cycle = max_u64(cycle, core->shared->divider_free_at);
        if (UNLIKELY(cycle > horizon))
            return resume_in(core, cycle);
        schedule_result(core, uop, cycle + needs->latency);
        if (UNLIKELY(needs->divides))
            core->shared->divider_free_at = cycle + divider_cycles(&core->config->timing, uop);
    }
    take_slot(core, needs->room, cycle, ready_cause(ready));
    if (!is_quick && core->records->trace)
        trace_uop(core, cycle);
    return true;
}

/* Issues and runs the X86_IS_SIMPLE instructions that come next in the block, and leaves the first
 * that needs anything more. Returns whether there were any. */
ALWAYS_INLINE bool issue_simple_ones(struct inorder_core *core, cycle_t now, cycle_t horizon)
{
    struct feeder_thread *thread = core->thread;
    struct x86_cpu *cpu = &thread->cpu;
    const struct x86_instruction *instruction = core->next;
    uint64_t icount = cpu->icount;
    uint64_t limit = min_u64(core->stop_icount, thread->next_check_icount);
    limit = min_u64(limit, icount + (uint64_t)(core->end - instruction) + 1);
    for (; icount + 1 < limit && instruction->decoding & X86_IS_SIMPLE &&
           instruction->pc + instruction->length <= core->fetched_end;
         instruction++, icount++) {
        const struct uop *uop = instruction->uops;
        const struct class_needs *needs = &core->classes[uop->class];
        readiness ready = earliest_issue(core, uop, needs, now);
        cycle_t cycle = ready_cycle(ready);
        if (UNLIKELY(cycle > horizon || needs->divides || !ordinary_compute(cpu, uop)))
            break;
        schedule_result(core, uop, cycle + needs->latency);
        take_slot(core, needs->room, cycle, ready_cause(ready));
        thread->mix.counts[instruction->category]++;
    }
    if (icount == cpu->icount)
        return false;
    core->counters.micro_ops += icount - cpu->icount;
    core->next = instruction--;
    cpu->icount = icount - 1;
    driver_complete(cpu, instruction);
    if (instruction->branch)
        follow_branch(core, instruction);
    return true;
}

ALWAYS_INLINE void issue_instructions(struct inorder_core *core, cycle_t now, cycle_t horizon,
                                      bool is_quick)
{
    struct current *current = &core->current;
    for (;;) {
        if (!current->instruction) {
            if (!fetch_instruction(core, now))
                return;
            if (is_quick && core->next->decoding & X86_IS_SIMPLE &&
                issue_simple_ones(core, now, horizon))
                continue;
            if (!start_instruction(core, now, is_quick))
                return;
        }
        const struct x86_instruction *instruction = current->instruction;
        for (; current->uop < instruction->uop_count; current->uop++)
            if (!issue_uop(core, instruction, &instruction->uops[current->uop], now, horizon,
                           is_quick))
                return;
        if (!finish_instruction(core, instruction, now, is_quick))
            return;
    }
}

/* A stall that begins also ends the issuing, so none can be missed by looking only here. */
ALWAYS_INLINE void issue(struct inorder_core *core, cycle_t now, cycle_t horizon, bool is_quick)
{
    core->has_stalled = slots_have_new_stalls(&core->records->slots);
    issue_instructions(core, now, horizon, is_quick);
    inorder_count_useful_slots(core);
}

void inorder_issue(struct inorder_core *core, cycle_t now, cycle_t horizon)
{
    issue(core, now, horizon, false);
}

void inorder_issue_quickly(struct inorder_core *core, cycle_t now, cycle_t horizon)
{
    issue(core, now, horizon, true);
}
