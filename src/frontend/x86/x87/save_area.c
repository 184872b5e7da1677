/* ldmxcsr, stmxcsr, fxsave, fxrstor and the xsave family. They
 * are ordinary loads and stores, guarded by the components that edx:eax asks for. */
#include "frontend/x86/float_env.h"
#include "frontend/x86/vector/lanes.h"
#include "frontend/x86/x87/image.h"
#include "frontend/x86/x87/table.h"

enum save_format {
    FXSAVE_FORMAT,
    STANDARD_FORMAT,
    COMPACTED_FORMAT,
};

/* A restore_plan travels between micro-ops as requested | loaded << LOADED_SHIFT. */
enum {
    LOADED_SHIFT = 8,
    FXSAVE_COMPONENTS = XSAVE_X87 | XSAVE_SSE | XSAVE_MXCSR,
};

static uint32_t constant(COMPUTE_PARAMETERS)
{
    out->q[0] = (uint64_t)uop->immediate;
    return flags;
}

static uint32_t select_bits(COMPUTE_PARAMETERS)
{
    out->q[0] = a->q[0] & (uint64_t)uop->immediate;
    return flags;
}

static uint32_t check_alignment(COMPUTE_PARAMETERS)
{
    bool aligned = (a->q[0] + (uint64_t)uop->displacement) % (uint64_t)uop->immediate == 0;
    return aligned ? flags : flags | X86_RAISED_FAULT;
}

static uint32_t check_mxcsr(COMPUTE_PARAMETERS)
{
    return a->d[0] > MXCSR_WRITABLE ? flags | X86_RAISED_FAULT : flags;
}

static uint32_t pair_upper_halves(COMPUTE_PARAMETERS)
{
    *out = (union x86_value){.q = {a->q[2], a->q[3], b->q[2], b->q[3]}};
    return flags;
}

/* From the components saved, and the old header. */
static uint32_t make_header(COMPUTE_PARAMETERS)
{
    uint64_t saved = a->q[0] & XSAVE_COMPONENTS;
    *out = (union x86_value){.q = {saved | b->q[0], saved | XSAVE_COMPACTED}};
    return flags;
}

static uint32_t make_plan(COMPUTE_PARAMETERS)
{
    struct restore_plan plan;
    if (!xsave_plan_restore(&plan, a->q[0], b, c))
        return flags | X86_RAISED_FAULT;
    out->q[0] = plan.requested | plan.loaded << LOADED_SHIFT;
    return flags;
}

/* If the plan in c asks for the component in `immediate`, replaces that half of a with the half of
 * b that `variant` chooses. */
static uint32_t restore_half(COMPUTE_PARAMETERS)
{
    union x86_value result = *a;
    if (c->q[0] & (uint64_t)uop->immediate)
        ((xmm *)&result)[uop->immediate == XSAVE_AVX] = ((const xmm *)b)[uop->variant];
    *out = result;
    return flags;
}

static uint32_t read_mxcsr(STATEFUL_PARAMETERS)
{
    out->q[0] = xsave_x87_piece(cpu, 0).q[XSAVE_MXCSR_OFFSET / 8];
    return flags;
}

static uint32_t write_mxcsr(STATEFUL_PARAMETERS)
{
    cpu->mxcsr = a->d[0] & MXCSR_WRITABLE;
    return flags;
}

static uint32_t restore_mxcsr(STATEFUL_PARAMETERS)
{
    if (b->q[0] & XSAVE_MXCSR)
        cpu->mxcsr = b->q[0] & XSAVE_MXCSR << LOADED_SHIFT ? a->w[0] : MXCSR_DEFAULT;
    return flags;
}

static uint32_t read_x87_piece(STATEFUL_PARAMETERS)
{
    *out = xsave_x87_piece(cpu, (unsigned)uop->immediate);
    return flags;
}

static uint32_t restore_x87_piece(STATEFUL_PARAMETERS)
{
    if (!(b->q[0] & XSAVE_X87))
        return flags;
    xsave_restore_x87_piece(&cpu->x87, (unsigned)uop->immediate, a);
    if (!(b->q[0] & XSAVE_X87 << LOADED_SHIFT))
        x87_initialize(&cpu->x87);
    return flags;
}

/* An area being saved or restored, and the temporaries that serve it. */
struct area {
    struct builder *builder;
    struct address start;
    uint8_t components; /* those to save, or a restore_plan */
    uint8_t guard;
    uint8_t value;
};

