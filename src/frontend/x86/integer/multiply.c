/* Multiplication and division. */
#include "frontend/x86/integer/crack.h"

enum signedness {
    UNSIGNED,
    SIGNED,
};

/* `variant` is an enum signedness throughout. */
static unsigned __int128 full_product(const struct uop *uop, uint64_t left, uint64_t right)
{
    unsigned size = uop->size;
    if (uop->variant == SIGNED)
        return (unsigned __int128)((__int128)as_signed(left, size) * as_signed(right, size));
    return (unsigned __int128)as_unsigned(left, size) * as_unsigned(right, size);
}

static uint32_t product_flags(const struct uop *uop, unsigned __int128 product)
{
    bool overflow = product != full_product(uop, (uint64_t)product, 1);
    return carry_and_overflow(overflow, overflow);
}

static uint32_t multiply_low(COMPUTE_PARAMETERS)
{
    unsigned __int128 product = full_product(uop, a->q[0], b->q[0]);
    set_result(out, c, (uint64_t)product, uop->size == 1 ? 2 : uop->size); /* bytes give ax */
    return uop->flags_written ? product_flags(uop, product) : flags;
}

static uint32_t multiply_high(COMPUTE_PARAMETERS)
{
    set_result(out, c, (uint64_t)(full_product(uop, a->q[0], b->q[0]) >> bits_of(uop)), uop->size);
    return flags;
}

/* Divides c:a, or ax for bytes, by b. The quotient goes to q[0] and the remainder to q[1]. It works
 * on magnitudes, so that no operands can make the host trap. */
static uint32_t divide(COMPUTE_PARAMETERS)
{
    unsigned size = uop->size;
    uint64_t high = size == 1 ? a->b[1] : c->q[0];
    bool negative_dividend = uop->variant == SIGNED && sign_of(high, size);
    bool negative_divisor = uop->variant == SIGNED && sign_of(b->q[0], size);
    unsigned __int128 dividend =
        full_product(uop, high, 1) << bits_of(uop) | as_unsigned(a->q[0], size);
    if (negative_dividend)
        dividend = -dividend;
    uint64_t divisor = as_unsigned(negative_divisor ? -b->q[0] : b->q[0], size);
    if (dividend >> 64 >= divisor)
        return flags | X86_RAISED_FAULT;

    uint64_t quotient =
        dividend >> 64 ? (uint64_t)(dividend / divisor) : (uint64_t)dividend / divisor;
    uint64_t remainder = (uint64_t)dividend - quotient * divisor;
    bool negative = negative_dividend != negative_divisor;
    if (quotient > (size_mask(size) >> (uop->variant == SIGNED)) + negative)
        return flags | X86_RAISED_FAULT;
    out->q[0] = negative ? -quotient : quotient;
    out->q[1] = negative_dividend ? -remainder : remainder;
    return flags;
}

static uint32_t take_remainder(COMPUTE_PARAMETERS)
{
    set_result(out, c, a->q[1], uop->size);
    return flags;
}

static uint32_t take_quotient_and_remainder(COMPUTE_PARAMETERS)
{
    set_result(out, c, a->b[0] | a->q[1] << 8, uop->size);
    return flags;
}

/* Each half is a micro-op. The high one goes first, unless it would overwrite an operand. */
static void emit_halves(struct builder *builder, const struct meaning *low_meaning, unsigned size,
                        const uint8_t halves[2], const uint8_t factors[2])
{
    static const struct meaning high_meaning = {CALLED(multiply_high, MULTIPLY_HIGH), 0, 0};
    uint8_t signedness = builder->decoded->id == X86_INS_IMUL ? SIGNED : UNSIGNED;
    bool overwrites = halves[1] == factors[0] || halves[1] == factors[1] || halves[1] == halves[0];
    uint8_t high = overwrites ? new_temp(builder) : halves[1];
    emit_integer(builder, &high_meaning, size, high, factors[0], factors[1])->variant = signedness;
    emit_integer(builder, low_meaning, size, halves[0], factors[0], factors[1])->variant =
        signedness;
    if (overwrites) {
        emit_move(builder, size, halves[1], high);
        mark_implicit(builder);
    }
}

static void crack_mul(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *factor = operand_of(builder, 0);
    uint8_t factors[] = {X86_RAX, read_operand(builder, factor)};
    if (factor->size == 1)
        emit_integer(builder, meaning, 1, X86_RAX, factors[0], factors[1])->variant =
            builder->decoded->id == X86_INS_IMUL ? SIGNED : UNSIGNED;
    else
        emit_halves(builder, meaning, factor->size, (uint8_t[]){X86_RAX, X86_RDX}, factors);
}

static void crack_imul(struct builder *builder, const struct meaning *meaning)
{
    static const struct meaning low = {CALLED(multiply_low, MULTIPLY), NO_FLAGS, ALL_FLAGS};
    if (builder->decoded->operand_count == 1)
        crack_mul(builder, &low);
    else if (builder->decoded->operand_count == 2)
        crack_update(builder, meaning);
    else
        crack_result(builder, meaning);
}

static void crack_mulx(struct builder *builder, const struct meaning *meaning)
{
    uint8_t halves[] = {operand_of(builder, 1)->reg, operand_of(builder, 0)->reg};
    uint8_t factors[] = {X86_RDX, read_operand(builder, operand_of(builder, 2))};
    emit_halves(builder, meaning, operand_of(builder, 0)->size, halves, factors);
}

static void crack_div(struct builder *builder, const struct meaning *meaning)
{
    unsigned size = operand_of(builder, 0)->size;
    uint8_t divisor = read_operand(builder, operand_of(builder, 0));
    uint8_t both = new_temp(builder);
    struct uop *uop = emit_integer(builder, meaning, size, both, X86_RAX, divisor);
    uop->variant = builder->decoded->id == X86_INS_IDIV ? SIGNED : UNSIGNED;
    if (size == 1) {
        emit_integer(builder, SIMPLE(take_quotient_and_remainder), 2, X86_RAX, both, X86_ZERO);
        mark_implicit(builder);
        return;
    }
    uop->sources[2] = X86_RDX;
    emit_move(builder, size, X86_RAX, both);
    mark_implicit(builder);
    emit_integer(builder, SIMPLE(take_remainder), size, X86_RDX, both, X86_ZERO);
    mark_implicit(builder);
}

const struct integer_row multiply_rows[] = {
    {X86_INS_IMUL, crack_imul, {INLINED(multiply, MULTIPLY), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_MUL, crack_mul, {CALLED(multiply_low, MULTIPLY), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_MULX, crack_mulx, {CALLED(multiply_low, MULTIPLY), NO_FLAGS, NO_FLAGS}},
    {X86_INS_DIV, crack_div, {CALLED(divide, DIVIDE), NO_FLAGS, NO_FLAGS}},
    {X86_INS_IDIV, crack_div, {CALLED(divide, DIVIDE), NO_FLAGS, NO_FLAGS}},
    {0},
};
