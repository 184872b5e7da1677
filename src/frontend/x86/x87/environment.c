/* fnstenv and fldenv, which <fenv.h> uses, and fnsave and frstor, which add the registers. */
#include "frontend/x86/x87/table.h"

enum {
    FIELD_COUNT = 7, /* control, status, tags, and four for the last instruction */
    LOAD_DIGIT = 4,
    STORE_DIGIT = 6,
    ENVIRONMENT_OPCODE = 0xd9,
    WHOLE_STATE_OPCODE = 0xdd,
};

enum tag {
    TAG_NORMAL,
    TAG_ZERO,
    TAG_SPECIAL,
    TAG_EMPTY,
};

static enum tag tag_of(const struct x86_x87 *x87, unsigned physical)
{
    uint64_t significand = x87->registers[physical][0];
    unsigned exponent = x87->registers[physical][1] & 0x7fff;
    if (!(x87->valid >> physical & 1))
        return TAG_EMPTY;
    if (!exponent)
        return significand ? TAG_SPECIAL : TAG_ZERO;
    return exponent != 0x7fff && significand >> 63 ? TAG_NORMAL : TAG_SPECIAL;
}

/* `variant` is the size of each field: 4 bytes, or 2 in the 16-bit layout. */
static uint32_t read_environment(STATEFUL_PARAMETERS)
{
    const uint32_t reserved = 0xffff0000;
    const struct x86_x87 *x87 = &cpu->x87;
    unsigned tags = 0;
    for (unsigned i = 0; i < 8; i++)
        tags |= tag_of(x87, i) << 2 * i;
    if (uop->variant == 2)
        *out = (union x86_value){.w = {x87->control, x87->status, tags}};
    else
        *out = (union x86_value){.d = {reserved | x87->control, reserved | x87->status,
                                       reserved | tags, [6] = reserved}};
    return flags;
}

static uint32_t write_environment(STATEFUL_PARAMETERS)
{
    struct x86_x87 *x87 = &cpu->x87;
    unsigned stride = uop->variant / 2;
    x87->status = a->w[stride];
    x87_set_control(x87, a->w[0]);
    x87->valid = 0;
    for (unsigned i = 0; i < 8; i++)
        x87->valid |= ((a->w[2 * stride] >> 2 * i & 3) != TAG_EMPTY) << i;
    return flags;
}

static uint32_t mask_exceptions(STATEFUL_PARAMETERS)
{
    x87_set_control(&cpu->x87, cpu->x87.control | X87_EXCEPTIONS);
    return flags;
}

static uint32_t read_register(STATEFUL_PARAMETERS)
{
    struct float80 value = x87_get(&cpu->x87, uop->variant);
    *out = (union x86_value){.q = {value.significand, value.exponent}};
    return flags;
}

static uint32_t write_register(STATEFUL_PARAMETERS)
{
    x87_set_bits(&cpu->x87, uop->variant, (struct float80){a->q[0], a->w[4]});
    return flags;
}

static struct uop *emit_step(struct builder *builder, x86_stateful *stateful, uint8_t destination,
                             uint8_t source)
{
    return emit_stateful(builder, UOP_CLASS_VECTOR_ALU, stateful, destination, source, X86_ZERO);
}

static unsigned field_bytes(const struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    return encoding->operand_16 && !encoding->wide ? 2 : 4;
}

static void emit_save(struct builder *builder, struct address address, unsigned register_count)
{
    uint8_t value = new_temp(builder);
    unsigned size = FIELD_COUNT * field_bytes(builder);
    emit_step(builder, read_environment, value, X86_ZERO)->variant = field_bytes(builder);
    emit_store(builder, address, value, size);
    address.displacement += size;
    for (unsigned i = 0; i < register_count; i++, address.displacement += FLOAT80_BYTES) {
        emit_step(builder, read_register, value, X86_ZERO)->variant = i;
        emit_store(builder, address, value, FLOAT80_BYTES);
    }
    emit_step(builder, register_count ? x87_reset : mask_exceptions, X86_DISCARD, X86_ZERO);
}

static void emit_restore(struct builder *builder, struct address address, unsigned register_count)
{
    uint8_t value = new_temp(builder);
    unsigned size = FIELD_COUNT * field_bytes(builder);
    emit_load(builder, value, address, size);
    struct uop *write = emit_step(builder, write_environment, X86_DISCARD, value);
    write->variant = field_bytes(builder);
    write->attributes = UOP_WAITS_FOR_X87;
    address.displacement += size;
    for (unsigned i = 0; i < register_count; i++, address.displacement += FLOAT80_BYTES) {
        emit_load(builder, value, address, FLOAT80_BYTES);
        emit_step(builder, write_register, X86_DISCARD, value)->variant = i;
    }
}

bool x87_crack_environment(struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    if (encoding->opcode != ENVIRONMENT_OPCODE && encoding->opcode != WHOLE_STATE_OPCODE)
        return false;
    if (encoding->mod == 3)
        return false;
    unsigned register_count = encoding->opcode == WHOLE_STATE_OPCODE ? 8 : 0;
    switch (encoding->reg & 7) {
    case LOAD_DIGIT:
        emit_restore(builder, memory_address(builder), register_count);
        return true;
    case STORE_DIGIT:
        emit_save(builder, memory_address(builder), register_count);
        return true;
    default:
        return false;
    }
}
