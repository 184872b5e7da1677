/* Finds a vector instruction's row, and hands it to the row's shape. */
#include "frontend/x86/families.h"
#include "frontend/x86/vector/table.h"

static const struct vector_family *const families[] = {
    &x86_vector_moves,    &x86_vector_floats,         &x86_vector_integers, &x86_vector_conversions,
    &x86_vector_shuffles, &x86_vector_fused,          &x86_vector_masked,   &x86_vector_strings,
    &x86_vector_crypto,   &x86_vector_approximations, &x86_vector_mmx,
};

static uint32_t printed_opcode(const struct encoding *encoding, enum selector_prefix prefix)
{
    static const uint8_t prefixes[] = {[PREFIX_66] = 0x66, [PREFIX_F3] = 0xf3, [PREFIX_F2] = 0xf2};
    uint32_t opcode = (uint32_t)prefixes[prefix] << 8 | 0x0f;
    if (encoding->map != MAP_0F)
        opcode = opcode << 8 | (encoding->map == MAP_0F38 ? 0x38 : 0x3a);
    return opcode << 8 | encoding->opcode;
}

static bool operands_fit(uint32_t traits, const struct encoding *encoding)
{
    uint32_t excluded =
        (encoding->wide ? W0 : W1) | (encoding->mod == 3 ? MEMORY_ONLY : REGISTER_ONLY);
    if (traits & DIGIT(0) && (traits & DIGIT(7)) != (uint32_t)DIGIT(encoding->reg & 7))
        return false;
    return !(traits & excluded);
}

static const struct vector_row *find_row(const struct encoding *encoding,
                                         enum selector_prefix prefix, enum vector_trait form)
{
    uint32_t opcode = printed_opcode(encoding, prefix);
    for (size_t i = 0; i < ARRAY_LENGTH(families); i++) {
        for (size_t j = 0; j < families[i]->count; j++) {
            const struct vector_row *row = &families[i]->rows[j];
            if (row->opcode == opcode && row->traits & form && operands_fit(row->traits, encoding))
                return row;
        }
    }
    return NULL;
}

static uint8_t operand_size(const struct vector_form *form)
{
    unsigned size = form->row->size;
    if (size == BY_W)
        return form->encoding->wide ? 8 : 4;
    return size >= WHOLE ? form->length >> (size - WHOLE) : (uint8_t)min_u64(size, form->length);
}

static bool crack_row(struct builder *builder, const struct vector_row *row, bool mmx_form)
{
    const struct decoded *decoded = builder->decoded;
    const struct encoding *encoding = &decoded->encoding;
    struct vector_form form = {
        .builder = builder,
        .encoding = encoding,
        .row = row,
        .traits = row->traits,
        .reg = row->traits & SWAPPED ? encoding->rm : encoding->reg,
        .rm = row->traits & SWAPPED ? encoding->reg : encoding->rm,
        .memory = encoding->mod != 3,
        .length = encoding->vex_256 ? YMM_BYTES : XMM_BYTES,
        .immediate = decoded->bytes[decoded->length - 1],
    };
    if (mmx_form) {
        form.traits |= (row->traits & REG_GPR ? 0 : REG_MMX) | (row->traits & RM_GPR ? 0 : RM_MMX);
        form.length = MMX_BYTES;
    }
    form.size = operand_size(&form);
    return row->shape(&form);
}

bool x86_crack_vector(struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    if (encoding->map == MAP_ONE_BYTE || encoding->evex || encoding->lock)
        return false;
    enum vector_trait form = SSE;
    if (encoding->vex)
        form = encoding->vex_256 ? VEX_256 : VEX_128;

    const struct vector_row *row = find_row(encoding, encoding->prefix, form);
    if (row)
        return crack_row(builder, row, false);
    if (encoding->vex || encoding->prefix != PREFIX_NONE)
        return false;
    row = find_row(encoding, PREFIX_66, MMX);
    return row && crack_row(builder, row, true);
}
