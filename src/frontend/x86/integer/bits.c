/* Testing, finding, counting and gathering bits. */
#include <immintrin.h>

#include "frontend/x86/integer/crack.h"

static uint64_t chosen_bit(const struct uop *uop, const union x86_value *offset)
{
    return UINT64_C(1) << (second(uop, offset) & (bits_of(uop) - 1));
}

static uint32_t test_bit(COMPUTE_PARAMETERS)
{
    return with_flags(flags, X86_CF, flag_if(a->q[0] & chosen_bit(uop, b), X86_CF));
}

static uint32_t set_bit(COMPUTE_PARAMETERS)
{
    flags = test_bit(uop, out, a, b, c, flags);
    set_result(out, c, a->q[0] | chosen_bit(uop, b), uop->size);
    return flags;
}

static uint32_t clear_bit(COMPUTE_PARAMETERS)
{
    flags = test_bit(uop, out, a, b, c, flags);
    set_result(out, c, a->q[0] & ~chosen_bit(uop, b), uop->size);
    return flags;
}

static uint32_t invert_bit(COMPUTE_PARAMETERS)
{
    flags = test_bit(uop, out, a, b, c, flags);
    set_result(out, c, a->q[0] ^ chosen_bit(uop, b), uop->size);
    return flags;
}

/* The address of the word that holds bit `b` of the string of bits at `a`. */
static uint32_t word_of_bit(COMPUTE_PARAMETERS)
{
    uint64_t byte_offset = (uint64_t)(as_signed(b->q[0], uop->size) >> 3);
    out->q[0] = a->q[0] + (byte_offset & -(uint64_t)uop->size);
    return flags;
}

/* With no bit to find, the whole destination `a` stays as it was, as programs expect. */
static uint32_t scan_result(const struct uop *uop, union x86_value *out, const union x86_value *a,
                            uint64_t value, uint64_t position)
{
    if (!value) {
        out->q[0] = a->q[0];
        return X86_ZF;
    }
    set_result(out, a, position, uop->size);
    return 0;
}

static uint32_t scan_forward(COMPUTE_PARAMETERS)
{
    uint64_t value = as_unsigned(b->q[0], uop->size);
    return scan_result(uop, out, a, value, _tzcnt_u64(value));
}

static uint32_t scan_reverse(COMPUTE_PARAMETERS)
{
    uint64_t value = as_unsigned(b->q[0], uop->size);
    return scan_result(uop, out, a, value, 63 - _lzcnt_u64(value));
}

static uint32_t zero_count_result(const struct uop *uop, union x86_value *out,
                                  const union x86_value *old, uint64_t count)
{
    set_result(out, old, count, uop->size);
    return flag_if(count == bits_of(uop), X86_CF) | flag_if(count == 0, X86_ZF);
}

static uint32_t count_trailing_zeros(COMPUTE_PARAMETERS)
{
    return zero_count_result(uop, out, c, min_u64(_tzcnt_u64(a->q[0]), bits_of(uop)));
}

static uint32_t count_leading_zeros(COMPUTE_PARAMETERS)
{
    uint64_t at_top = a->q[0] << (64 - bits_of(uop));
    return zero_count_result(uop, out, c, min_u64(_lzcnt_u64(at_top), bits_of(uop)));
}

static uint32_t count_ones(COMPUTE_PARAMETERS)
{
    uint64_t value = as_unsigned(a->q[0], uop->size);
    set_result(out, c, (uint64_t)__builtin_popcountll(value), uop->size);
    return flag_if(!value, X86_ZF);
}

static uint32_t isolate_lowest(COMPUTE_PARAMETERS)
{
    uint64_t value = as_unsigned(a->q[0], uop->size);
    return logical_result(uop, out, c, value & -value) | flag_if(value, X86_CF);
}

static uint32_t mask_to_lowest(COMPUTE_PARAMETERS)
{
    uint64_t value = as_unsigned(a->q[0], uop->size);
    return logical_result(uop, out, c, value ^ (value - 1)) | flag_if(!value, X86_CF);
}

static uint32_t clear_lowest(COMPUTE_PARAMETERS)
{
    uint64_t value = as_unsigned(a->q[0], uop->size);
    return logical_result(uop, out, c, value & (value - 1)) | flag_if(!value, X86_CF);
}

static uint32_t extract_field(COMPUTE_PARAMETERS)
{
    return logical_result(uop, out, c, __bextr_u64(as_unsigned(a->q[0], uop->size), b->w[0]));
}