static struct uop *emit_step(struct builder *builder, x86_compute *compute, uint8_t destination,
                             uint8_t a, uint8_t b, uint8_t c)
{
    return emit_compute(builder, UOP_CLASS_VECTOR_ALU, compute, destination, a, b, c);
}

static struct uop *emit_integer_step(struct builder *builder, x86_compute *compute,
                                     uint8_t destination, uint8_t source, int64_t immediate)
{
    struct uop *uop =
        emit_compute(builder, UOP_CLASS_ALU, compute, destination, source, X86_ZERO, X86_ZERO);
    uop->immediate = immediate;
    return uop;
}

static struct uop *emit_state_step(struct builder *builder, x86_stateful *stateful,
                                   uint8_t destination, uint8_t a, uint8_t b)
{
    return emit_stateful(builder, UOP_CLASS_VECTOR_ALU, stateful, destination, a, b);
}

static struct area open_area(struct builder *builder, enum save_format format)
{
    struct area area = {builder, without_index(builder, memory_address(builder)), 0, 0, 0};
    area.components = new_temp(builder);
    area.guard = new_temp(builder);
    area.value = new_temp(builder);
    struct uop *check = emit_integer_step(builder, check_alignment, X86_DISCARD, area.start.base,
                                          format == FXSAVE_FORMAT ? 16 : 64);
    check->displacement = area.start.displacement;
    return area;
}

static struct address at(const struct area *area, unsigned offset)
{
    struct address address = area->start;
    address.displacement += offset;
    return address;
}

static void guard_by(const struct area *area, unsigned bits)
{
    emit_integer_step(area->builder, select_bits, area->guard, area->components, bits);
}

static void store(const struct area *area, unsigned offset, uint8_t source, unsigned size)
{
    emit_guarded_store(area->builder, at(area, offset), source, size, area->guard);
}

static void load(const struct area *area, unsigned offset, unsigned size)
{
    emit_guarded_load(area->builder, area->value, at(area, offset), size, area->guard);
}

static unsigned x87_piece_bytes(unsigned number)
{
    return number ? PIECE_BYTES : XSAVE_MXCSR_OFFSET;
}

/* What fxsave saves. */
static void save_legacy_state(const struct area *area, unsigned components_with_mxcsr)
{
    struct builder *builder = area->builder;
    guard_by(area, XSAVE_X87);
    for (unsigned i = 0; i < X87_PIECES; i++) {
        emit_state_step(builder, read_x87_piece, area->value, X86_ZERO, X86_ZERO)->immediate = i;
        store(area, i * PIECE_BYTES, area->value, x87_piece_bytes(i));
    }
    guard_by(area, components_with_mxcsr);
    emit_state_step(builder, read_mxcsr, area->value, X86_ZERO, X86_ZERO);
    store(area, XSAVE_MXCSR_OFFSET, area->value, 8);
    guard_by(area, XSAVE_SSE);
    for (unsigned i = 0; i < 16; i++)
        store(area, XSAVE_XMM_OFFSET + i * XMM_BYTES, X86_YMM0 + i, XMM_BYTES);
}

static void emit_save(struct builder *builder, enum save_format format)
{
    struct area area = open_area(builder, format);
    if (format == FXSAVE_FORMAT) {
        emit_integer_step(builder, constant, area.components, X86_ZERO, FXSAVE_COMPONENTS);
        save_legacy_state(&area, XSAVE_SSE);
        return;
    }
    bool compacted = format == COMPACTED_FORMAT;
    uint8_t header = new_temp(builder);
    area.components = X86_RAX;
    if (!compacted)
        emit_load(builder, header, at(&area, XSAVE_HEADER_OFFSET), 8);
    emit_step(builder, make_header, header, X86_RAX, compacted ? X86_ZERO : header, X86_ZERO);

    save_legacy_state(&area, compacted ? XSAVE_SSE : XSAVE_SSE | XSAVE_AVX);
    guard_by(&area, XSAVE_AVX);
    for (unsigned i = 0; i < 16; i += 2) {
        emit_step(builder, pair_upper_halves, area.value, X86_YMM0 + i, X86_YMM0 + i + 1, X86_ZERO);
        store(&area, XSAVE_UPPER_OFFSET + i * XMM_BYTES, area.value, PIECE_BYTES);
    }
    emit_store(builder, at(&area, XSAVE_HEADER_OFFSET), header, compacted ? 16 : 8);
}

