/* The common operand shapes of vector instructions: see table.h. */
#include "frontend/x86/families.h"
#include "frontend/x86/vector/table.h"

/* A register operand, which a ModRM field or VEX.vvvv names. */
struct place {
    uint8_t number;
    bool general;
    bool mmx;
};

static struct place reg_place(const struct vector_form *form)
{
    return (struct place){form->reg, form->traits & REG_GPR, form->traits & REG_MMX};
}

static struct place rm_place(const struct vector_form *form)
{
    return (struct place){form->rm, form->traits & RM_GPR, form->traits & RM_MMX};
}

static struct place first_place(const struct vector_form *form, struct place legacy)
{
    return form->encoding->vex ? (struct place){.number = form->encoding->vex_register} : legacy;
}

static uint8_t register_of(struct place place)
{
    return (place.general ? X86_RAX : X86_YMM0) + place.number;
}

static uint8_t read_place(const struct vector_form *form, struct place place)
{
    return place.mmx ? mmx_read(form->builder, place.number) : register_of(place);
}

/* Where a micro-op should put a result that is bound for `place`; finish_write gets it there. */
static uint8_t start_write(const struct vector_form *form, struct place place)
{
    return place.mmx ? new_temp(form->builder) : register_of(place);
}

/* Ends an instruction that writes no MMX register, but may have read one. */
static void finish(const struct vector_form *form)
{
    if (form->traits & REG_MMX || (form->traits & RM_MMX && !form->memory))
        mmx_enter(form->builder);
}

static void finish_write(const struct vector_form *form, struct place place, uint8_t result)
{
    if (place.mmx)
        mmx_write(form->builder, place.number, result);
    else
        finish(form);
}

static uint8_t upper_attribute(const struct vector_form *form, uint8_t destination)
{
    bool is_vector = destination >= X86_YMM0 && destination < X86_YMM0 + 16;
    return is_vector && !form->encoding->vex ? UOP_KEEPS_UPPER : 0;
}

static uint8_t alignment_attribute(const struct vector_form *form)
{
    if (form->size < XMM_BYTES || form->traits & UNALIGNED)
        return 0;
    return form->traits & ALIGNED || !form->encoding->vex ? UOP_ALIGNED : 0;
}

static struct uop *load_rm(const struct vector_form *form, uint8_t destination)
{
    struct uop *load =
        emit_load(form->builder, destination, memory_address(form->builder), form->size);
    load->attributes |= alignment_attribute(form) | upper_attribute(form, destination);
    return load;
}

uint8_t vector_read_reg(const struct vector_form *form)
{
    return read_place(form, reg_place(form));
}

uint8_t vector_read_rm(const struct vector_form *form)
{
    if (!form->memory)
        return read_place(form, rm_place(form));
    return load_rm(form, new_temp(form->builder))->destination;
}

struct uop *vector_emit(const struct vector_form *form, uint8_t destination, uint8_t a, uint8_t b,
                        uint8_t c)
{
    const struct vector_row *row = form->row;
    struct uop *uop = emit_compute(form->builder, row->class, row->compute, destination, a, b, c);
    uop->size = form->size;
    uop->variant = form->length;
    uop->immediate = form->immediate;
    uop->attributes = upper_attribute(form, destination);
    if (row->traits & MXCSR)
        uop->attributes |= UOP_USES_MXCSR;
    if (row->traits >> INLINED_SHIFT)
        uop->opcode = X86_FIRST_VECTOR_OPCODE + (row->traits >> INLINED_SHIFT) - 1;
    return uop;
}

static void emit_result(const struct vector_form *form, struct place place, uint8_t a, uint8_t b,
                        uint8_t c)
{
    /* A pending x87 exception must trap before a conversion raises anything. */
    if (place.mmx && form->row->traits & MXCSR)
        mmx_read(form->builder, place.number);
    finish_write(form, place, vector_emit(form, start_write(form, place), a, b, c)->destination);
}

bool shape_unary(const struct vector_form *form)
{
    if (form->encoding->vex_register)
        return false;
    struct place place = reg_place(form);
    if (!form->memory || !(form->traits & (PLAIN | IN_LOAD))) {
        emit_result(form, place, vector_read_rm(form), X86_ZERO, X86_ZERO);
        return true;
    }
    struct uop *load = load_rm(form, start_write(form, place));
    if (form->traits & IN_LOAD) {
        load->compute = form->row->compute;
        load->variant = form->length;
    }
    finish_write(form, place, load->destination);
    return true;
}

bool shape_binary(const struct vector_form *form)
{
    uint8_t second = vector_read_rm(form);
    uint8_t first = read_place(form, first_place(form, reg_place(form)));
    if (form->traits & IDIOM && first == second)
        first = second = X86_ZERO;
    emit_result(form, reg_place(form), first, second, X86_ZERO);
    return true;
}

bool shape_extract(const struct vector_form *form)
{
    if (form->encoding->vex_register)
        return false;
    uint8_t value = vector_read_reg(form);
    if (!form->memory) {
        emit_result(form, rm_place(form), value, X86_ZERO, X86_ZERO);
        return true;
    }
    if (!(form->traits & PLAIN))
        value = vector_emit(form, new_temp(form->builder), value, X86_ZERO, X86_ZERO)->destination;
    struct uop *store = emit_store(form->builder, memory_address(form->builder), value, form->size);
    store->attributes |= alignment_attribute(form);
    finish(form);
    return true;
}

bool shape_compare(const struct vector_form *form)
{
    if (form->encoding->vex_register)
        return false;
    uint8_t second = vector_read_rm(form);
    struct uop *uop = vector_emit(form, X86_DISCARD, vector_read_reg(form), second, X86_ZERO);
    uop->flags_written = UOP_ALL_FLAGS;
    return true;
}

bool shape_shift(const struct vector_form *form)
{
    emit_result(form, first_place(form, rm_place(form)), vector_read_rm(form), X86_ZERO, X86_ZERO);
    return true;
}

bool shape_fused(const struct vector_form *form)
{
    uint8_t third = vector_read_rm(form);
    uint8_t second = X86_YMM0 + form->encoding->vex_register;
    emit_result(form, reg_place(form), vector_read_reg(form), second, third);
    return true;
}

bool shape_select(const struct vector_form *form)
{
    uint8_t second = vector_read_rm(form);
    uint8_t first = read_place(form, first_place(form, reg_place(form)));
    uint8_t selector = X86_YMM0 + (form->encoding->vex ? form->immediate >> 4 : 0);
    emit_result(form, reg_place(form), first, second, selector);
    return true;
}
