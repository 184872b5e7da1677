/* Shifts and rotations. */
#include "frontend/x86/integer/crack.h"

/* The operand with the carry above it, rotated left as one ring. */
static unsigned __int128 rotated_ring(const struct uop *uop, uint64_t value, uint32_t flags,
                                      unsigned count)
{
    unsigned bits = bits_of(uop);
    unsigned __int128 ring = (unsigned __int128)(flags & X86_CF) << bits;
    ring |= as_unsigned(value, uop->size);
    return ring << count | ring >> (bits + 1 - count);
}

static uint32_t rotate_left_with_carry(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, b) % (bits_of(uop) + 1);
    unsigned __int128 ring = rotated_ring(uop, a->q[0], flags, count);
    bool carry = ring >> bits_of(uop) & 1;
    set_result(out, c, (uint64_t)ring, uop->size);
    return with_flags(flags, count ? X86_CF | X86_OF : 0,
                      carry_and_overflow(carry, carry != sign_of((uint64_t)ring, uop->size)));
}

static uint32_t rotate_right_with_carry(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, b) % (bits_of(uop) + 1);
    unsigned __int128 ring = rotated_ring(uop, a->q[0], flags, bits_of(uop) + 1 - count);
    uint64_t result = (uint64_t)ring;
    set_result(out, c, result, uop->size);
    return with_flags(
        flags, count ? X86_CF | X86_OF : 0,
        carry_and_overflow(ring >> bits_of(uop) & 1, sign_of(result ^ result << 1, uop->size)));
}

static unsigned __int128 joined(const struct uop *uop, uint64_t high, uint64_t low)
{
    return (unsigned __int128)as_unsigned(high, uop->size) << bits_of(uop) |
           as_unsigned(low, uop->size);
}

static uint32_t double_shift_result(const struct uop *uop, union x86_value *out,
                                    const union x86_value *old, uint64_t result, bool carry)
{
    bool overflow = sign_of(result ^ old->q[0], uop->size);
    set_result(out, old, result, uop->size);
    return result_flags(result, uop->size) | carry_and_overflow(carry, overflow);
}

/* These two take their count from `c`. */
static uint32_t double_shift_left(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, c);
    if (!count) {
        set_result(out, a, a->q[0], uop->size);
        return flags;
    }
    unsigned __int128 almost = joined(uop, a->q[0], b->q[0]) << (count - 1);
    return double_shift_result(uop, out, a, (uint64_t)(almost >> (bits_of(uop) - 1)),
                               almost >> (2 * bits_of(uop) - 1) & 1);
}

static uint32_t double_shift_right(COMPUTE_PARAMETERS)
{
    unsigned count = shift_count(uop, c);
    if (!count) {
        set_result(out, a, a->q[0], uop->size);
        return flags;
    }
    unsigned __int128 almost = joined(uop, b->q[0], a->q[0]) >> (count - 1);
    return double_shift_result(uop, out, a, (uint64_t)(almost >> 1), almost & 1);
}

/* Gives the micro-op its count: cl, 1, or the last byte. One that may be zero may leave the flags
 * as they were, and so reads them. */
static void set_count(const struct decoded *decoded, struct uop *uop, unsigned source)
{
    const struct encoding *encoding = &decoded->encoding;
    bool is_double = encoding->map == MAP_0F;
    if (is_double ? encoding->opcode & 1 : encoding->opcode >= 0xd2)
        uop->sources[source] = X86_RCX;
    else
        uop->immediate = encoding->opcode >= 0xd0 ? 1 : decoded->bytes[decoded->length - 1];
    if (!shift_count(uop, &(union x86_value){0}))
        uop->flags_read = ALL_FLAGS;
}

static void crack_shift(struct builder *builder, const struct meaning *meaning)
{
    struct place place = open_place(builder, operand_of(builder, 0));
    struct uop *uop =
        emit_integer(builder, meaning, place.operand->size, place.reg, place.reg, X86_ZERO);
    set_count(builder->decoded, uop, 1);
    close_place(builder, &place, place.reg);
}

static void crack_double_shift(struct builder *builder, const struct meaning *meaning)
{
    struct place place = open_place(builder, operand_of(builder, 0));
    struct uop *uop = emit_integer(builder, meaning, place.operand->size, place.reg, place.reg,
                                   operand_of(builder, 1)->reg);
    uop->sources[2] = X86_ZERO;
    set_count(builder->decoded, uop, 2);
    close_place(builder, &place, place.reg);
}

const struct integer_row shift_rows[] = {
    {X86_INS_SHL, crack_shift, {INLINED(shift_left, SHIFT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_SAL, crack_shift, {INLINED(shift_left, SHIFT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_SHR, crack_shift, {INLINED(shift_right, SHIFT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_SAR, crack_shift, {INLINED(shift_signed, SHIFT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_ROL, crack_shift, {INLINED(rotate_left, SHIFT), OTHERS, ALL_FLAGS}},
    {X86_INS_ROR, crack_shift, {INLINED(rotate_right, SHIFT), OTHERS, ALL_FLAGS}},
    {X86_INS_RCL, crack_shift, {CALLED(rotate_left_with_carry, SHIFT), ALL_FLAGS, ALL_FLAGS}},
    {X86_INS_RCR, crack_shift, {CALLED(rotate_right_with_carry, SHIFT), ALL_FLAGS, ALL_FLAGS}},
    {X86_INS_SHLD, crack_double_shift, {CALLED(double_shift_left, SHIFT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_SHRD, crack_double_shift, {CALLED(double_shift_right, SHIFT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_SHLX, crack_result, {INLINED(shift_left_quiet, SHIFT), NO_FLAGS, NO_FLAGS}},
    {X86_INS_SHRX, crack_result, {INLINED(shift_right_quiet, SHIFT), NO_FLAGS, NO_FLAGS}},
    {X86_INS_SARX, crack_result, {INLINED(shift_signed_quiet, SHIFT), NO_FLAGS, NO_FLAGS}},
    {X86_INS_RORX, crack_result, {INLINED(rotate_right_quiet, SHIFT), NO_FLAGS, NO_FLAGS}},
    {0},
};
