/* Selectors, descriptor tables and far branches, as a 64-bit Linux program finds them. Linux gives
 * every such program the same segments, so they are constants here. There is no local descriptor
 * table and no 32-bit mode, and a selector that is loaded is checked but not remembered. */
#include "frontend/x86/integer/crack.h"

enum segment_register {
    ES,
    CS,
    SS,
    DS,
    FS,
    GS,
};

enum {
    USER_CODE = 0x33,
    USER_DATA = 0x2b,
    PRIVILEGE_BITS = 3,
    CODE_OR_WRITABLE = 0xa00,
    WRITABLE_DATA = 0x200,
};

/* What a program may see of the global descriptor table. */
static const struct descriptor {
    uint16_t selector;
    uint32_t rights;
    uint32_t limit;
} descriptors[] = {
    {0x23, 0xcffb00, UINT32_MAX}, /* 32-bit code */
    {USER_DATA, 0xcff300, UINT32_MAX},
    {USER_CODE, 0xaffb00, UINT32_MAX},
    {0x7b, 0x40f500, 0}, /* Linux keeps the processor's number in this limit */
};

static const struct descriptor *find_descriptor(uint16_t selector)
{
    for (unsigned i = 0; i < ARRAY_LENGTH(descriptors); i++)
        if (descriptors[i].selector == (selector | PRIVILEGE_BITS))
            return &descriptors[i];
    return NULL;
}

/* lar, lsl, verr and verw. Where ZF says no, the destination, `c`, keeps all of its bits. */
static uint32_t answer(COMPUTE_PARAMETERS, bool found, uint32_t value)
{
    if (found)
        set_result(out, c, value, uop->size);
    else
        out->q[0] = c->q[0];
    return with_flags(flags, X86_ZF, flag_if(found, X86_ZF));
}

static uint32_t read_rights(COMPUTE_PARAMETERS)
{
    const struct descriptor *found = find_descriptor(a->w[0]);
    return answer(uop, out, a, b, c, flags, found, found ? found->rights : 0);
}

static uint32_t read_limit(COMPUTE_PARAMETERS)
{
    const struct descriptor *found = find_descriptor(a->w[0]);
    return answer(uop, out, a, b, c, flags, found, found ? found->limit : 0);
}

static uint32_t is_writable(COMPUTE_PARAMETERS)
{
    const struct descriptor *found = find_descriptor(a->w[0]);
    bool writable = found && (found->rights & CODE_OR_WRITABLE) == WRITABLE_DATA;
    return answer(uop, out, a, b, c, flags, writable, 0);
}

/* Faults unless `a` may go into the segment register `variant`. Gives the new base. */
static uint32_t check_selector(COMPUTE_PARAMETERS)
{
    uint16_t selector = a->w[0];
    bool allowed = selector <= PRIVILEGE_BITS || find_descriptor(selector);
    if (uop->variant == CS)
        allowed = (selector | uop->immediate) == USER_CODE;
    if (uop->variant == SS)
        allowed = selector == USER_DATA;
    if (!allowed)
        return flags | X86_RAISED_FAULT;
    out->q[0] = 0;
    return flags;
}

static struct uop *emit_selector_load(struct builder *builder, unsigned segment, uint8_t selector)
{
    static const uint8_t bases[] = {[FS] = X86_FS_BASE, [GS] = X86_GS_BASE};
    struct uop *uop =
        emit_integer(builder, SIMPLE(check_selector), 8,
                     segment >= FS ? bases[segment] : X86_DISCARD, selector, X86_ZERO);
    uop->variant = (uint8_t)segment;
    return uop;
}

static uint8_t load(struct builder *builder, struct address address, unsigned offset, unsigned size)
{
    address.displacement += offset;
    return emit_integer_load(builder, new_temp(builder), address, size)->destination;
}

/* A selector in memory has two bytes, whatever the operand size. */
static uint8_t read_selector(struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    return encoding->mod == 3 ? X86_RAX + encoding->rm
                              : load(builder, memory_address(builder), 0, 2);
}

static void write_word(struct builder *builder, int64_t value)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    if (encoding->mod == 3)
        emit_constant(builder, prefixed_size(builder), X86_RAX + encoding->rm, value);
    else
        emit_store(builder, memory_address(builder), X86_ZERO, 2)->immediate = value;
}

void crack_selector_move(struct builder *builder)
{
    static const uint8_t selectors[8] = {[CS] = USER_CODE, [SS] = USER_DATA};
    const struct encoding *encoding = &builder->decoded->encoding;
    unsigned segment = encoding->reg & 7;
    if (encoding->opcode == MOVE_FROM_SEGMENT)
        write_word(builder, selectors[segment]);
    else if (segment != CS && segment <= GS)
        emit_selector_load(builder, segment, read_selector(builder));
    else
        builder->unsupported = true;
}

void emit_selector_pop(struct builder *builder, uint8_t selector)
{
    emit_selector_load(builder, builder->decoded->encoding.opcode >> 3 & 7, selector);
}

static void crack_query(struct builder *builder, const struct meaning *meaning)
{
    uint8_t selector = read_selector(builder);
    uint8_t to = X86_RAX + builder->decoded->encoding.reg;
    emit_integer(builder, meaning, prefixed_size(builder), to, selector, X86_ZERO)->sources[2] = to;
}

