/* Renaming and dispatch: up to `width` entries a cycle go into the reorder buffer, the issue queue
 * and the load or store queue, in order. Here the design's shortcuts are taken: fusion, move
 * elimination, zero idioms and the stack engine. */
#include "core/ooo/pipeline.h"

#define VECTOR_REGISTERS (UINT64_C(0xffff) << X86_YMM0)

static uint64_t register_bit(unsigned name)
{
    return UINT64_C(1) << name;
}

/* Records what a micro-op means for those after it. */
ALWAYS_INLINE void rename_results(struct rename_unit *rename, const struct slot *slot)
{
    const struct uop *uop = slot->uop;
    rename->writers[uop->destination] = slot->sequence;
    rename->cleared &= ~register_bit(uop->destination);
    rename->carry_writer = uop->flags_written & UOP_CARRY ? slot->sequence : rename->carry_writer;
    rename->flags_writer =
        uop->flags_written & UOP_OTHER_FLAGS ? slot->sequence : rename->flags_writer;

    unsigned attributes = slot->fetched->instruction->attributes;
    if (LIKELY(!(attributes & (X86_SERIALIZING | X86_FENCE | X86_CLEARS_UPPER))) ||
        !(slot->flags & SLOT_LAST))
        return;
    if (attributes & X86_SERIALIZING)
        rename->serial_end = slot->sequence + 1;
    if (attributes & X86_FENCE)
        rename->fence_end = slot->sequence + 1;
    if (attributes & X86_CLEARS_UPPER) {
        rename->cleared = VECTOR_REGISTERS;
        rename->cleared_end = slot->sequence + 1;
    }
}

void rename_rebuild(struct ooo_core *core)
{
    core->rename = (struct rename_unit){0};
    for (uint64_t sequence = core->head; sequence < core->tail; sequence++)
        rename_results(&core->rename, slot_at(core, sequence));
}

static const union x86_value *register_value(const struct ooo_core *core, unsigned name)
{
    uint64_t writer = core->rename.writers[name];
    return writer >= core->head ? result_of(core, writer) : &core->thread->cpu.registers[name];
}

ALWAYS_INLINE const union x86_value *rename_source(struct ooo_core *core, struct slot *slot,
                                                   unsigned name, cycle_t now)
{
    uint64_t writer = core->rename.writers[name];
    if (writer < core->head)
        return &core->thread->cpu.registers[name];
    await_producer(core, slot, writer, now);
    return result_of(core, writer);
}

ALWAYS_INLINE const uint32_t *rename_flags(struct ooo_core *core, struct slot *slot, bool is_read,
                                           uint64_t writer, cycle_t now)
{
    if (!is_read || writer < core->head)
        return &core->thread->cpu.flags;
    await_producer(core, slot, writer, now);
    return &core->result_flags[result_index(core, writer)];
}

/* Legacy SSE keeps the upper half of its destination. In such code the half is known long before
 * the rest of the old value, and is copied now, so that it adds no dependency. */
static void rename_upper_half(struct ooo_core *core, struct slot *slot, cycle_t now)
{
    unsigned name = slot->uop->destination;
    uint64_t writer = core->rename.writers[name];
    const union x86_value *old = register_value(core, name);
    if (core->rename.cleared & register_bit(name)) {
        old = &core->thread->cpu.registers[X86_ZERO];
    } else if (writer >= core->head) {
        const struct slot *producer = slot_at(core, writer);
        bool is_known = producer->uop->attributes & UOP_KEEPS_UPPER && !producer->upper;
        if (!is_known && await_producer(core, slot, writer, now)) {
            slot->upper = old;
            return;
        }
    }
    copy_upper_half(result_of(core, slot->sequence), old);
}

/* vzeroupper changes the architectural registers at commit. Code seldom reads a register after it
 * without writing it first; code that does, waits. */
static bool reads_cleared_register(struct ooo_core *core, const struct uop *uop)
{
    if (core->head >= core->rename.cleared_end)
        core->rename.cleared = 0;
    return core->rename.cleared & (register_bit(uop->sources[0]) | register_bit(uop->sources[1]) |
                                   register_bit(uop->sources[2]));
}

