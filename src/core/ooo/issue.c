/* Select, execute and complete. The oldest ready micro-ops issue, as far as the issue width, the
 * units and the ports allow. Every unit but the divider is pipelined, and results are bypassed at
 * once. Consumers of a load wake when it really has its value, so there is no replay. */
#include "core/ooo/pipeline.h"
#include "frontend/x86/float_env.h"

static uint32_t flags_in(const struct slot *slot)
{
    return (*slot->carry & X86_CF) | (*slot->other_flags & (X86_ARITHMETIC_FLAGS & ~X86_CF));
}

static uint32_t compute(const struct slot *slot, union x86_value *out)
{
    return slot->uop->compute(slot->uop, out, slot->sources[0], slot->sources[1], slot->sources[2],
                              flags_in(slot));
}

/* Exception flags are sticky, so those raised here stay with the micro-op until it commits. The
 * host starts from the committed ones, and so seldom needs its MXCSR loaded again. */
static uint32_t compute_float(struct ooo_core *core, struct slot *slot, union x86_value *out)
{
    uint32_t committed = core->thread->cpu.mxcsr | MXCSR_MASKS;
    if (!core->shared->units.mxcsr_loaded && host_mxcsr() != committed)
        set_host_mxcsr(committed);
    if (UNLIKELY(committed != core->thread->cpu.mxcsr)) {
        slot->raised = x86_vector_trap(slot->uop, slot->sources[0], slot->sources[1],
                                       slot->sources[2], core->thread->cpu.mxcsr);
        if (slot->raised)
            return X86_RAISED_FAULT;
    }
    uint32_t flags = compute(slot, out);
    slot->raised = host_mxcsr() & ~committed & MXCSR_EXCEPTIONS;
    core->shared->units.mxcsr_loaded = !slot->raised;
    return flags;
}

ALWAYS_INLINE void execute(struct ooo_core *core, struct slot *slot)
{
    const struct uop *uop = slot->uop;
    uint64_t index = result_index(core, slot->sequence);
    union x86_value *out = &core->results[index];
    uint32_t flags = 0;
    if (UNLIKELY(uop->kind == UOP_STATEFUL)) {
        struct x86_cpu *cpu = &core->thread->cpu;
        flags = x86_x87_traps(uop, cpu) ? X86_RAISED_FAULT
                                        : uop->stateful(uop, out, slot->sources[0],
                                                        slot->sources[1], cpu, flags_in(slot));
        core->shared->units.mxcsr_loaded = false;
    } else if (uop->attributes & UOP_USES_MXCSR) {
        flags = compute_float(core, slot, out);
    } else {
        flags = compute(slot, out);
    }
    if (UNLIKELY(flags & X86_RAISED_FAULT)) {
        slot->flags |= SLOT_FAULT;
        *out = (union x86_value){0}; /* the wrong path goes on, and must be reproducible */
    }
    core->result_flags[index] = flags;
}

ALWAYS_INLINE void execute_branch(struct ooo_core *core, struct slot *slot)
{
    struct fetched *branch = slot->fetched;
    const struct x86_instruction *instruction = branch->instruction;
    uint64_t next_pc = instruction->target;
    if (slot->uop->compute) {
        union x86_value *out = result_of(core, slot->sequence);
        compute(slot, out);
        if (instruction->branch != X86_CONDITIONAL) {
            next_pc = out->q[0];
        } else {
            branch->outcome.taken = out->q[0] != 0;
            next_pc = branch->outcome.taken ? next_pc : instruction->pc + instruction->length;
        }
    }
    if (next_pc != branch->outcome.next_pc) {
        branch->outcome.next_pc = next_pc;
        branch->mispredicted = true;
        slot->flags |= SLOT_REDIRECTS;
    }
}

ALWAYS_INLINE void wake_consumers(struct ooo_core *core, unsigned producer)
{
    uint64_t *consumers = consumers_of(core, producer);
    for (unsigned word = 0; word < core->words; word++) {
        uint64_t woken = 0;
        for (uint64_t bits = consumers[word]; bits; bits &= bits - 1) {
            unsigned bit = (unsigned)__builtin_ctzll(bits);
            woken |= (uint64_t)(--core->slots[64 * word + bit].awaited == 0) << bit;
        }
        core->ready[word] |= woken;
        consumers[word] = 0;
    }
}

ALWAYS_INLINE void announce_result(struct ooo_core *core, unsigned index)
{
    if (UNLIKELY(core->slots[index].flags & SLOT_REDIRECTS))
        squash_after_branch(core, &core->slots[index]);
    else
        wake_consumers(core, index);
}

/* Its consumers are younger, so they can still issue in this cycle. */
static void execute_instantly(struct ooo_core *core, unsigned index, cycle_t now)
{
    struct slot *slot = &core->slots[index];
    slot_set_remove(core->ready, index);
    if (slot->uop->kind == UOP_BRANCH)
        execute_branch(core, slot);
    else
        execute(core, slot);
    slot->done_at = now;
    stay_awake(core, now + 1);
    announce_result(core, index);
}

static bool must_be_oldest(const struct uop *uop)
{
    return uop->kind == UOP_STATEFUL || uop->class >= UOP_CLASS_PAUSE;
}

