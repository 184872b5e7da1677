/* The meanings of the commonest integer micro-ops. The in-order driver inlines them, once for each
 * operand size, and micro-ops point to the same functions. */
#ifndef CMPSIM_FRONTEND_X86_INTEGER_INLINED_H
#define CMPSIM_FRONTEND_X86_INTEGER_INLINED_H

#include "frontend/x86/integer/flags.h"

/* clang-format off */
#define X86_INLINED_WITH_FLAGS(X) \
    X(add) X(subtract) X(compare) X(and) X(or) X(xor) X(test) X(and_not) X(increment) \
    X(decrement) X(negate) X(shift_left) X(shift_right) X(shift_signed) X(rotate_left) \
    X(rotate_right) X(multiply)
#define X86_INLINED_WITHOUT_FLAGS(X) \
    X(move) X(address) X(mask) X(sign_extend) X(select) X(set_if) X(invert) X(shift_left_quiet) \
    X(shift_right_quiet) X(shift_signed_quiet) X(rotate_right_quiet)

enum integer_opcode {
    OPCODE_NONE,
    OPCODE_INTEGER_LOAD, /* only q[0] of its result is used */
    OPCODE_CONDITION,    /* a branch on the condition in `variant` */
#define OPCODE_NAME(name) OPCODE_##name,
    X86_INLINED_WITH_FLAGS(OPCODE_NAME)
    X86_INLINED_WITHOUT_FLAGS(OPCODE_NAME)
#undef OPCODE_NAME
    INTEGER_OPCODE_COUNT,
};
/* clang-format on */

