/* Emits micro-ops for integer operands and addresses, for every family. */
#include "frontend/x86/integer/crack.h"

static const struct meaning move = {INLINED(move, ALU), NO_FLAGS, NO_FLAGS};

static uint32_t extract_high_byte(COMPUTE_PARAMETERS)
{
    out->q[0] = a->b[1];
    return flags;
}

static uint32_t insert_high_byte(COMPUTE_PARAMETERS)
{
    out->q[0] = (a->q[0] & ~UINT64_C(0xff00)) | (uint64_t)b->b[0] << 8;
    return flags;
}

struct uop *emit_integer(struct builder *builder, const struct meaning *meaning, unsigned size,
                         uint8_t destination, uint8_t a, uint8_t b)
{
    if (size > 8 || !is_power_of_two(size))
        builder->unsupported = true;
    uint8_t old = size < 4 && destination <= X86_R15 ? destination : X86_ZERO;
    struct uop *uop =
        emit_compute(builder, meaning->class, meaning->compute, destination, a, b, old);
    uop->opcode = meaning->opcode;
    uop->flags_read = meaning->flags_read;
    uop->flags_written = meaning->flags_written;
    uop->size = (uint8_t)size;
    return uop;
}

struct uop *emit_with_operand(struct builder *builder, const struct meaning *meaning, unsigned size,
                              uint8_t destination, uint8_t a, const struct operand *b)
{
    bool in_register = b->kind != OPERAND_IMMEDIATE && b->kind != OPERAND_NONE;
    uint8_t source = in_register ? read_operand(builder, b) : X86_ZERO;
    struct uop *uop = emit_integer(builder, meaning, size, destination, a, source);
    uop->immediate = b->immediate;
    return uop;
}

void emit_move(struct builder *builder, unsigned size, uint8_t destination, uint8_t source)
{
    struct uop *uop = emit_integer(builder, &move, size, destination, source, X86_ZERO);
    if (size >= 4)
        uop->class = UOP_CLASS_MOVE;
}

void emit_constant(struct builder *builder, unsigned size, uint8_t destination, int64_t value)
{
    emit_integer(builder, &move, size, destination, X86_ZERO, X86_ZERO)->immediate = value;
}

void emit_address(struct builder *builder, unsigned size, uint8_t destination,
                  struct address address)
{
    static const struct meaning sum = {INLINED(address, ALU), NO_FLAGS, NO_FLAGS};
    struct uop *uop = emit_integer(builder, &sum, size, destination, address.base, address.index);
    uop->scale = address.scale;
    uop->immediate = address.displacement;
}

uint8_t emit_truncation(struct builder *builder, unsigned size, uint8_t source)
{
    uint8_t temp = new_temp(builder);
    emit_move(builder, size, temp, source);
    return temp;
}

struct uop *emit_integer_load(struct builder *builder, uint8_t destination, struct address address,
                              unsigned size)
{
    struct uop *uop = emit_load(builder, destination, address, size);
    if (size <= 8)
        uop->opcode = OPCODE_INTEGER_LOAD;
    return uop;
}

void emit_operand_store(struct builder *builder, struct address address,
                        const struct operand *source, unsigned size)
{
    if (source->kind == OPERAND_IMMEDIATE)
        emit_store(builder, address, X86_ZERO, size)->immediate = source->immediate;
    else
        emit_store(builder, address, read_operand(builder, source), size);
}

void use_condition(const struct builder *builder, struct uop *uop)
{
    uop->variant = builder->decoded->encoding.opcode & 15;
    uint32_t tested = flag_test_of(uop->variant).mask;
    uop->flags_read = (tested & X86_CF ? CARRY : 0) | (tested & ~X86_CF ? OTHERS : 0);
}

static struct address computed(struct builder *builder, unsigned size, struct address address)
{
    uint8_t temp = new_temp(builder);
    emit_address(builder, size, temp, address);
    mark_implicit(builder);
    return based_on(temp, 0);
}

struct address without_index(struct builder *builder, struct address address)
{
    return address.index == X86_ZERO ? address : computed(builder, 8, address);
}

struct address linear_address(struct builder *builder, struct address address)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    if (encoding->address_32)
        address = computed(builder, 4, address);
    if (encoding->segment == X86_ZERO)
        return address;
    if (address.base == X86_ZERO) {
        address.base = encoding->segment;
        return address;
    }
    address = without_index(builder, address);
    address.index = encoding->segment;
    return address;
}

struct address memory_address(struct builder *builder)
{
    return linear_address(builder, builder->decoded->memory);
}

uint8_t read_operand(struct builder *builder, const struct operand *operand)
{
    if (operand->kind == OPERAND_GPR && !operand->high_byte)
        return operand->reg;
    uint8_t temp = new_temp(builder);
    if (operand->kind == OPERAND_GPR)
        emit_integer(builder, SIMPLE(extract_high_byte), 1, temp, operand->reg, X86_ZERO)
            ->shortcuts = UOP_IMPLICIT;
    else if (operand->kind == OPERAND_MEMORY)
        emit_integer_load(builder, temp, memory_address(builder), operand->size);
    else if (operand->kind == OPERAND_IMMEDIATE)
        emit_constant(builder, 8, temp, operand->immediate);
    else
        builder->unsupported = true;
    return temp;
}

void write_operand(struct builder *builder, const struct operand *operand, uint8_t source)
{
    if (operand->kind == OPERAND_MEMORY)
        emit_store(builder, memory_address(builder), source, operand->size);
    else if (operand->kind != OPERAND_GPR)
        builder->unsupported = true;
    else if (operand->high_byte)
        emit_integer(builder, SIMPLE(insert_high_byte), 8, operand->reg, operand->reg, source);
    else
        emit_move(builder, operand->size, operand->reg, source);
}

struct place open_memory_place(struct builder *builder, const struct operand *operand,
                               struct address address, bool locked)
{
    struct place place = {operand, new_temp(builder), address, locked};
    emit_integer_load(builder, place.reg, address, operand->size)->attributes =
        UOP_LOAD_TO_WRITE | (locked ? UOP_LOCKED : 0);
    return place;
}

struct place open_place(struct builder *builder, const struct operand *operand)
{
    if (operand->kind == OPERAND_MEMORY)
        return open_memory_place(builder, operand, memory_address(builder),
                                 builder->decoded->encoding.lock);
    return (struct place){.operand = operand, .reg = read_operand(builder, operand)};
}

void close_place(struct builder *builder, const struct place *place, uint8_t source)
{
    const struct operand *operand = place->operand;
    if (operand->kind == OPERAND_MEMORY)
        emit_store(builder, place->address, source, operand->size)->attributes =
            place->locked ? UOP_LOCKED : 0;
    else if (source != operand->reg)
        write_operand(builder, operand, source);
}

void crack_update(struct builder *builder, const struct meaning *meaning)
{
    struct place place = open_place(builder, operand_of(builder, 0));
    emit_with_operand(builder, meaning, place.operand->size, place.reg, place.reg,
                      operand_of(builder, 1));
    close_place(builder, &place, place.reg);
}

void crack_flags_only(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *first = operand_of(builder, 0);
    emit_with_operand(builder, meaning, first->size, X86_DISCARD, read_operand(builder, first),
                      operand_of(builder, 1));
}

void crack_result(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *result = operand_of(builder, 0);
    emit_with_operand(builder, meaning, result->size, result->reg,
                      read_operand(builder, operand_of(builder, 1)), operand_of(builder, 2));
}
