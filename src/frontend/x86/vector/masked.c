/* Gathers and masked moves: one guarded access for each element, so that an element which the mask
 * leaves out can neither fault nor conflict. Registers change only after the last access.
 *
 * In these micro-ops, `immediate` is the element's number and `size` its size. */
#include <immintrin.h>

#include "frontend/x86/vector/table.h"

/* An element's address doubles as its guard: it is zero if masked off, and otherwise carries this
 * bias, which the access takes off again. Only an address that faults anyway could then be zero. */
static const uint64_t address_bias = UINT64_C(1) << 63;

/* The `variant` of element_address. */
enum {
    QUADWORD_INDEX = 1 << 0,
    TRUNCATED = 1 << 1,
};

/* From a base in a, a vector of indices in b and the mask in c. */
static uint32_t element_address(COMPUTE_PARAMETERS)
{
    int64_t element = uop->immediate;
    /* Masked bytes number more than 8, but their indices are all zero. */
    int64_t index =
        uop->variant & QUADWORD_INDEX ? (int64_t)b->q[element] : (int32_t)b->d[element % 8];
    uint64_t address = a->q[0] + ((uint64_t)index << uop->scale) + (uint64_t)uop->displacement;
    if (uop->variant & TRUNCATED)
        address = (uint32_t)address;
    bool enabled = c->b[(element + 1) * uop->size - 1] & 0x80;
    out->q[0] = enabled ? max_u64(address + address_bias, 1) : 0;
    return flags;
}

/* Puts b into a if the mask in c allows, and clears whatever lies beyond `variant` bytes. */
static uint32_t merge_element(COMPUTE_PARAMETERS)
{
    ymm offsets = _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28);
    ymm starts = offsets & _mm256_set1_epi32(-uop->size);
    ymm chosen = _mm256_cmpeq_epi32(starts, _mm256_set1_epi32((int)uop->immediate * uop->size));
    ymm kept = _mm256_cmpgt_epi32(_mm256_set1_epi32(uop->variant), offsets);
    ymm result = read_ymm(a);
    if (c->b[(uop->immediate + 1) * uop->size - 1] & 0x80) {
        ymm element = uop->size == 4 ? _mm256_set1_epi32((int)b->d[0])
                                     : _mm256_set1_epi64x((long long)b->q[0]);
        result = _mm256_blendv_epi8(result, element, chosen);
    }
    write_ymm(out, result & kept);
    return flags;
}

static uint32_t pick_element(COMPUTE_PARAMETERS)
{
    int64_t offset = uop->immediate * uop->size;
    out->q[0] = a->q[offset / 8] >> offset % 8 * 8;
    return flags;
}

static uint32_t clear_mask(COMPUTE_PARAMETERS)
{
    write_ymm(out, _mm256_setzero_si256());
    return flags;
}

/* The elements that one instruction accesses. */
struct elements {
    const struct vector_form *form;
    struct address address; /* before the segment and address size apply */
    uint8_t indices;        /* a gather's vector register; X86_ZERO for consecutive elements */
    uint8_t mask;
    unsigned count;
    unsigned variant; /* for element_address */
};

static struct uop *emit_step(const struct elements *elements, unsigned number, x86_compute *compute,
                             uint8_t destination, uint8_t a, uint8_t b)
{
    struct uop *uop = emit_compute(elements->form->builder, UOP_CLASS_VECTOR_ALU, compute,
                                   destination, a, b, elements->mask);
    uop->immediate = number;
    uop->size = elements->form->size;
    return uop;
}

/* The result's base is also the guard. */
static struct address emit_address(const struct elements *elements, unsigned number)
{
    const struct vector_form *form = elements->form;
    struct uop *uop = emit_step(elements, number, element_address, new_temp(form->builder),
                                elements->address.base, elements->indices);
    uop->variant = elements->variant | (form->encoding->address_32 ? TRUNCATED : 0);
    uop->scale = elements->address.scale;
    uop->displacement = elements->address.displacement;
    if (elements->indices == X86_ZERO)
        uop->displacement += (int64_t)number * form->size;
    return (struct address){.base = uop->destination,
                            .index = form->encoding->segment,
                            .displacement = (int64_t)address_bias};
}

static void emit_loads(const struct elements *elements, uint8_t destination, uint8_t old)
{
    struct builder *builder = elements->form->builder;
    unsigned size = elements->form->size;
    uint8_t gathered = new_temp(builder);
    unsigned temp_count = builder->temp_count;
    for (unsigned i = 0; i < elements->count; i++) {
        builder->temp_count = temp_count;
        struct address address = emit_address(elements, i);
        uint8_t loaded = new_temp(builder);
        emit_guarded_load(builder, loaded, address, size, address.base);
        struct uop *merge =
            emit_step(elements, i, merge_element, i + 1 < elements->count ? gathered : destination,
                      i ? gathered : old, loaded);
        merge->variant = elements->count * size;
    }
}

