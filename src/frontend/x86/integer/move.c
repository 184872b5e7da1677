/* Moves, extensions and address arithmetic. */
#include "frontend/x86/integer/crack.h"

static uint32_t swap_bytes(COMPUTE_PARAMETERS)
{
    set_result(out, c, __builtin_bswap64(a->q[0]) >> (64 - bits_of(uop)), uop->size);
    return flags;
}

static uint32_t spread_sign(COMPUTE_PARAMETERS)
{
    set_result(out, c, -(uint64_t)sign_of(a->q[0], uop->size), uop->size);
    return flags;
}

static void crack_move(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const struct operand *to = operand_of(builder, 0);
    const struct operand *from = operand_of(builder, 1);
    bool to_register = to->kind == OPERAND_GPR && !to->high_byte;
    unsigned opcode = builder->decoded->encoding.opcode;
    if (opcode == MOVE_FROM_SEGMENT || opcode == MOVE_TO_SEGMENT)
        crack_selector_move(builder);
    else if (to->kind == OPERAND_MEMORY)
        emit_operand_store(builder, memory_address(builder), from, to->size);
    else if (to_register && from->kind == OPERAND_IMMEDIATE)
        emit_constant(builder, to->size, to->reg, from->immediate);
    else if (to_register && from->kind == OPERAND_MEMORY && to->size >= 4)
        emit_integer_load(builder, to->reg, memory_address(builder), to->size);
    else
        write_operand(builder, to, read_operand(builder, from));
}

/* An extension writes a whole register, so one to 2 bytes goes by way of a temporary. */
static void emit_extension(struct builder *builder, const struct meaning *meaning,
                           const struct operand *to, const struct operand *from)
{
    bool is_signed = meaning->opcode == OPCODE_sign_extend;
    uint8_t result = to->size < 4 ? new_temp(builder) : to->reg;
    struct uop *uop = NULL;
    if (from->kind != OPERAND_MEMORY) {
        uop = emit_integer(builder, meaning, 8, result, read_operand(builder, from), X86_ZERO);
    } else {
        uop = emit_integer_load(builder, result, memory_address(builder), from->size);
        if (is_signed) {
            uop->compute = meaning->compute;
            uop->opcode = meaning->opcode;
        }
    }
    uop->variant = from->size;
    uop->immediate = (int64_t)size_mask(is_signed ? to->size : from->size);
    if (result != to->reg)
        write_operand(builder, to, result);
}

static void crack_extend(struct builder *builder, const struct meaning *meaning)
{
    emit_extension(builder, meaning, operand_of(builder, 0), operand_of(builder, 1));
}

static void crack_extend_rax(struct builder *builder, const struct meaning *meaning)
{
    struct operand to = {.kind = OPERAND_GPR, .reg = X86_RAX, .size = prefixed_size(builder)};
    struct operand from = {.kind = OPERAND_GPR, .reg = X86_RAX, .size = to.size / 2};
    emit_extension(builder, meaning, &to, &from);
}

static void crack_extend_to_rdx(struct builder *builder, const struct meaning *meaning)
{
    emit_integer(builder, meaning, prefixed_size(builder), X86_RDX, X86_RAX, X86_ZERO);
}

static void crack_lea(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const struct operand *to = operand_of(builder, 0);
    unsigned size = (unsigned)min_u64(to->size, address_size(builder));
    emit_address(builder, size, to->reg, builder->decoded->memory);
}

static void crack_cmov(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *to = operand_of(builder, 0);
    use_condition(builder, emit_with_operand(builder, meaning, to->size, to->reg, to->reg,
                                             operand_of(builder, 1)));
}

static void crack_set(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *to = operand_of(builder, 0);
    bool direct = to->kind == OPERAND_GPR && !to->high_byte;
    uint8_t result = direct ? to->reg : new_temp(builder);
    use_condition(builder, emit_integer(builder, meaning, 1, result, X86_ZERO, X86_ZERO));
    if (!direct)
        write_operand(builder, to, result);
}

static void crack_movbe(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *to = operand_of(builder, 0);
    if (to->kind == OPERAND_GPR) {
        crack_result(builder, meaning);
        return;
    }
    uint8_t swapped = new_temp(builder);
    emit_integer(builder, meaning, to->size, swapped, operand_of(builder, 1)->reg, X86_ZERO);
    write_operand(builder, to, swapped);
}

static void crack_xlat(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    struct address entry = {.base = X86_RBX, .index = emit_truncation(builder, 1, X86_RAX)};
    uint8_t byte = new_temp(builder);
    emit_integer_load(builder, byte, linear_address(builder, entry), 1);
    emit_move(builder, 1, X86_RAX, byte);
}

const struct integer_row move_rows[] = {
    {X86_INS_MOV, crack_move, {0}},
    {X86_INS_MOVABS, crack_move, {0}},
    {X86_INS_MOVNTI, crack_move, {0}},
    {X86_INS_LEA, crack_lea, {0}},
    {X86_INS_XLATB, crack_xlat, {0}},
    {X86_INS_MOVZX, crack_extend, {INLINED(mask, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_MOVSX, crack_extend, {INLINED(sign_extend, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_MOVSXD, crack_extend, {INLINED(sign_extend, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CBW, crack_extend_rax, {INLINED(sign_extend, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CWDE, crack_extend_rax, {INLINED(sign_extend, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CDQE, crack_extend_rax, {INLINED(sign_extend, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CWD, crack_extend_to_rdx, {CALLED(spread_sign, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CDQ, crack_extend_to_rdx, {CALLED(spread_sign, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CQO, crack_extend_to_rdx, {CALLED(spread_sign, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CMOVO, crack_cmov, {INLINED(select, ALU), ALL_FLAGS, NO_FLAGS}},
    {X86_INS_SETO, crack_set, {INLINED(set_if, ALU), ALL_FLAGS, NO_FLAGS}},
    {X86_INS_BSWAP, crack_update, {CALLED(swap_bytes, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_MOVBE, crack_movbe, {CALLED(swap_bytes, ALU), NO_FLAGS, NO_FLAGS}},
    {0},
};
