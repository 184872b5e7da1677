/* Select, execute and complete. The oldest ready micro-ops issue, up to `width` and the number of
 * units of each kind. Every unit but the divider is pipelined, and results are bypassed at once.
 * Consumers of a load wake when it really has its value, so there is no replay. */
#include "core/ooo/pipeline.h"
#include "frontend/x86/float_env.h"

void execution_units_init(struct execution_units *units, const struct core_config *config)
{
    const struct latency_config *latency = &config->latency;
    const struct {
        enum unit unit;
        unsigned latency;
    } classes[UOP_CLASS_COUNT] = {
        [UOP_CLASS_NOP] = {UNIT_ALU, latency->alu},
        [UOP_CLASS_MOVE] = {UNIT_ALU, latency->alu},
        [UOP_CLASS_ALU] = {UNIT_ALU, latency->alu},
        [UOP_CLASS_SHIFT] = {UNIT_ALU, latency->shift},
        [UOP_CLASS_BIT_COUNT] = {UNIT_MULTIPLY, latency->bit_count},
        [UOP_CLASS_MULTIPLY] = {UNIT_MULTIPLY, latency->multiply},
        [UOP_CLASS_DIVIDE] = {UNIT_DIVIDE, latency->divide},
        [UOP_CLASS_BRANCH] = {UNIT_BRANCH, 1},
        [UOP_CLASS_LOAD] = {UNIT_LOAD, 1},
        [UOP_CLASS_STORE] = {UNIT_STORE, 1},
        [UOP_CLASS_VECTOR_ALU] = {UNIT_VECTOR, latency->vector_alu},
        [UOP_CLASS_VECTOR_SHIFT] = {UNIT_VECTOR, latency->vector_alu},
        [UOP_CLASS_VECTOR_MULTIPLY] = {UNIT_VECTOR, latency->vector_multiply},
        [UOP_CLASS_SHUFFLE] = {UNIT_VECTOR, latency->shuffle},
        [UOP_CLASS_CROSS_LANE] = {UNIT_VECTOR, latency->cross_lane},
        [UOP_CLASS_TRANSFER] = {UNIT_VECTOR, latency->transfer},
        [UOP_CLASS_FLOAT_ADD] = {UNIT_FLOAT, latency->float_add},
        [UOP_CLASS_FLOAT_MULTIPLY] = {UNIT_FLOAT, latency->float_multiply},
        [UOP_CLASS_FLOAT_DIVIDE] = {UNIT_DIVIDE, latency->float_divide},
        [UOP_CLASS_FLOAT_CONVERT] = {UNIT_FLOAT, latency->float_convert},
    };
    const unsigned counts[UNIT_COUNT] = {
        [UNIT_ALU] = config->units.alu,       [UNIT_MULTIPLY] = config->units.multiply,
        [UNIT_DIVIDE] = config->units.divide, [UNIT_BRANCH] = config->units.branch,
        [UNIT_LOAD] = config->units.load,     [UNIT_STORE] = config->units.store,
        [UNIT_VECTOR] = config->units.vector, [UNIT_FLOAT] = config->units.floating,
    };
    *units = (struct execution_units){0};
    for (unsigned class = 0; class < UOP_CLASS_COUNT; class ++) {
        units->unit_of[class] = (uint8_t)classes[class].unit;
        units->latency_of[class] = (uint8_t)classes[class].latency;
    }
    for (unsigned unit = 0; unit < UNIT_COUNT; unit++)
        units->counts[unit] = (uint8_t)counts[unit];
}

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
    if (!core->units.mxcsr_loaded && host_mxcsr() != committed)
        set_host_mxcsr(committed);
    if (UNLIKELY(committed != core->thread->cpu.mxcsr)) {
        slot->raised = x86_vector_trap(slot->uop, slot->sources[0], slot->sources[1],
                                       slot->sources[2], core->thread->cpu.mxcsr);
        if (slot->raised)
            return X86_RAISED_FAULT;
    }
    uint32_t flags = compute(slot, out);
    slot->raised = host_mxcsr() & ~committed & MXCSR_EXCEPTIONS;
    core->units.mxcsr_loaded = !slot->raised;
    return flags;
}

