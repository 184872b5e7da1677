/* Exchanges. On memory each is one load and one store, even a comparison that fails, and no
 * register changes before the store. */
#include "frontend/x86/integer/crack.h"

static bool equal(const struct uop *uop, uint64_t left, uint64_t right)
{
    return as_unsigned(left ^ right, uop->size) == 0;
}

/* The new destination: `b` if the old one, `a`, equals the accumulator `c`. */
static uint32_t exchange_if_equal(COMPUTE_PARAMETERS)
{
    if (equal(uop, a->q[0], c->q[0]))
        set_result(out, a, b->q[0], uop->size);
    else
        out->q[0] = a->q[0];
    return flags;
}

/* The new accumulator: the old destination `b`, if that differs from the accumulator `a`. */
static uint32_t learn_if_different(COMPUTE_PARAMETERS)
{
    flags = subtraction_flags(a->q[0], b->q[0], uop->size);
    if (flags & X86_ZF)
        out->q[0] = a->q[0];
    else
        set_result(out, a, b->q[0], uop->size);
    return flags;
}

/* cmpxchg8b and cmpxchg16b work on a pair of halves, each of `size` bytes. */
static uint64_t half(const struct uop *uop, const union x86_value *pair, unsigned index)
{
    return uop->size == 8 ? pair->q[index] : pair->d[index];
}

static uint32_t compare_pair(COMPUTE_PARAMETERS)
{
    bool same = equal(uop, half(uop, a, 0), b->q[0]) && equal(uop, half(uop, a, 1), c->q[0]);
    return with_flags(flags, X86_ZF, flag_if(same, X86_ZF));
}

static uint32_t choose_pair(COMPUTE_PARAMETERS)
{
    if (!(flags & X86_ZF))
        *out = *a;
    else if (uop->size == 8)
        *out = (union x86_value){.q = {b->q[0], c->q[0]}};
    else
        *out = (union x86_value){.d = {b->d[0], c->d[0]}};
    return flags;
}

static uint32_t learn_half(COMPUTE_PARAMETERS)
{
    out->q[0] = flags & X86_ZF ? a->q[0] : half(uop, b, uop->variant);
    return flags;
}

/* Gives the place the value `replacement`, and `other` the place's old value. Where the two are the
 * same register, the replacement wins. */
static void emit_exchange(struct builder *builder, const struct place *place, uint8_t replacement,
                          const struct operand *other)
{
    if (place->operand->kind == OPERAND_MEMORY) {
        close_place(builder, place, replacement);
        write_operand(builder, other, place->reg);
    } else {
        write_operand(builder, other, place->reg);
        close_place(builder, place, replacement);
    }
}

static void crack_xchg(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const struct operand *first = operand_of(builder, 0);
    const struct operand *other = operand_of(builder, 1);
    uint8_t replacement = read_operand(builder, other);
    struct place place;
    if (first->kind == OPERAND_MEMORY) {
        place = open_memory_place(builder, first, memory_address(builder), true);
    } else {
        place = open_place(builder, first);
        replacement = emit_truncation(builder, 8, replacement);
    }
    emit_exchange(builder, &place, replacement, other);
}

static void crack_xadd(struct builder *builder, const struct meaning *meaning)
{
    struct place place = open_place(builder, operand_of(builder, 0));
    const struct operand *other = operand_of(builder, 1);
    uint8_t sum = new_temp(builder);
    emit_with_operand(builder, meaning, other->size, sum, place.reg, other);
    emit_exchange(builder, &place, sum, other);
}

static void crack_cmpxchg(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *first = operand_of(builder, 0);
    struct place place = open_place(builder, first);
    uint8_t chosen = new_temp(builder);
    emit_with_operand(builder, SIMPLE(exchange_if_equal), first->size, chosen, place.reg,
                      operand_of(builder, 1))
        ->sources[2] = X86_RAX;
    if (first->kind == OPERAND_MEMORY)
        close_place(builder, &place, chosen);
    emit_integer(builder, meaning, first->size, X86_RAX, X86_RAX, place.reg);
    if (first->high_byte)
        close_place(builder, &place, chosen);
    else if (first->kind == OPERAND_GPR) /* whole, because failure leaves the upper half alone */
        emit_move(builder, 8, first->reg, chosen);
}

static void crack_cmpxchg_pair(struct builder *builder, const struct meaning *meaning)
{
    static const struct meaning choose = {CALLED(choose_pair, ALU), OTHERS, NO_FLAGS};
    static const struct meaning learn = {CALLED(learn_half, ALU), OTHERS, NO_FLAGS};
    unsigned size = builder->decoded->encoding.wide ? 8 : 4;
    struct place place = open_place(builder, operand_of(builder, 0));
    if (size == 8)
        builder->uops[builder->instruction.uop_count - 1].attributes |= UOP_ALIGNED;
    uint8_t chosen = new_temp(builder);
    emit_integer(builder, meaning, size, X86_DISCARD, place.reg, X86_RAX)->sources[2] = X86_RDX;
    emit_integer(builder, &choose, size, chosen, place.reg, X86_RBX)->sources[2] = X86_RCX;
    close_place(builder, &place, chosen);
    emit_integer(builder, &learn, size, X86_RAX, X86_RAX, place.reg)->variant = 0;
    emit_integer(builder, &learn, size, X86_RDX, X86_RDX, place.reg)->variant = 1;
}

const struct integer_row atomic_rows[] = {
    {X86_INS_XCHG, crack_xchg, {0}},
    {X86_INS_XADD, crack_xadd, {INLINED(add, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_CMPXCHG, crack_cmpxchg, {CALLED(learn_if_different, ALU), NO_FLAGS, ALL_FLAGS}},
    {X86_INS_CMPXCHG8B, crack_cmpxchg_pair, {CALLED(compare_pair, ALU), OTHERS, OTHERS}},
    {X86_INS_CMPXCHG16B, crack_cmpxchg_pair, {CALLED(compare_pair, ALU), OTHERS, OTHERS}},
    {0},
};