static bool can_dispatch(struct ooo_core *core, const struct uop *uop)
{
    const struct window_share *share = &core->shared->share;
    if (core->issue_queue_count >= share->issue_queue || core->head < core->rename.serial_end)
        return false;
    if (UNLIKELY(core->rename.cleared) && reads_cleared_register(core, uop))
        return false;
    bool loads_full = core->loads.tail - core->loads.head >= share->load_queue;
    bool stores_full = core->stores.tail - core->stores.head >= share->store_queue;
    return !((uop->kind == UOP_LOAD) & loads_full) && !((uop->kind == UOP_STORE) & stores_full);
}

static void rename_sources(struct ooo_core *core, struct slot *slot, cycle_t now)
{
    const struct uop *uop = slot->uop;
    slot->sources[0] = rename_source(core, slot, uop->sources[0], now);
    slot->sources[1] = rename_source(core, slot, uop->sources[1], now);
    if (uop->kind == UOP_STORE) {
        /* The address does not wait for the data. */
        slot->sources[2] = register_value(core, uop->sources[2]);
        store_dispatch(core, slot, core->rename.writers[uop->sources[2]]);
        return;
    }
    if (uop->kind == UOP_LOAD) {
        load_dispatch(core, slot);
    } else {
        slot->sources[2] = rename_source(core, slot, uop->sources[2], now);
        slot->carry =
            rename_flags(core, slot, uop->flags_read & UOP_CARRY, core->rename.carry_writer, now);
        slot->other_flags = rename_flags(core, slot, uop->flags_read & UOP_OTHER_FLAGS,
                                         core->rename.flags_writer, now);
    }
    if (uop->attributes & UOP_KEEPS_UPPER)
        rename_upper_half(core, slot, now);
}

static uint32_t copy_integer(COMPUTE_PARAMETERS)
{
    out->q[0] = a->q[0];
    return flags;
}

/* In hardware this adds the stack engine's offset to rsp. Here rsp is always exact. */
const struct uop stack_synchronization = {
    .compute = copy_integer,
    .class = UOP_CLASS_ALU,
    .destination = X86_RSP,
    .sources = {X86_RSP, X86_ZERO, X86_ZERO},
    .file = UOP_INTEGER_FILE,
};

/* How a micro-op goes through this core. */
struct plan {
    const struct uop *uop;
    unsigned class;
    unsigned entries;
    unsigned file;
    unsigned flags; /* enum slot_flag */
};

static unsigned branch_class(const struct fetched *branch)
{
    return branch->outcome.taken ? UOP_CLASS_TAKEN_BRANCH : UOP_CLASS_BRANCH;
}

/* Of a macro-fused pair, the comparison takes the branch's port and time, and the jump is free. */
static void take_shortcuts(const struct ooo_core *core, const struct fetched *fetched,
                           struct plan *plan)
{
    unsigned shortcuts = plan->uop->shortcuts & core->shortcuts;
    if (fetched->path & PATH_FUSED_WITH_JUMP && plan->flags & SLOT_LAST) {
        plan->class = branch_class(fetched_at(core, fetched->icount + 1));
        shortcuts &= ~UOP_ZERO_IDIOM;
    }
    if (fetched->path & PATH_FUSED_JUMP || shortcuts & (UOP_STACK_STEP | UOP_IMPLICIT)) {
        plan->entries = 0;
        plan->file = UOP_NO_FILE;
        plan->flags |= SLOT_INSTANT;
    } else if (shortcuts & (UOP_COPY | UOP_ZERO_IDIOM)) {
        plan->entries = 1;
        plan->file = UOP_NO_FILE;
        plan->flags |= SLOT_INSTANT;
    } else if (shortcuts & UOP_STAYS_WITH_LOAD) {
        plan->entries--;
    }
}