static void execute(struct ooo_core *core, struct slot *slot, cycle_t now)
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
        core->units.mxcsr_loaded = false;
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
    finish_at(core, slot, now + core->units.latency_of[uop->class]);
}

static void execute_branch(struct ooo_core *core, struct slot *slot, cycle_t now)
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
    finish_at(core, slot, now + 1);
}

static bool claim_divider(struct execution_units *units, const struct uop *uop, cycle_t now)
{
    for (unsigned i = 0; i < units->counts[UNIT_DIVIDE]; i++) {
        if (units->divider_free_at[i] <= now) {
            units->divider_free_at[i] = now + units->latency_of[uop->class];
            return true;
        }
    }
    return false;
}

/* Returns whether the micro-op issued. If not, it is in whichever set will bring it back. */
static bool try_issue(struct ooo_core *core, struct slot *slot, enum unit unit, cycle_t now)
{
    const struct uop *uop = slot->uop;
    if (UNLIKELY(slot->upper)) {
        copy_upper_half(result_of(core, slot->sequence), slot->upper);
        slot->upper = NULL;
    }
    switch (uop->kind) {
    case UOP_LOAD:
        return load_issue(core, slot, now);
    case UOP_STORE:
        return store_issue(core, slot, now);
    case UOP_BRANCH:
        execute_branch(core, slot, now);
        return true;
    default:
        break;
    }
    if (UNLIKELY(uop->kind == UOP_STATEFUL) && slot->sequence != core->head) {
        slot_set_add(core->parked, slot_index(core, slot->sequence));
        return false;
    }
    if (UNLIKELY(unit == UNIT_DIVIDE) && !claim_divider(&core->units, uop, now)) {
        slot_set_add(core->ready, slot_index(core, slot->sequence));
        stay_awake(core, now + 1);
        return false;
    }
    execute(core, slot, now);
    return true;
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
        stall_begin(core->stalls, cause, now);
    } else {
        core->counters.overlapped_log_cycles += blocked;
        stall_end(core->stalls, now);
    }
}

void issue(struct ooo_core *core, cycle_t now)
{
    uint8_t free_units[UNIT_COUNT];
    memcpy(free_units, core->units.counts, sizeof free_units);
    core->units.mxcsr_loaded = false;

    unsigned issued = 0;
    for (uint64_t sequence = core->head; issued < core->config.width; sequence++) {
        sequence = slot_set_next(core->ready, core->words, sequence, core->tail);
        if (sequence >= core->tail)
            break;
        unsigned index = slot_index(core, sequence);
        struct slot *slot = &core->slots[index];
        enum unit unit = core->units.unit_of[slot->uop->class];
        if (!free_units[unit])
            continue;
        slot_set_remove(core->ready, index);
        if (!try_issue(core, slot, unit, now))
            continue;
        /* A load may come back for its second line, or after a miss. */
        core->issue_queue_count -= slot_set_has(core->unissued, index);
        slot_set_remove(core->unissued, index);
        free_units[unit]--;
        issued++;
    }
    if (issued)
        stay_awake(core, now + 1);
    if (UNLIKELY(core->thread->order.races.count || core->stalls->open) && !core->giving_way)
        account_stall(core, issued, now);
}

static void wake_consumers(struct ooo_core *core, unsigned producer)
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

void complete(struct ooo_core *core, cycle_t now)
{
    uint64_t *due = &core->wheel[(now & core->wheel_mask) * core->words];
    for (unsigned word = 0; word < core->words; word++) {
        for (uint64_t bits = due[word]; bits; bits &= bits - 1) {
            unsigned index = 64 * word + (unsigned)__builtin_ctzll(bits);
            const struct slot *slot = &core->slots[index];
            if (slot->done_at != now)
                continue; /* squashed since it issued */
            if (UNLIKELY(slot->flags & SLOT_REDIRECTS))
                squash_after_branch(core, slot);
            else
                wake_consumers(core, index);
        }
        due[word] = 0;
    }
}
