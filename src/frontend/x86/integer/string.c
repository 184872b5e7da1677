/* String instructions. With a repeat prefix, one is a single iteration that ends in a branch to
 * itself. Its micro-ops are guarded by the count, so that a count of zero changes nothing. */
#include "frontend/x86/integer/crack.h"

struct string {
    struct builder *builder;
    unsigned size;
    bool repeats;
    uint8_t guard; /* the count, if it repeats */
};

/* In these three, `c` is the guard. */
static uint32_t guarded_advance(COMPUTE_PARAMETERS)
{
    if (c->q[0])
        return integer_address(uop, out, a, b, a, flags);
    out->q[0] = a->q[0];
    return flags;
}

static uint32_t guarded_move(COMPUTE_PARAMETERS)
{
    if (c->q[0])
        set_result(out, a, b->q[0], uop->size);
    else
        out->q[0] = a->q[0];
    return flags;
}

static uint32_t guarded_compare(COMPUTE_PARAMETERS)
{
    return c->q[0] ? integer_compare(uop, out, a, b, c, flags) : flags;
}

static struct string start_string(struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    struct string string = {
        .builder = builder,
        .size = encoding->opcode & 1 ? prefixed_size(builder) : 1,
        .repeats = encoding->repeat,
        .guard = X86_RCX,
    };
    if (string.repeats && encoding->address_32)
        string.guard = emit_truncation(builder, 4, X86_RCX);
    return string;
}

/* A segment prefix applies to rsi only. */
static struct address element(const struct string *string, uint8_t pointer)
{
    struct builder *builder = string->builder;
    if (pointer == X86_RSI)
        return linear_address(builder, based_on(X86_RSI, 0));
    return based_on(address_size(builder) == 4 ? emit_truncation(builder, 4, pointer) : pointer, 0);
}

static uint8_t load_element(const struct string *string, uint8_t pointer)
{
    struct address address = element(string, pointer);
    uint8_t value = new_temp(string->builder);
    if (string->repeats)
        emit_guarded_load(string->builder, value, address, string->size, string->guard);
    else
        emit_integer_load(string->builder, value, address, string->size);
    return value;
}

static void store_element(const struct string *string, uint8_t value)
{
    struct address address = element(string, X86_RDI);
    if (string->repeats)
        emit_guarded_store(string->builder, address, value, string->size, string->guard);
    else
        emit_store(string->builder, address, value, string->size);
}

static void add_guarded(const struct string *string, struct address sum)
{
    struct uop *uop = emit_integer(string->builder, SIMPLE(guarded_advance),
                                   address_size(string->builder), sum.base, sum.base, sum.index);
    uop->sources[2] = string->guard;
    uop->scale = sum.scale;
    uop->immediate = sum.displacement;
}

static void advance(const struct string *string, uint8_t pointer)
{
    struct address next = {
        .base = pointer,
        .index = X86_DIRECTION,
        .scale = (uint8_t)__builtin_ctz(string->size),
    };
    if (string->repeats)
        add_guarded(string, next);
    else
        emit_address(string->builder, address_size(string->builder), pointer, next);
}

static void compare(const struct string *string, uint8_t left, uint8_t right)
{
    static const struct meaning always = {INLINED(compare, ALU), NO_FLAGS, ALL_FLAGS};
    static const struct meaning guarded = {CALLED(guarded_compare, ALU), ALL_FLAGS, ALL_FLAGS};
    struct uop *uop = emit_integer(string->builder, string->repeats ? &guarded : &always,
                                   string->size, X86_DISCARD, left, right);
    if (string->repeats)
        uop->sources[2] = string->guard;
}

static void finish_string(const struct string *string, bool compares)
{
    const struct decoded *decoded = string->builder->decoded;
    if (!string->repeats)
        return;
    enum loop_condition condition = WHILE_COUNTING;
    if (compares)
        condition = decoded->encoding.repeat == 0xf3 ? WHILE_EQUAL : WHILE_DIFFERENT;
    add_guarded(string, based_on(X86_RCX, -1));
    emit_loop_branch(string->builder, condition, decoded->pc);
}

static void crack_movs(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    struct string string = start_string(builder);
    store_element(&string, load_element(&string, X86_RSI));
    advance(&string, X86_RSI);
    advance(&string, X86_RDI);
    finish_string(&string, false);
}

static void crack_stos(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    struct string string = start_string(builder);
    store_element(&string, X86_RAX);
    advance(&string, X86_RDI);
    finish_string(&string, false);
}

static void crack_lods(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    struct string string = start_string(builder);
    uint8_t value = load_element(&string, X86_RSI);
    if (string.repeats)
        emit_integer(builder, SIMPLE(guarded_move), string.size, X86_RAX, X86_RAX, value)
            ->sources[2] = string.guard;
    else
        emit_move(builder, string.size, X86_RAX, value);
    advance(&string, X86_RSI);
    finish_string(&string, false);
}

static void crack_cmps(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    struct string string = start_string(builder);
    uint8_t left = load_element(&string, X86_RSI);
    compare(&string, left, load_element(&string, X86_RDI));
    advance(&string, X86_RSI);
    advance(&string, X86_RDI);
    finish_string(&string, true);
}

static void crack_scas(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    struct string string = start_string(builder);
    compare(&string, X86_RAX, load_element(&string, X86_RDI));
    advance(&string, X86_RDI);
    finish_string(&string, true);
}

static void crack_direction(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    emit_constant(builder, 8, X86_DIRECTION, builder->decoded->id == X86_INS_STD ? -1 : 1);
}

/* The disassembler reports movsd and cmpsd as movsb and cmpsb; the size comes from the bytes. */
const struct integer_row string_rows[] = {
    {X86_INS_MOVSB, crack_movs, {0}},
    {X86_INS_MOVSW, crack_movs, {0}},
    {X86_INS_MOVSQ, crack_movs, {0}},
    {X86_INS_STOSB, crack_stos, {0}},
    {X86_INS_STOSW, crack_stos, {0}},
    {X86_INS_STOSD, crack_stos, {0}},
    {X86_INS_STOSQ, crack_stos, {0}},
    {X86_INS_LODSB, crack_lods, {0}},
    {X86_INS_LODSW, crack_lods, {0}},
    {X86_INS_LODSD, crack_lods, {0}},
    {X86_INS_LODSQ, crack_lods, {0}},
    {X86_INS_CMPSB, crack_cmps, {0}},
    {X86_INS_CMPSW, crack_cmps, {0}},
    {X86_INS_CMPSQ, crack_cmps, {0}},
    {X86_INS_SCASB, crack_scas, {0}},
    {X86_INS_SCASW, crack_scas, {0}},
    {X86_INS_SCASD, crack_scas, {0}},
    {X86_INS_SCASQ, crack_scas, {0}},
    {X86_INS_CLD, crack_direction, {0}},
    {X86_INS_STD, crack_direction, {0}},
    {0},
};