static struct plan plan_next(const struct ooo_core *core, const struct fetched *fetched)
{
    const struct x86_instruction *instruction = fetched->instruction;
    unsigned index = core->dispatch_uop;
    struct plan plan = {
        .uop = &instruction->uops[index],
        .flags = (index ? 0 : SLOT_FIRST) | (index + 1 == instruction->uop_count ? SLOT_LAST : 0),
    };
    if (core->rename.stack_has_offset && instruction->decoding & X86_NAMES_RSP && !index)
        plan = (struct plan){.uop = &stack_synchronization};
    plan.class = plan.uop->kind == UOP_BRANCH ? branch_class(fetched) : plan.uop->class;
    plan.entries = core->shared->units.classes[plan.class].micro_ops;
    plan.file = plan.uop->file;
    if (plan.uop->shortcuts & core->shortcuts || fetched->path > PATH_CACHED)
        take_shortcuts(core, fetched, &plan);
    return plan;
}

static void enter(struct ooo_core *core, struct fetched *fetched, struct plan plan, cycle_t now)
{
    unsigned index = slot_index(core, core->tail);
    struct slot *slot = &core->slots[index];
    const struct class_timing *timing = &core->shared->units.classes[plan.class];
    slot->uop = plan.uop;
    slot->fetched = fetched;
    slot->upper = NULL;
    slot->sequence = core->tail++;
    slot->class = (uint8_t)plan.class;
    slot->entries = (uint8_t)plan.entries;
    slot->file = (uint8_t)plan.file;
    slot->awaited = slot->raised = 0;
    slot->flags = (uint8_t)plan.flags;
    core->used.entries += (int)plan.entries;
    core->used.registers[plan.file]++;

    if (UNLIKELY(!timing->latency && plan.uop->kind == UOP_COMPUTE)) { /* a no-op */
        slot->done_at = now;
    } else {
        slot->done_at = CYCLE_NEVER;
        rename_sources(core, slot, now);
        core->ready[index / 64] |= (uint64_t)!slot->awaited << index % 64;
        if (!(plan.flags & SLOT_INSTANT)) {
            slot->ports = core->config.bind_ports
                              ? units_bind_port(&core->shared->units, timing->ports)
                              : timing->ports;
            slot_set_add(core->unissued, index);
            core->issue_queue_count++;
        }
    }
    rename_results(&core->rename, slot);
}

static void advance(struct ooo_core *core, struct plan plan)
{
    if (UNLIKELY(plan.uop == &stack_synchronization)) {
        core->rename.stack_has_offset = false;
        return;
    }
    core->rename.stack_has_offset |= (plan.uop->shortcuts & core->shortcuts & UOP_STACK_STEP) != 0;
    bool is_last = plan.flags & SLOT_LAST;
    core->dispatch_uop = is_last ? 0 : core->dispatch_uop + 1;
    core->dispatch_icount += is_last;
}

void dispatch(struct ooo_core *core, cycle_t now)
{
    const struct resources *share = &core->shared->share.resources;
    width_clock cycle_end = (now + 1) * core->config.width;
    core->shared->dispatched = max_u64(core->shared->dispatched, cycle_end - core->config.width);
    while (core->dispatch_icount < core->fetch.icount) {
        struct fetched *fetched = fetched_at(core, core->dispatch_icount);
        bool is_out_of_width = core->shared->dispatched >= cycle_end;
        if (is_out_of_width)
            stay_awake(core, now + 1);
        /* Only with fusion can what comes next be free. */
        if (fetched->decoded_at > now || (is_out_of_width && !core->has_fusion))
            return;
        struct plan plan = plan_next(core, fetched);
        if (plan.entries && (is_out_of_width || core->used.entries >= share->entries))
            return;
        if (core->used.registers[plan.file] >= share->registers[plan.file] ||
            core->tail - core->head > core->slot_mask || !can_dispatch(core, plan.uop))
            return;
        if (UNLIKELY(fetched->mcount >= core->thread->order.look_ahead_mcount))
            order_read_ahead(core->thread, fetched->mcount);
        enter(core, fetched, plan, now);
        advance(core, plan);
        core->shared->dispatched += plan.entries;
        stay_awake(core, now + 1);
    }
}
