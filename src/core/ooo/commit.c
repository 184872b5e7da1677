/* Commit: up to `width` entries a cycle, in order, become the thread's architectural state, which
 * the feeder checks against the recording. */
#include "core/ooo/account.h"
#include "frontend/x86/digest.h"

static const uint32_t flags_of_groups[] = {
    [UOP_CARRY] = X86_CF,
    [UOP_OTHER_FLAGS] = X86_ARITHMETIC_FLAGS & ~X86_CF,
    [UOP_CARRY | UOP_OTHER_FLAGS] = X86_ARITHMETIC_FLAGS,
};

static void take_trap(struct ooo_core *core, struct trap trap)
{
    core->thread->trap = trap;
    core->must_serialize = false;
    squash_and_stop(core);
}

static struct trap trap_of(const struct slot *slot)
{
    if (slot->flags & SLOT_FAULT)
        return (struct trap){
            .kind = TRAP_FAULT, .fault = driver_fault_of(slot->uop), .exceptions = slot->raised};
    return (struct trap){
        .kind = slot->flags & SLOT_UNWRITABLE ? TRAP_WRITE : TRAP_READ,
        .address = uop_address(slot->uop, slot->sources[0]->q[0], slot->sources[1]->q[0]),
    };
}

static void commit_results(struct ooo_core *core, struct x86_cpu *cpu, const struct slot *slot)
{
    uint64_t index = result_index(core, slot->sequence);
    uint32_t written = flags_of_groups[slot->uop->flags_written];
    cpu->registers[slot->uop->destination] = core->results[index];
    cpu->flags = (cpu->flags & ~written) | (core->result_flags[index] & written);
    cpu->mxcsr |= slot->raised;
}

static void commit_branch(struct ooo_core *core, struct x86_cpu *cpu, const struct fetched *branch)
{
    cpu->pc = branch->outcome.next_pc;
    cpu->trace_sum += x86_branch_term(cpu->icount, cpu->pc);
    core->common.branches++;
    if (UNLIKELY(core->oracle)) {
        core->counters.oracle_restarts += branch->mispredicted;
        return;
    }
    branch_train(&core->branches, branch->instruction, &branch->before, cpu->pc,
                 branch->outcome.taken);
    core->common.mispredicts += branch->mispredicted;
    slots_count(&core->records->slots, PROFILE_MISPREDICTS, branch->mispredicted);
    core->common.btb_misses += branch->outcome.target_missed;
}

static void commit_instruction(struct ooo_core *core, struct x86_cpu *cpu,
                               const struct fetched *fetched)
{
    const struct x86_instruction *instruction = fetched->instruction;
    cpu->icount++;
    cpu->mcount = fetched->mcount;
    cpu->pc = instruction->pc + instruction->length;
    if (fetched->path) {
        core->counters.cached_instructions += fetched->path & PATH_CACHED;
        core->counters.macro_fusions += (fetched->path & PATH_FUSED_JUMP) != 0;
    }
    if (instruction->branch != X86_NOT_BRANCH)
        commit_branch(core, cpu, fetched);
    if (UNLIKELY(instruction->attributes & X86_FENCE))
        unpark_all(core);
    if (UNLIKELY(instruction->attributes & X86_CLEARS_UPPER))
        for (unsigned i = 0; i < 16; i++)
            copy_upper_half(&cpu->registers[X86_YMM0 + i], &cpu->registers[X86_ZERO]);
    feeder_commit(core->thread, instruction);
}

static bool can_commit(struct ooo_core *core, const struct slot *slot, cycle_t now)
{
    if (slot->done_at >= now)
        return false;
    if (UNLIKELY(slot->flags & SLOT_TRAPS)) {
        take_trap(core, trap_of(slot));
        return false;
    }
    if (UNLIKELY(slot->uop->attributes & UOP_LOCKED) && slot->uop->kind == UOP_STORE &&
        core->thread->is_live && !store_try_atomic(core, now)) {
        take_trap(core, (struct trap){.kind = TRAP_RETRY});
        return false;
    }
    core->must_serialize |= (slot->flags & SLOT_SERIALIZES) != 0;
    bool is_fence = slot->fetched->instruction->attributes & X86_FENCE && slot->flags & SLOT_FIRST;
    return LIKELY(!is_fence) || core->stores.head == core->stores.committed_end;
}

static bool has_width_for_oldest(struct ooo_core *core, width_clock cycle_end, cycle_t now)
{
    if (core->shared->committed < cycle_end || !slot_at(core, core->head)->entries)
        return true;
    stay_awake(core, now + 1);
    return false;
}

static void count_micro_op(struct ooo_core *core, const struct slot *slot)
{
    core->shared->committed += slot->entries;
    core->useful_slots += slot->entries;
    core->counters.fused_micro_ops += slot->entries;
    if (core->shortcuts) {
        core->counters.eliminated_micro_ops += slot->flags & SLOT_INSTANT && slot->entries;
        core->counters.stack_synchronizations += slot->uop == &stack_synchronization;
    }
}

void commit(struct ooo_core *core, cycle_t now)
{
    struct x86_cpu *cpu = &core->thread->cpu;
    uint64_t start = core->head;
    width_clock cycle_end = (now + 1) * core->config.width;
    core->shared->committed = max_u64(core->shared->committed, cycle_end - core->config.width);
    while (core->head < core->tail && has_width_for_oldest(core, cycle_end, now) &&
           can_commit(core, slot_at(core, core->head), now)) {
        const struct slot *slot = slot_at(core, core->head);
        if (core->head++ == start)
            account_lost_slots(core, slot, now);
        release_resources(core, slot);
        count_micro_op(core, slot);
        if (slot->uop->kind == UOP_LOAD)
            load_commit(core, slot);
        else if (slot->uop->kind == UOP_STORE)
            store_commit(core, now);
        commit_results(core, cpu, slot);
        if (!(slot->flags & SLOT_LAST))
            continue;
        commit_instruction(core, cpu, slot->fetched);
        if (UNLIKELY(slots_left_function(&core->records->slots, cpu->pc))) {
            account_useful_slots(core, now + 1);
            slots_enter_function(&core->records->slots);
        }
        if (UNLIKELY(core->must_serialize)) {
            take_trap(core, (struct trap){.kind = TRAP_AFTER_WRITE});
            break;
        }
    }
    if (UNLIKELY(core->fetch.no_code) && cpu->icount == core->fetch.icount)
        take_trap(core, (struct trap){.kind = TRAP_FETCH});
    if (core->head == start)
        return;
    core->common.micro_ops += core->head - start;
    account_useful_slots(core, now + 1);
    stay_awake(core, now + 1);

    /* What may not run speculatively has been waiting to be the oldest. */
    unsigned oldest = slot_index(core, core->head);
    if (UNLIKELY(slot_set_has(core->parked, oldest))) {
        slot_set_remove(core->parked, oldest);
        slot_set_add(core->ready, oldest);
    }
}
