/* Pushes, pops and frames. rsp moves only after the accesses, any of which may fault. */
#include "frontend/x86/integer/crack.h"

static uint32_t read_rflags(MAYBE_UNUSED const struct uop *uop, union x86_value *out,
                            const union x86_value *direction,
                            MAYBE_UNUSED const union x86_value *unused, struct x86_cpu *cpu,
                            uint32_t flags)
{
    out->q[0] = join_rflags(flags, cpu->system_flags, direction->q[0]);
    return flags;
}

static uint32_t write_rflags(const struct uop *uop, union x86_value *direction,
                             const union x86_value *value,
                             MAYBE_UNUSED const union x86_value *unused, struct x86_cpu *cpu,
                             MAYBE_UNUSED uint32_t flags)
{
    uint32_t rflags = value->d[0];
    uint32_t changed = RFLAGS_SYSTEM & size_mask(uop->size);
    cpu->system_flags = with_flags(cpu->system_flags, changed, rflags);
    direction->q[0] = direction_of(rflags);
    return rflags & X86_ARITHMETIC_FLAGS;
}

static int slot_size(const struct builder *builder)
{
    return prefixed_size(builder) == 2 ? 2 : 8;
}

static void move_stack(struct builder *builder, int64_t bytes)
{
    emit_address(builder, 8, X86_RSP, based_on(X86_RSP, bytes));
}

static uint8_t load_slot(struct builder *builder, uint8_t base)
{
    uint8_t value = new_temp(builder);
    emit_integer_load(builder, value, based_on(base, 0), slot_size(builder));
    return value;
}

static void crack_push(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    int size = slot_size(builder);
    struct operand source = *operand_of(builder, 0);
    if (source.kind == OPERAND_OTHER) /* fs or gs, whose selectors are zero */
        source.kind = OPERAND_IMMEDIATE;
    emit_operand_store(builder, based_on(X86_RSP, -size), &source, size);
    move_stack(builder, -size);
}

static void crack_pop(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const struct operand *to = operand_of(builder, 0);
    int size = slot_size(builder);
    if (to->kind == OPERAND_MEMORY) {
        struct address address = builder->decoded->memory;
        if (address.base == X86_RSP) /* it means the value after the pop */
            address.displacement += size;
        uint8_t value = load_slot(builder, X86_RSP);
        emit_store(builder, linear_address(builder, address), value, size);
        move_stack(builder, size);
    } else if (to->kind == OPERAND_OTHER) {
        emit_selector_pop(builder, load_slot(builder, X86_RSP));
        move_stack(builder, size);
    } else if (to->kind == OPERAND_GPR && size == 8 && to->reg != X86_RSP) {
        emit_integer_load(builder, to->reg, based_on(X86_RSP, 0), size);
        move_stack(builder, size);
    } else {
        uint8_t value = load_slot(builder, X86_RSP);
        move_stack(builder, size);
        write_operand(builder, to, value);
    }
}

static void crack_pushf(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    int size = slot_size(builder);
    uint8_t rflags = new_temp(builder);
    emit_stateful(builder, UOP_CLASS_ALU, read_rflags, rflags, X86_DIRECTION, X86_ZERO)
        ->flags_read = ALL_FLAGS;
    emit_store(builder, based_on(X86_RSP, -size), rflags, size);
    move_stack(builder, -size);
}

void emit_rflags_write(struct builder *builder, uint8_t source, unsigned size)
{
    struct uop *uop =
        emit_stateful(builder, UOP_CLASS_ALU, write_rflags, X86_DIRECTION, source, X86_ZERO);
    uop->size = (uint8_t)size;
    uop->flags_written = ALL_FLAGS;
}

static void crack_popf(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    emit_rflags_write(builder, load_slot(builder, X86_RSP), slot_size(builder));
    move_stack(builder, slot_size(builder));
}

static void crack_enter(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const uint8_t *end = &builder->decoded->bytes[builder->decoded->length];
    int64_t locals = end[-3] | end[-2] << 8;
    int64_t level = end[-1] % 32;
    int size = slot_size(builder);
    uint8_t temp = new_temp(builder);

    emit_store(builder, based_on(X86_RSP, -size), X86_RBP, size);
    for (int64_t i = 1; i <= level; i++) {
        if (i < level) /* the enclosing frames' pointers, and last its own */
            emit_integer_load(builder, temp, based_on(X86_RBP, -i * size), size);
        else
            emit_address(builder, 8, temp, based_on(X86_RSP, -size));
        emit_store(builder, based_on(X86_RSP, -(i + 1) * size), temp, size);
    }
    emit_address(builder, size, X86_RBP, based_on(X86_RSP, -size));
    move_stack(builder, -(level + 1) * size - locals);
}

static void crack_leave(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    int size = slot_size(builder);
    uint8_t saved = load_slot(builder, X86_RBP);
    emit_address(builder, 8, X86_RSP, based_on(X86_RBP, size));
    emit_move(builder, size, X86_RBP, saved);
}

const struct integer_row stack_rows[] = {
    {X86_INS_PUSH, crack_push, {0}},
    {X86_INS_POP, crack_pop, {0}},
    {X86_INS_PUSHF, crack_pushf, {0}},
    {X86_INS_PUSHFQ, crack_pushf, {0}},
    {X86_INS_POPF, crack_popf, {0}},
    {X86_INS_POPFQ, crack_popf, {0}},
    {X86_INS_ENTER, crack_enter, {0}},
    {X86_INS_LEAVE, crack_leave, {0}},
    {0},
};