static void crack_verify(struct builder *builder, const struct meaning *meaning)
{
    emit_integer(builder, meaning, 8, X86_DISCARD, read_selector(builder), X86_ZERO);
}

/* Linux answers these five itself, with fixed values, on processors that let it. */
static void crack_system_register(struct builder *builder,
                                  MAYBE_UNUSED const struct meaning *meaning)
{
    enum {
        TASK_SELECTOR = 0x40,
    };
    const int64_t control_register = 0x80050033;
    unsigned id = builder->decoded->id;
    if (id == X86_INS_SGDT || id == X86_INS_SIDT) {
        struct address address = memory_address(builder);
        emit_store(builder, address, X86_ZERO, 2); /* the limit */
        address.displacement += 2;
        emit_store(builder, address, X86_ZERO, 8)->immediate =
            id == X86_INS_SGDT ? -0x20000 : -0x10000;
    } else if (id == X86_INS_SMSW) {
        write_word(builder, control_register);
    } else {
        write_word(builder, id == X86_INS_STR ? TASK_SELECTOR : 0);
    }
}

/* Loads the far pointer in the memory operand, and returns its offset. */
static uint8_t load_far_pointer(struct builder *builder, unsigned segment)
{
    struct address address = memory_address(builder);
    uint8_t offset = load(builder, address, 0, prefixed_size(builder));
    uint8_t selector = load(builder, address, prefixed_size(builder), 2);
    emit_selector_load(builder, segment, selector)->immediate = PRIVILEGE_BITS;
    return offset;
}

/* lss, lfs and lgs, whose opcodes end in the register's number. */
static void crack_load_far(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    uint8_t offset = load_far_pointer(builder, encoding->opcode & 7);
    emit_move(builder, prefixed_size(builder), X86_RAX + encoding->reg, offset);
}

static void crack_far_jump(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    emit_indirect_jump(builder, load_far_pointer(builder, CS));
}

static void crack_far_call(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    int64_t size = prefixed_size(builder);
    uint8_t target = load_far_pointer(builder, CS);
    emit_store(builder, based_on(X86_RSP, -size), X86_ZERO, size)->immediate = USER_CODE;
    emit_store(builder, based_on(X86_RSP, -2 * size), X86_ZERO, size)->immediate =
        (int64_t)(builder->decoded->pc + builder->decoded->length);
    emit_address(builder, 8, X86_RSP, based_on(X86_RSP, -2 * size));
    emit_indirect_jump(builder, target);
}

static uint8_t load_slot(struct builder *builder, unsigned index)
{
    unsigned size = prefixed_size(builder);
    return load(builder, based_on(X86_RSP, 0), index * size, size);
}

static void crack_far_return(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    uint16_t argument_bytes = (uint16_t)operand_of(builder, 0)->immediate;
    uint8_t target = load_slot(builder, 0);
    emit_selector_load(builder, CS, load_slot(builder, 1));
    emit_address(builder, 8, X86_RSP,
                 based_on(X86_RSP, 2 * prefixed_size(builder) + argument_bytes));
    emit_indirect_jump(builder, target);
}

static void crack_iret(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    uint8_t target = load_slot(builder, 0);
    emit_selector_load(builder, CS, load_slot(builder, 1));
    uint8_t rflags = load_slot(builder, 2);
    uint8_t stack = load_slot(builder, 3);
    emit_selector_load(builder, SS, load_slot(builder, 4));
    emit_rflags_write(builder, rflags, prefixed_size(builder));
    emit_move(builder, 8, X86_RSP, stack);
    emit_indirect_jump(builder, target);
}

const struct integer_row segment_rows[] = {
    {X86_INS_LAR, crack_query, {CALLED(read_rights, ALU), OTHERS, OTHERS}},
    {X86_INS_LSL, crack_query, {CALLED(read_limit, ALU), OTHERS, OTHERS}},
    {X86_INS_VERR, crack_verify, {CALLED(read_rights, ALU), OTHERS, OTHERS}}, /* all can be read */
    {X86_INS_VERW, crack_verify, {CALLED(is_writable, ALU), OTHERS, OTHERS}},
    {X86_INS_SGDT, crack_system_register, {0}},
    {X86_INS_SIDT, crack_system_register, {0}},
    {X86_INS_SLDT, crack_system_register, {0}},
    {X86_INS_SMSW, crack_system_register, {0}},
    {X86_INS_STR, crack_system_register, {0}},
    {X86_INS_LSS, crack_load_far, {0}},
    {X86_INS_LFS, crack_load_far, {0}},
    {X86_INS_LGS, crack_load_far, {0}},
    {X86_INS_LJMP, crack_far_jump, {0}},
    {X86_INS_LCALL, crack_far_call, {0}},
    {X86_INS_RETF, crack_far_return, {0}},
    {X86_INS_RETFQ, crack_far_return, {0}},
    {X86_INS_IRET, crack_iret, {0}},
    {X86_INS_IRETD, crack_iret, {0}},
    {X86_INS_IRETQ, crack_iret, {0}},
    {0},
};
