/* Jumps, calls, returns and loops. */
#include "frontend/x86/integer/crack.h"

static uint32_t taken_on_condition(COMPUTE_PARAMETERS)
{
    out->q[0] = condition_holds(uop->variant, flags);
    return flags;
}

static uint32_t taken_on_zero(COMPUTE_PARAMETERS)
{
    out->q[0] = as_unsigned(a->q[0], uop->size) == 0;
    return flags;
}

static uint32_t taken_while_counting(COMPUTE_PARAMETERS)
{
    enum loop_condition ending = flags & X86_ZF ? WHILE_DIFFERENT : WHILE_EQUAL;
    out->q[0] = as_unsigned(a->q[0], uop->size) != 0 && uop->variant != ending;
    return flags;
}

static struct uop *emit_branch(struct builder *builder, enum x86_branch_kind kind,
                               x86_compute *compute, uint8_t source)
{
    struct uop *uop =
        emit_compute(builder, UOP_CLASS_BRANCH, compute, X86_DISCARD, source, X86_ZERO, X86_ZERO);
    uop->kind = UOP_BRANCH;
    uop->size = 8;
    builder->instruction.branch = kind;
    return uop;
}

static uint64_t next_pc(const struct builder *builder)
{
    return builder->decoded->pc + builder->decoded->length;
}

/* The offset is whatever follows the opcode. */
static uint64_t direct_target(const struct builder *builder)
{
    const struct decoded *decoded = builder->decoded;
    unsigned first = decoded->encoding.opcode_offset + 1U;
    uint64_t offset = 0;
    for (unsigned i = decoded->length; i-- > first;)
        offset = offset << 8 | decoded->bytes[i];
    return next_pc(builder) + (uint64_t)as_signed(offset, decoded->length - first);
}

void emit_loop_branch(struct builder *builder, enum loop_condition condition, uint64_t target)
{
    struct uop *uop = emit_branch(builder, X86_CONDITIONAL, taken_while_counting, X86_RCX);
    uop->size = (uint8_t)address_size(builder);
    uop->variant = condition;
    uop->flags_read = condition == WHILE_COUNTING ? NO_FLAGS : OTHERS;
    builder->instruction.target = target;
}

static void crack_jcc(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    struct uop *uop = emit_branch(builder, X86_CONDITIONAL, taken_on_condition, X86_ZERO);
    uop->opcode = OPCODE_CONDITION;
    use_condition(builder, uop);
    builder->instruction.target = direct_target(builder);
}

static void crack_jrcxz(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    emit_branch(builder, X86_CONDITIONAL, taken_on_zero, X86_RCX)->size =
        (uint8_t)address_size(builder);
    builder->instruction.target = direct_target(builder);
}

static void crack_loop(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    static const enum loop_condition by_opcode[] = {WHILE_DIFFERENT, WHILE_EQUAL, WHILE_COUNTING};
    emit_address(builder, address_size(builder), X86_RCX, based_on(X86_RCX, -1));
    emit_loop_branch(builder, by_opcode[builder->decoded->encoding.opcode - 0xe0],
                     direct_target(builder));
}

void emit_indirect_jump(struct builder *builder, uint8_t target)
{
    emit_branch(builder, X86_INDIRECT_JUMP, integer_move, target);
}

static void crack_jump(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const struct operand *target = operand_of(builder, 0);
    if (target->kind == OPERAND_IMMEDIATE) {
        emit_branch(builder, X86_JUMP, NULL, X86_ZERO);
        builder->instruction.target = direct_target(builder);
    } else {
        emit_indirect_jump(builder, read_operand(builder, target));
    }
}

static void push_return_address(struct builder *builder)
{
    emit_store(builder, based_on(X86_RSP, -8), X86_ZERO, 8)->immediate = (int64_t)next_pc(builder);
    emit_address(builder, 8, X86_RSP, based_on(X86_RSP, -8));
}

static void crack_call(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const struct operand *operand = operand_of(builder, 0);
    if (operand->kind == OPERAND_IMMEDIATE) {
        push_return_address(builder);
        emit_branch(builder, X86_CALL, NULL, X86_ZERO);
        builder->instruction.target = direct_target(builder);
        return;
    }
    uint8_t target = read_operand(builder, operand);
    if (target == X86_RSP)
        target = emit_truncation(builder, 8, X86_RSP);
    push_return_address(builder);
    emit_branch(builder, X86_INDIRECT_CALL, integer_move, target);
}

static void crack_return(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    uint16_t argument_bytes = (uint16_t)operand_of(builder, 0)->immediate;
    uint8_t target = new_temp(builder);
    emit_integer_load(builder, target, based_on(X86_RSP, 0), 8);
    emit_address(builder, 8, X86_RSP, based_on(X86_RSP, 8 + argument_bytes));
    emit_branch(builder, X86_RETURN, integer_move, target);
}

const struct integer_row branch_rows[] = {
    {X86_INS_JO, crack_jcc, {0}}, /* and the other conditions */
    {X86_INS_JMP, crack_jump, {0}},    {X86_INS_CALL, crack_call, {0}},
    {X86_INS_RET, crack_return, {0}},  {X86_INS_JRCXZ, crack_jrcxz, {0}},
    {X86_INS_LOOP, crack_loop, {0}},   {X86_INS_LOOPE, crack_loop, {0}},
    {X86_INS_LOOPNE, crack_loop, {0}}, {0},
};
