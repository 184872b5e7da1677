/* Emits micro-ops, and works out the attributes that follow from them. */
#include "frontend/x86/builder.h"

#include "frontend/x86/mix.h"

#include <stddef.h>

#include "frontend/x86/integer/value.h"

void builder_start(struct builder *builder, const struct decoded *decoded)
{
    builder->decoded = decoded;
    builder->temp_count = 0;
    builder->unsupported = false;
    builder->instruction = (struct x86_instruction){
        .pc = decoded->pc,
        .length = decoded->length,
        .uops = builder->uops,
    };
}

static uint32_t do_nothing(COMPUTE_PARAMETERS)
{
    return flags;
}

void builder_finish(struct builder *builder)
{
    struct x86_instruction *instruction = &builder->instruction;
    if (!instruction->uop_count)
        emit_compute(builder, UOP_CLASS_NOP, do_nothing, X86_DISCARD, X86_ZERO, X86_ZERO, X86_ZERO);
    if (instruction->external)
        instruction->attributes |= X86_SERIALIZING;

    bool first = true;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        struct uop *uop = &builder->uops[i];
        if (uop->kind != UOP_LOAD && uop->kind != UOP_STORE)
            continue;
        if (first)
            uop->attributes |= UOP_FIRST_ACCESS;
        first = false;
        instruction->attributes |= X86_ACCESSES_MEMORY;
        if (uop->kind == UOP_LOAD && instruction->attributes & X86_READS_MEMORY)
            instruction->attributes |= X86_SEVERAL_LOADS;
        instruction->attributes |= uop->kind == UOP_LOAD ? X86_READS_MEMORY : X86_WRITES_MEMORY;
        if (uop->attributes & UOP_LOCKED)
            instruction->attributes |= X86_FENCE;
    }
    instruction->category = x86_category_of(instruction, builder->uops);
}

uint8_t new_temp(struct builder *builder)
{
    if (X86_TEMP0 + builder->temp_count == X86_ZERO) {
        builder->unsupported = true;
        return X86_TEMP0;
    }
    return (uint8_t)(X86_TEMP0 + builder->temp_count++);
}

struct uop *emit_compute(struct builder *builder, enum uop_class class, x86_compute *compute,
                         uint8_t destination, uint8_t a, uint8_t b, uint8_t c)
{
    if (builder->instruction.uop_count == X86_MAX_UOPS) {
        builder->unsupported = true;
        return &builder->uops[X86_MAX_UOPS - 1];
    }
    struct uop *uop = &builder->uops[builder->instruction.uop_count++];
    *uop = (struct uop){
        .kind = UOP_COMPUTE,
        .class = class,
        .compute = compute,
        .destination = destination,
        .sources = {a, b, c},
    };
    return uop;
}

struct uop *emit_stateful(struct builder *builder, enum uop_class class, x86_stateful *stateful,
                          uint8_t destination, uint8_t a, uint8_t b)
{
    struct uop *uop = emit_compute(builder, class, NULL, destination, a, b, X86_ZERO);
    uop->kind = UOP_STATEFUL;
    uop->stateful = stateful;
    return uop;
}

static struct uop *make_access(struct uop *uop, enum uop_kind kind, struct address address,
                               unsigned size)
{
    uop->kind = kind;
    uop->sources[0] = address.base;
    uop->sources[1] = address.index;
    uop->scale = address.scale;
    uop->displacement = address.displacement;
    uop->size = (uint8_t)size;
    return uop;
}

struct uop *emit_load(struct builder *builder, uint8_t destination, struct address address,
                      unsigned size)
{
    struct uop *uop =
        emit_compute(builder, UOP_CLASS_LOAD, NULL, destination, X86_ZERO, X86_ZERO, X86_ZERO);
    return make_access(uop, UOP_LOAD, address, size);
}

struct uop *emit_store(struct builder *builder, struct address address, uint8_t source,
                       unsigned size)
{
    struct uop *uop =
        emit_compute(builder, UOP_CLASS_STORE, NULL, X86_DISCARD, X86_ZERO, X86_ZERO, source);
    return make_access(uop, UOP_STORE, address, size);
}

static struct uop *make_guarded(struct uop *uop, uint8_t guard)
{
    uop->sources[1] = guard;
    uop->attributes |= UOP_GUARDED;
    return uop;
}

struct uop *emit_guarded_load(struct builder *builder, uint8_t destination, struct address address,
                              unsigned size, uint8_t guard)
{
    address = without_index(builder, address);
    return make_guarded(emit_load(builder, destination, address, size), guard);
}

struct uop *emit_guarded_store(struct builder *builder, struct address address, uint8_t source,
                               unsigned size, uint8_t guard)
{
    address = without_index(builder, address);
    return make_guarded(emit_store(builder, address, source, size), guard);
}