static void emit_stores(const struct elements *elements, uint8_t source)
{
    struct builder *builder = elements->form->builder;
    unsigned temp_count = builder->temp_count;
    for (unsigned i = 0; i < elements->count; i++) {
        builder->temp_count = temp_count;
        struct address address = emit_address(elements, i);
        uint8_t value = new_temp(builder);
        emit_step(elements, i, pick_element, value, source, X86_ZERO);
        emit_guarded_store(builder, address, value, elements->form->size, address.base);
    }
}

static struct elements consecutive(const struct vector_form *form, struct address address,
                                   uint8_t mask)
{
    return (struct elements){.form = form,
                             .address = without_index(form->builder, address),
                             .indices = X86_ZERO,
                             .mask = mask,
                             .count = form->length / form->size};
}

static bool shape_gather(const struct vector_form *form)
{
    const struct encoding *encoding = form->encoding;
    bool quadword_index = encoding->opcode & 1;
    struct elements elements = {
        .form = form,
        .address = form->builder->decoded->memory,
        .indices = form->builder->decoded->memory.index,
        .mask = X86_YMM0 + encoding->vex_register,
        .count = form->length / (quadword_index ? 8 : form->size),
        .variant = quadword_index ? QUADWORD_INDEX : 0,
    };
    uint8_t destination = X86_YMM0 + form->reg;
    if ((encoding->rm & 7) != 4 || destination == elements.mask ||
        destination == elements.indices || elements.mask == elements.indices)
        return false;
    emit_loads(&elements, destination, destination);
    emit_compute(form->builder, UOP_CLASS_VECTOR_ALU, clear_mask, elements.mask, X86_ZERO, X86_ZERO,
                 X86_ZERO);
    return true;
}

static bool shape_masked_load(const struct vector_form *form)
{
    struct elements elements =
        consecutive(form, form->builder->decoded->memory, X86_YMM0 + form->encoding->vex_register);
    emit_loads(&elements, X86_YMM0 + form->reg, X86_ZERO);
    return true;
}

static bool shape_masked_store(const struct vector_form *form)
{
    struct elements elements =
        consecutive(form, form->builder->decoded->memory, X86_YMM0 + form->encoding->vex_register);
    emit_stores(&elements, X86_YMM0 + form->reg);
    return true;
}

/* maskmovdqu and maskmovq, which store bytes at rdi. */
static bool shape_masked_bytes(const struct vector_form *form)
{
    struct address address = {.base = X86_RDI, .index = X86_ZERO};
    struct elements elements = consecutive(form, address, vector_read_rm(form));
    emit_stores(&elements, vector_read_reg(form));
    if (form->traits & REG_MMX)
        mmx_enter(form->builder);
    return !form->encoding->vex_register;
}

/* clang-format off */
#define ROW(opcode, traits, shape, element_size) \
    {opcode, traits, shape_##shape, NULL, UOP_CLASS_VECTOR_ALU, element_size}

static const struct vector_row rows[] = {
    ROW(0x660f3890, AVX | MEMORY_ONLY,         gather,       BY_W), /* vpgatherdd, dq */
    ROW(0x660f3891, AVX | MEMORY_ONLY,         gather,       BY_W), /* vpgatherqd, qq */
    ROW(0x660f3892, AVX | MEMORY_ONLY,         gather,       BY_W), /* vgatherdps, dpd */
    ROW(0x660f3893, AVX | MEMORY_ONLY,         gather,       BY_W), /* vgatherqps, qpd */
    ROW(0x660f382c, AVX | MEMORY_ONLY | W0,    masked_load,  4),    /* vmaskmovps */
    ROW(0x660f382d, AVX | MEMORY_ONLY | W0,    masked_load,  8),    /* vmaskmovpd */
    ROW(0x660f388c, AVX | MEMORY_ONLY,         masked_load,  BY_W), /* vpmaskmovd, q */
    ROW(0x660f382e, AVX | MEMORY_ONLY | W0,    masked_store, 4),
    ROW(0x660f382f, AVX | MEMORY_ONLY | W0,    masked_store, 8),
    ROW(0x660f388e, AVX | MEMORY_ONLY,         masked_store, BY_W),
    ROW(0x660ff7,   XMM | MMX | REGISTER_ONLY, masked_bytes, 1),
};
/* clang-format on */

const struct vector_family x86_vector_masked = {rows, ARRAY_LENGTH(rows)};
