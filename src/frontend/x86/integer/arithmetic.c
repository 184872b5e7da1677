/* Addition, subtraction, logic, and instructions that set the flags directly. */
#include "frontend/x86/integer/crack.h"

/* The carry changes the flags in at most one of the two steps that it takes part in, except OF,
 * which a second overflow undoes. */
static uint32_t two_step_flags(uint32_t first, uint32_t last)
{
    return (last | (first & (X86_CF | X86_AF))) ^ (first & X86_OF);
}

static uint32_t add_with_carry(COMPUTE_PARAMETERS)
{
    uint64_t carry = flags & X86_CF;
    uint64_t sum = a->q[0] + second(uop, b);
    flags = two_step_flags(addition_flags(a->q[0], second(uop, b), uop->size),
                           addition_flags(sum, carry, uop->size));
    set_result(out, c, sum + carry, uop->size);
    return flags;
}

static uint32_t subtract_with_borrow(COMPUTE_PARAMETERS)
{
    uint64_t borrow = flags & X86_CF;
    uint64_t difference = a->q[0] - second(uop, b);
    flags = two_step_flags(subtraction_flags(a->q[0], second(uop, b), uop->size),
                           subtraction_flags(difference, borrow, uop->size));
    set_result(out, c, difference - borrow, uop->size);
    return flags;
}

static uint32_t add_through_carry(COMPUTE_PARAMETERS)
{
    return with_flags(flags, X86_CF, add_with_carry(uop, out, a, b, c, flags));
}

static uint32_t add_through_overflow(COMPUTE_PARAMETERS)
{
    uint32_t sum_flags = add_with_carry(uop, out, a, b, c, flag_if(flags & X86_OF, X86_CF));
    return with_flags(flags, X86_OF, flag_if(sum_flags & X86_CF, X86_OF));
}

static uint32_t clear_carry(COMPUTE_PARAMETERS)
{
    return flags & ~X86_CF;
}

static uint32_t set_carry(COMPUTE_PARAMETERS)
{
    return flags | X86_CF;
}

static uint32_t invert_carry(COMPUTE_PARAMETERS)
{
    return flags ^ X86_CF;
}

static uint32_t flags_to_ah(COMPUTE_PARAMETERS)
{
    uint64_t low_byte = (flags & LOW_BYTE_FLAGS) | (RFLAGS_ALWAYS_SET & 0xff);
    out->q[0] = (a->q[0] & ~UINT64_C(0xff00)) | low_byte << 8;
    return flags;
}

static uint32_t ah_to_flags(COMPUTE_PARAMETERS)
{
    return with_flags(flags, LOW_BYTE_FLAGS, a->b[1]);
}

/* A register taken from itself gives the same whatever it held, so nothing waits for it. */
static void crack_cancelling(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *left = operand_of(builder, 0);
    const struct operand *right = operand_of(builder, 1);
    if (left->kind == OPERAND_GPR && left->reg == right->reg && left->size >= 4)
        emit_integer(builder, meaning, left->size, left->reg, X86_ZERO, X86_ZERO);
    else
        crack_update(builder, meaning);
}

static void crack_carry(struct builder *builder, const struct meaning *meaning)
{
    emit_integer(builder, meaning, 8, X86_DISCARD, X86_ZERO, X86_ZERO);
}

static void crack_lahf(struct builder *builder, const struct meaning *meaning)
{
    emit_integer(builder, meaning, 8, X86_RAX, X86_RAX, X86_ZERO);
}

static void crack_sahf(struct builder *builder, const struct meaning *meaning)
{
    emit_integer(builder, meaning, 8, X86_DISCARD, X86_RAX, X86_ZERO);
}

const struct integer_row arithmetic_rows[] = {
    {X86_INS_ADD, crack_update, {INLINED(add, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_SUB, crack_cancelling, {INLINED(subtract, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_CMP, crack_flags_only, {INLINED(compare, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_AND, crack_update, {INLINED(and, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_OR, crack_update, {INLINED(or, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_XOR, crack_cancelling, {INLINED(xor, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_TEST, crack_flags_only, {INLINED(test, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_ANDN, crack_result, {INLINED(and_not, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_NOT, crack_update, {INLINED(invert, ALU), NO_FLAGS, NO_FLAGS}},
    {X86_INS_NEG, crack_update, {INLINED(negate, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_INC, crack_update, {INLINED(increment, ALU), NO_FLAGS, OTHERS}},
    {X86_INS_DEC, crack_update, {INLINED(decrement, ALU), NO_FLAGS, OTHERS}},
    {X86_INS_ADC, crack_update, {CALLED(add_with_carry, ALU), CARRY, ALL_FLAGS}},
    {X86_INS_SBB, crack_cancelling, {CALLED(subtract_with_borrow, ALU), CARRY, ALL_FLAGS}},
    {X86_INS_ADCX, crack_update, {CALLED(add_through_carry, ALU), CARRY, CARRY}},
    {X86_INS_ADOX, crack_update, {CALLED(add_through_overflow, ALU), OTHERS, OTHERS}},
    {X86_INS_CLC, crack_carry, {CALLED(clear_carry, ALU), NO_FLAGS, CARRY}},
    {X86_INS_STC, crack_carry, {CALLED(set_carry, ALU), NO_FLAGS, CARRY}},
    {X86_INS_CMC, crack_carry, {CALLED(invert_carry, ALU), CARRY, CARRY}},
    {X86_INS_LAHF, crack_lahf, {CALLED(flags_to_ah, ALU), ALL_FLAGS, NO_FLAGS}},
    {X86_INS_SAHF, crack_sahf, {CALLED(ah_to_flags, ALU), OTHERS, ALL_FLAGS}},
    {0},
};