static uint32_t clear_high_bits(COMPUTE_PARAMETERS)
{
    unsigned kept = b->b[0];
    uint64_t result = kept < 64 ? a->q[0] & ((UINT64_C(1) << kept) - 1) : a->q[0];
    return logical_result(uop, out, c, result) | flag_if(kept >= bits_of(uop), X86_CF);
}

static uint32_t deposit_bits(COMPUTE_PARAMETERS)
{
    out->q[0] = _pdep_u64(a->q[0], as_unsigned(b->q[0], uop->size));
    return flags;
}

static uint32_t extract_bits(COMPUTE_PARAMETERS)
{
    out->q[0] = _pext_u64(a->q[0], as_unsigned(b->q[0], uop->size));
    return flags;
}

static uint32_t accumulate_crc(COMPUTE_PARAMETERS)
{
    if (uop->size == 8)
        out->q[0] = _mm_crc32_u64(a->d[0], b->q[0]);
    else if (uop->size == 4)
        out->q[0] = _mm_crc32_u32(a->d[0], b->d[0]);
    else if (uop->size == 2)
        out->q[0] = _mm_crc32_u16(a->d[0], b->w[0]);
    else
        out->q[0] = _mm_crc32_u8(a->d[0], b->b[0]);
    return flags;
}

/* An offset in a register can reach far beyond a memory operand. */
static void crack_bit_test(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *word = operand_of(builder, 0);
    const struct operand *offset = operand_of(builder, 1);
    bool only_tests = meaning->compute == test_bit;
    if (word->kind != OPERAND_MEMORY || offset->kind != OPERAND_GPR) {
        (only_tests ? crack_flags_only : crack_update)(builder, meaning);
        return;
    }
    struct address address = builder->decoded->memory;
    uint8_t temp = new_temp(builder);
    emit_integer(builder, SIMPLE(word_of_bit), word->size, temp, address.base, offset->reg);
    address.base = temp;
    address = linear_address(builder, address);
    if (only_tests) {
        emit_integer_load(builder, temp, address, word->size);
        emit_integer(builder, meaning, word->size, X86_DISCARD, temp, offset->reg);
        return;
    }
    struct place place = open_memory_place(builder, word, address, builder->decoded->encoding.lock);
    emit_integer(builder, meaning, word->size, place.reg, place.reg, offset->reg);
    close_place(builder, &place, place.reg);
}

static void crack_crc32(struct builder *builder, const struct meaning *meaning)
{
    uint8_t sum = operand_of(builder, 0)->reg;
    const struct operand *data = operand_of(builder, 1);
    emit_with_operand(builder, meaning, data->size, sum, sum, data);
}

const struct integer_row bit_rows[] = {
    {X86_INS_BT, crack_bit_test, {CALLED(test_bit, SHIFT), NO_FLAGS, CARRY}},
    {X86_INS_BTS, crack_bit_test, {CALLED(set_bit, SHIFT), NO_FLAGS, CARRY}},
    {X86_INS_BTR, crack_bit_test, {CALLED(clear_bit, SHIFT), NO_FLAGS, CARRY}},
    {X86_INS_BTC, crack_bit_test, {CALLED(invert_bit, SHIFT), NO_FLAGS, CARRY}},
    {X86_INS_BSF, crack_update, {CALLED(scan_forward, BIT_COUNT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_BSR, crack_update, {CALLED(scan_reverse, BIT_COUNT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_TZCNT, crack_result, {CALLED(count_trailing_zeros, BIT_COUNT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_LZCNT, crack_result, {CALLED(count_leading_zeros, BIT_COUNT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_POPCNT, crack_result, {CALLED(count_ones, BIT_COUNT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_BLSI, crack_result, {CALLED(isolate_lowest, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_BLSMSK, crack_result, {CALLED(mask_to_lowest, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_BLSR, crack_result, {CALLED(clear_lowest, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_BEXTR, crack_result, {CALLED(extract_field, SHIFT), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_BZHI, crack_result, {CALLED(clear_high_bits, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_PDEP, crack_result, {CALLED(deposit_bits, BIT_COUNT), NO_FLAGS, NO_FLAGS}},
    {X86_INS_PEXT, crack_result, {CALLED(extract_bits, BIT_COUNT), NO_FLAGS, NO_FLAGS}},
    {X86_INS_CRC32, crack_crc32, {CALLED(accumulate_crc, BIT_COUNT), NO_FLAGS, NO_FLAGS}},
    {0},
};