/* A load that does not happen gives zeros, which is the initial state. */
static void restore_halves(const struct area *area, unsigned component, unsigned offset)
{
    guard_by(area, component << LOADED_SHIFT);
    for (unsigned i = 0; i < 16; i++) {
        if (i % 2 == 0)
            load(area, offset + i * XMM_BYTES, PIECE_BYTES);
        struct uop *uop = emit_step(area->builder, restore_half, X86_YMM0 + i, X86_YMM0 + i,
                                    area->value, area->components);
        uop->immediate = component;
        uop->variant = i % 2;
    }
}

static void emit_restore(struct builder *builder, enum save_format format)
{
    struct area area = open_area(builder, format);
    if (format == FXSAVE_FORMAT) {
        emit_integer_step(builder, constant, area.components, X86_ZERO,
                          FXSAVE_COMPONENTS | FXSAVE_COMPONENTS << LOADED_SHIFT);
    } else {
        uint8_t second = new_temp(builder);
        emit_load(builder, area.value, at(&area, XSAVE_HEADER_OFFSET), PIECE_BYTES);
        emit_load(builder, second, at(&area, XSAVE_HEADER_OFFSET + PIECE_BYTES), PIECE_BYTES);
        emit_step(builder, make_plan, area.components, X86_RAX, area.value, second);
    }
    guard_by(&area, XSAVE_MXCSR << LOADED_SHIFT);
    load(&area, XSAVE_MXCSR_OFFSET, 4);
    emit_integer_step(builder, check_mxcsr, X86_DISCARD, area.value, 0);
    emit_state_step(builder, restore_mxcsr, X86_DISCARD, area.value, area.components);

    guard_by(&area, XSAVE_X87 << LOADED_SHIFT);
    for (unsigned i = 0; i < X87_PIECES; i++) {
        load(&area, i * PIECE_BYTES, x87_piece_bytes(i));
        emit_state_step(builder, restore_x87_piece, X86_DISCARD, area.value, area.components)
            ->immediate = i;
    }
    restore_halves(&area, XSAVE_SSE, XSAVE_XMM_OFFSET);
    if (format != FXSAVE_FORMAT)
        restore_halves(&area, XSAVE_AVX, XSAVE_UPPER_OFFSET);
    builder->instruction.attributes |= X86_SERIALIZING;
}

static void emit_ldmxcsr(struct builder *builder)
{
    uint8_t value = new_temp(builder);
    emit_load(builder, value, memory_address(builder), 4);
    emit_integer_step(builder, check_mxcsr, X86_DISCARD, value, 0);
    emit_state_step(builder, write_mxcsr, X86_DISCARD, value, X86_ZERO);
    builder->instruction.attributes |= X86_SERIALIZING;
}

static void emit_stmxcsr(struct builder *builder)
{
    uint8_t value = new_temp(builder);
    emit_state_step(builder, read_mxcsr, value, X86_ZERO, X86_ZERO);
    emit_store(builder, memory_address(builder), value, 4);
}

/* The opcode after 0f, and ModRM.reg. */
enum {
    FXSAVE = 0xae0,
    FXRSTOR = 0xae1,
    LDMXCSR = 0xae2,
    STMXCSR = 0xae3,
    XSAVE = 0xae4,
    XRSTOR = 0xae5,
    XSAVEOPT = 0xae6,
    XSAVEC = 0xc74,
};

bool x87_crack_save_area(struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    if (encoding->map != MAP_0F || encoding->mod == 3 || encoding->prefix != PREFIX_NONE)
        return false;
    unsigned opcode = (unsigned)encoding->opcode << 4 | (encoding->reg & 7);
    bool has_vex_form = opcode == LDMXCSR || opcode == STMXCSR;
    if (encoding->vex && (!has_vex_form || encoding->vex_256 || encoding->vex_register))
        return false;
    switch (opcode) {
    case LDMXCSR:
        emit_ldmxcsr(builder);
        return true;
    case STMXCSR:
        emit_stmxcsr(builder);
        return true;
    case FXSAVE:
        emit_save(builder, FXSAVE_FORMAT);
        return true;
    case XSAVE:
    case XSAVEOPT:
        emit_save(builder, STANDARD_FORMAT);
        return true;
    case XSAVEC:
        emit_save(builder, COMPACTED_FORMAT);
        return true;
    case FXRSTOR:
        emit_restore(builder, FXSAVE_FORMAT);
        return true;
    case XRSTOR:
        emit_restore(builder, STANDARD_FORMAT);
        return true;
    default:
        return false;
    }
}