ALWAYS_INLINE uint32_t integer_move(COMPUTE_PARAMETERS)
{
    set_result(out, c, a->q[0] + (uint64_t)uop->immediate, uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t integer_address(COMPUTE_PARAMETERS)
{
    set_result(out, c, a->q[0] + (b->q[0] << uop->scale) + (uint64_t)uop->immediate, uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t integer_mask(COMPUTE_PARAMETERS)
{
    out->q[0] = a->q[0] & (uint64_t)uop->immediate;
    return flags;
}

/* From `variant` bytes, masked by the immediate. It ignores `size`, so it can finish a load. */
ALWAYS_INLINE uint32_t integer_sign_extend(COMPUTE_PARAMETERS)
{
    out->q[0] = (uint64_t)as_signed(a->q[0], uop->variant) & (uint64_t)uop->immediate;
    return flags;
}

ALWAYS_INLINE uint32_t integer_select(COMPUTE_PARAMETERS)
{
    uint64_t chosen = -(uint64_t)condition_holds(uop->variant, flags); /* no branch to mispredict */
    set_result(out, c, (b->q[0] & chosen) | (a->q[0] & ~chosen), uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t integer_set_if(COMPUTE_PARAMETERS)
{
    set_result(out, c, condition_holds(uop->variant, flags), 1);
    return flags;
}

ALWAYS_INLINE uint32_t integer_add(COMPUTE_PARAMETERS)
{
    flags = addition_flags(a->q[0], second(uop, b), uop->size);
    set_result(out, c, a->q[0] + second(uop, b), uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t integer_subtract(COMPUTE_PARAMETERS)
{
    flags = subtraction_flags(a->q[0], second(uop, b), uop->size);
    set_result(out, c, a->q[0] - second(uop, b), uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t integer_compare(COMPUTE_PARAMETERS)
{
    return subtraction_flags(a->q[0], second(uop, b), uop->size);
}

ALWAYS_INLINE uint32_t integer_increment(COMPUTE_PARAMETERS)
{
    flags = with_flags(addition_flags(a->q[0], 1, uop->size), X86_CF, flags);
    set_result(out, c, a->q[0] + 1, uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t integer_decrement(COMPUTE_PARAMETERS)
{
    flags = with_flags(subtraction_flags(a->q[0], 1, uop->size), X86_CF, flags);
    set_result(out, c, a->q[0] - 1, uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t integer_negate(COMPUTE_PARAMETERS)
{
    flags = subtraction_flags(0, a->q[0], uop->size);
    set_result(out, c, -a->q[0], uop->size);
    return flags;
}

ALWAYS_INLINE uint32_t logical_result(const struct uop *uop, union x86_value *out,
                                      const union x86_value *old, uint64_t result)
{
    set_result(out, old, result, uop->size);
    return result_flags(result, uop->size);
}

ALWAYS_INLINE uint32_t integer_and(COMPUTE_PARAMETERS)
{
    return logical_result(uop, out, c, a->q[0] & second(uop, b));
}

ALWAYS_INLINE uint32_t integer_or(COMPUTE_PARAMETERS)
{
    return logical_result(uop, out, c, a->q[0] | second(uop, b));
}

ALWAYS_INLINE uint32_t integer_xor(COMPUTE_PARAMETERS)
{
    return logical_result(uop, out, c, a->q[0] ^ second(uop, b));
}

ALWAYS_INLINE uint32_t integer_and_not(COMPUTE_PARAMETERS)
{
    return logical_result(uop, out, c, ~a->q[0] & b->q[0]);
}

ALWAYS_INLINE uint32_t integer_test(COMPUTE_PARAMETERS)
{
    return result_flags(a->q[0] & second(uop, b), uop->size);
}

ALWAYS_INLINE uint32_t integer_invert(COMPUTE_PARAMETERS)
{
    set_result(out, c, ~a->q[0], uop->size);
    return flags;
}

/* A count of zero leaves the flags alone. For counts above 1, OF follows the rule for 1. */
ALWAYS_INLINE unsigned shift_count(const struct uop *uop, const union x86_value *count)
{
    return second(uop, count) & (uop->size == 8 ? 63 : 31);
}

ALWAYS_INLINE uint32_t carry_and_overflow(bool carry, bool overflow)
{
    return flag_if(carry, X86_CF) | flag_if(overflow, X86_OF);
}

ALWAYS_INLINE uint32_t integer_shift_left(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, b);
    uint64_t value = a->q[0];
    uint64_t result = value << count;
    set_result(out, c, result, uop->size);
    if (!count)
        return flags;
    bool carry = sign_of(value << (count - 1), uop->size);
    return result_flags(result, uop->size) |
           carry_and_overflow(carry, carry != sign_of(result, uop->size));
}

ALWAYS_INLINE uint32_t integer_shift_right(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, b);
    uint64_t value = as_unsigned(a->q[0], uop->size);
    set_result(out, c, value >> count, uop->size);
    if (!count)
        return flags;
    return result_flags(value >> count, uop->size) |
           carry_and_overflow(value >> (count - 1) & 1, sign_of(value, uop->size));
}

ALWAYS_INLINE uint32_t integer_shift_signed(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, b);
    int64_t value = as_signed(a->q[0], uop->size);
    set_result(out, c, (uint64_t)(value >> count), uop->size);
    if (!count)
        return flags;
    return result_flags((uint64_t)(value >> count), uop->size) |
           carry_and_overflow(value >> (count - 1) & 1, false);
}

ALWAYS_INLINE uint64_t rotated_left(uint64_t value, unsigned count, unsigned size)
{
    unsigned last_bit = 8 * size - 1;
    if (size == 4) /* spelled out, so that the compiler sees a rotation */
        return (uint32_t)value << (count & 31) | (uint32_t)value >> (-count & 31);
    value = as_unsigned(value, size);
    return value << (count & last_bit) | value >> (-count & last_bit);
}

ALWAYS_INLINE uint32_t integer_rotate_left(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, b);
    uint64_t result = rotated_left(a->q[0], count, uop->size);
    set_result(out, c, result, uop->size);
    bool carry = result & 1;
    return with_flags(flags, count ? X86_CF | X86_OF : 0,
                      carry_and_overflow(carry, carry != sign_of(result, uop->size)));
}

ALWAYS_INLINE uint32_t integer_rotate_right(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, b);
    uint64_t result = rotated_left(a->q[0], -count, uop->size);
    set_result(out, c, result, uop->size);
    bool carry = sign_of(result, uop->size);
    return with_flags(flags, count ? X86_CF | X86_OF : 0,
                      carry_and_overflow(carry, carry != sign_of(result << 1, uop->size)));
}

/* BMI2's forms, which leave the flags alone. */
ALWAYS_INLINE uint32_t integer_shift_left_quiet(COMPUTE_PARAMETERS)
{
    integer_shift_left(uop, out, a, b, c, flags);
    return flags;
}

ALWAYS_INLINE uint32_t integer_shift_right_quiet(COMPUTE_PARAMETERS)
{
    integer_shift_right(uop, out, a, b, c, flags);
    return flags;
}

ALWAYS_INLINE uint32_t integer_shift_signed_quiet(COMPUTE_PARAMETERS)
{
    integer_shift_signed(uop, out, a, b, c, flags);
    return flags;
}

ALWAYS_INLINE uint32_t integer_rotate_right_quiet(COMPUTE_PARAMETERS)
{
    integer_rotate_right(uop, out, a, b, c, flags);
    return flags;
}

/* The low half of a signed product. */
ALWAYS_INLINE uint32_t integer_multiply(COMPUTE_PARAMETERS)
{
    int64_t product = 0;
    bool overflow = __builtin_mul_overflow(as_signed(a->q[0], uop->size),
                                           as_signed(second(uop, b), uop->size), &product);
    overflow |= product != as_signed((uint64_t)product, uop->size);
    set_result(out, c, (uint64_t)product, uop->size);
    return carry_and_overflow(overflow, overflow);
}

#endif