/* Returns whether the micro-op issued. If not, it is in whichever set will bring it back. */
static bool try_issue(struct ooo_core *core, struct slot *slot, const struct class_timing *timing,
                      cycle_t now)
{
    const struct uop *uop = slot->uop;
    if (uop->kind == UOP_LOAD)
        return load_issue(core, slot, now);
    if (uop->kind == UOP_STORE)
        return store_issue(core, slot, now);
    if (UNLIKELY(must_be_oldest(uop)) && slot->sequence != core->head) {
        slot_set_add(core->parked, slot_index(core, slot->sequence));
        return false;
    }
    if (UNLIKELY(timing->unit == UNIT_DIVIDE) &&
        !units_claim_divider(&core->shared->units, divider_cycles(&core->config.timing, uop),
                             now)) {
        slot_set_add(core->ready, slot_index(core, slot->sequence));
        stay_awake(core, now + 1);
        return false;
    }
    if (uop->kind == UOP_BRANCH)
        execute_branch(core, slot);
    else
        execute(core, slot);
    finish_at(core, slot, now + timing->latency);
    return true;
}

/* Returns the ports that are still free. It takes the highest, as units_bind_port would. */
static port_set take_ports(struct ooo_core *core, const struct slot *slot, port_set free,
                           cycle_t now)
{
    free = (free & ~(1U << (31 - __builtin_clz(slot->ports & free)))) | ANY_PORT;
    if (LIKELY(core->shared->units.classes[slot->class].micro_ops == 1))
        return free;
    return units_reserve_ports(&core->shared->units, &core->config.timing.ports[slot->class], free,
                               now);
}

/* A cycle is a stall if nothing issued and the oldest unissued micro-op waits on the log. */
static void account_stall(struct ooo_core *core, bool issued, cycle_t now)
{
    uint64_t oldest = slot_set_next(core->unissued, core->words, core->head, core->tail);
    bool blocked = oldest < core->tail && slot_set_has(core->log_blocked, slot_index(core, oldest));
    if (blocked && !issued) {
        const struct slot *slot = slot_at(core, oldest);
        struct stall_cause cause = {slot->fetched->icount, slot->stall_class, slot->stall_is_wait,
                                    slot->stall_remote, slot->fetched->instruction->pc};
        stall_begin(&core->records->stalls, cause, now);
    } else {
        core->counters.overlapped_log_cycles += blocked;
        stall_end(&core->records->stalls, now);
    }
}

/* What is left of this cycle after the other hardware threads. */
static struct issue_cycle open_cycle(struct ooo_core *core, cycle_t now)
{
    struct shared_pipeline *shared = core->shared;
    shared->units.mxcsr_loaded = false;
    if (UNLIKELY(core->has_siblings) && shared->issue.cycle == now && shared->issue.issued) {
        stay_awake(core, now + 1);
        return shared->issue;
    }
    struct issue_cycle cycle = {.cycle = now, .free_ports = ~(port_set)0};
    memcpy(cycle.free_units, shared->units.counts, sizeof cycle.free_units);
    if (UNLIKELY(shared->units.ports_free_at > now)) {
        cycle.free_ports = units_free_ports(&shared->units, now);
        stay_awake(core, now + 1);
    }
    return cycle;
}

void issue(struct ooo_core *core, cycle_t now)
{
    struct issue_cycle cycle = open_cycle(core, now);
    unsigned issued_by_others = cycle.issued;
    for (uint64_t sequence = core->head; cycle.issued < core->config.issue_width; sequence++) {
        sequence = slot_set_next(core->ready, core->words, sequence, core->tail);
        if (sequence >= core->tail)
            break;
        unsigned index = slot_index(core, sequence);
        struct slot *slot = &core->slots[index];
        if (UNLIKELY(slot->upper)) {
            copy_upper_half(result_of(core, sequence), slot->upper);
            slot->upper = NULL;
        }
        if (slot->flags & SLOT_INSTANT) {
            execute_instantly(core, index, now);
            continue;
        }
        const struct class_timing *timing = &core->shared->units.classes[slot->class];
        if (!cycle.free_units[timing->unit] || !(slot->ports & cycle.free_ports))
            continue;
        slot_set_remove(core->ready, index);
        if (!try_issue(core, slot, timing, now))
            continue;
        leave_issue_queue(core, index);
        cycle.free_units[timing->unit]--;
        if (slot->ports != ANY_PORT || timing->micro_ops > 1)
            cycle.free_ports = take_ports(core, slot, cycle.free_ports, now);
        cycle.issued++;
    }
    if (UNLIKELY(core->has_siblings))
        core->shared->issue = cycle;
    bool issued = cycle.issued > issued_by_others;
    if (issued)
        stay_awake(core, now + 1);
    if (UNLIKELY(core->thread->order.races.count || core->records->stalls.open) &&
        !core->giving_way)
        account_stall(core, issued, now);
}

void complete(struct ooo_core *core, cycle_t now)
{
    uint64_t *due = &core->wheel[(now & core->wheel_mask) * core->words];
    for (unsigned word = 0; word < core->words; word++) {
        for (uint64_t bits = due[word]; bits; bits &= bits - 1) {
            unsigned index = 64 * word + (unsigned)__builtin_ctzll(bits);
            if (core->slots[index].done_at == now) /* or it was squashed since it issued */
                announce_result(core, index);
        }
        due[word] = 0;
    }
}
