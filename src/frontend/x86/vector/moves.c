/* Moves of whole registers and of parts: loads, stores, inserts, extracts and broadcasts.
 * Non-temporal hints are ignored. */
#include <immintrin.h>

#include "frontend/x86/vector/inlined.h"
#include "frontend/x86/vector/table.h"

HOST_UNARY(movsldup)
HOST_UNARY(movshdup)
HOST_UNARY(movddup)

static xmm byte_numbers(void)
{
    return _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

/* An element of up to 8 bytes, extended with zeros. */
static uint64_t element_at(const struct uop *uop, const union x86_value *value, unsigned offset)
{
    return _bzhi_u64(value->q[offset / 8] >> offset % 8 * 8, uop->size * 8);
}

/* Where the element that the immediate chooses begins. */
static unsigned chosen_offset(const struct uop *uop)
{
    return (unsigned)uop->immediate * uop->size & (uop->variant - 1);
}

static xmm with_element(xmm vector, uint64_t element, unsigned offset, unsigned size)
{
    xmm source_bytes = _mm_sub_epi8(byte_numbers(), _mm_set1_epi8((char)offset));
    xmm inside =
        _mm_cmpeq_epi8(_mm_min_epu8(source_bytes, _mm_set1_epi8((char)(size - 1))), source_bytes);
    xmm moved = _mm_shuffle_epi8(_mm_cvtsi64_si128((long long)element), source_bytes);
    return _mm_blendv_epi8(vector, moved, inside);
}

static uint32_t low_element(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, _mm_cvtsi64_si128((long long)element_at(uop, a, 0)));
    return flags;
}

static uint32_t high_quadword(COMPUTE_PARAMETERS)
{
    out->q[0] = a->q[1];
    return flags;
}

static uint32_t movss(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, _mm_insert_epi32(read_xmm(a), (int)b->d[0], 0));
    return flags;
}

static uint32_t movsd(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, _mm_insert_epi64(read_xmm(a), (long long)b->q[0], 0));
    return flags;
}

static uint32_t movlhps(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, _mm_insert_epi64(read_xmm(a), (long long)b->q[0], 1));
    return flags;
}

static uint32_t movhlps(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, _mm_unpackhi_epi64(read_xmm(b), read_xmm(a)));
    return flags;
}

static uint32_t insert(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, with_element(read_xmm(a), b->q[0], chosen_offset(uop), uop->size));
    return flags;
}

static uint32_t extract(COMPUTE_PARAMETERS)
{
    out->q[0] = element_at(uop, a, chosen_offset(uop));
    return flags;
}

static xmm insert_and_clear(xmm vector, uint32_t element, unsigned immediate)
{
    xmm cleared = _mm_set1_epi32((int)immediate) & _mm_setr_epi32(1, 2, 4, 8);
    return with_element(vector, element, (immediate >> 4 & 3) * 4, 4) &
           _mm_cmpeq_epi32(cleared, _mm_setzero_si128());
}

static uint32_t insertps(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, insert_and_clear(read_xmm(a), b->d[uop->immediate >> 6], uop->immediate));
    return flags;
}

static uint32_t insertps_loaded(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, insert_and_clear(read_xmm(a), b->d[0], uop->immediate));
    return flags;
}

static uint32_t insert_half(COMPUTE_PARAMETERS)
{
    write_ymm(out, uop->immediate & 1 ? _mm256_set_m128i(read_xmm(b), read_xmm(a))
                                      : _mm256_inserti128_si256(read_ymm(a), read_xmm(b), 0));
    return flags;
}

static uint32_t extract_half(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, ((const xmm *)a)[uop->immediate & 1]);
    return flags;
}

static uint32_t broadcast(COMPUTE_PARAMETERS)
{
    ymm result;
    switch (uop->size) {
    case 1:
        result = _mm256_set1_epi8((char)a->b[0]);
        break;
    case 2:
        result = _mm256_set1_epi16((short)a->w[0]);
        break;
    case 4:
        result = _mm256_set1_epi32((int)a->d[0]);
        break;
    case 8:
        result = _mm256_set1_epi64x((long long)a->q[0]);
        break;
    default:
        result = _mm256_broadcastsi128_si256(read_xmm(a));
    }
    write_vector(uop, out, result);
    return flags;
}

static bool shape_vzeroupper(const struct vector_form *form)
{
    form->builder->instruction.attributes |= X86_CLEARS_UPPER;
    return !form->encoding->vex_register;
}

static bool shape_vzeroall(const struct vector_form *form)
{
    for (unsigned i = 0; i < 16; i++)
        vector_emit(form, X86_YMM0 + i, X86_ZERO, X86_ZERO, X86_ZERO);
    return !form->encoding->vex_register;
}

#define LOAD_ROW(opcode, traits)                                                                   \
    {                                                                                              \
        opcode, ALL | PLAIN | INLINED(copy_vector) | (traits), shape_unary, copy_vector,           \
            UOP_CLASS_VECTOR_MOVE, WHOLE                                                           \
    }
#define STORE_ROW(opcode, traits)                                                                  \
    {                                                                                              \
        opcode, ALL | PLAIN | INLINED(copy_vector) | (traits), shape_extract, copy_vector,         \
            UOP_CLASS_VECTOR_MOVE, WHOLE                                                           \
    }

/* clang-format off */
static const struct vector_row rows[] = {
    LOAD_ROW(0x0f10,     UNALIGNED),                   /* movups */
    LOAD_ROW(0x660f10,   UNALIGNED),                   /* movupd */
    LOAD_ROW(0xf30f6f,   UNALIGNED),                   /* movdqu */
    LOAD_ROW(0xf20ff0,   UNALIGNED | MEMORY_ONLY),     /* lddqu */
    LOAD_ROW(0x0f28,     ALIGNED),                     /* movaps */
    LOAD_ROW(0x660f28,   ALIGNED),                     /* movapd */
    LOAD_ROW(0x660f6f,   ALIGNED | MMX),               /* movdqa */
    LOAD_ROW(0x660f382a, ALIGNED | MEMORY_ONLY),       /* movntdqa */
    STORE_ROW(0x0f11,    UNALIGNED),                   /* movups */
    STORE_ROW(0x660f11,  UNALIGNED),                   /* movupd */
    STORE_ROW(0xf30f7f,  UNALIGNED),                   /* movdqu */
    STORE_ROW(0x0f29,    ALIGNED),                     /* movaps */
    STORE_ROW(0x660f29,  ALIGNED),                     /* movapd */
    STORE_ROW(0x660f7f,  ALIGNED | MMX),               /* movdqa */
    STORE_ROW(0x0f2b,    ALIGNED | MEMORY_ONLY),       /* movntps */
    STORE_ROW(0x660f2b,  ALIGNED | MEMORY_ONLY),       /* movntpd */
    STORE_ROW(0x660fe7,  ALIGNED | MEMORY_ONLY | MMX), /* movntdq */

    /* movss, movsd */
    {0xf30f10, ALL | MEMORY_ONLY | PLAIN,     shape_unary,   NULL,  UOP_CLASS_LOAD,    4},
    {0xf20f10, ALL | MEMORY_ONLY | PLAIN,     shape_unary,   NULL,  UOP_CLASS_LOAD,    8},
    {0xf30f11, ALL | MEMORY_ONLY | PLAIN,     shape_extract, NULL,  UOP_CLASS_STORE,   4},
    {0xf20f11, ALL | MEMORY_ONLY | PLAIN,     shape_extract, NULL,  UOP_CLASS_STORE,   8},
    {0xf30f10, ALL | REGISTER_ONLY,           shape_binary,  movss, UOP_CLASS_SHUFFLE, 4},
    {0xf20f10, ALL | REGISTER_ONLY,           shape_binary,  movsd, UOP_CLASS_SHUFFLE, 8},
    {0xf30f11, ALL | REGISTER_ONLY | SWAPPED, shape_binary,  movss, UOP_CLASS_SHUFFLE, 4},
    {0xf20f11, ALL | REGISTER_ONLY | SWAPPED, shape_binary,  movsd, UOP_CLASS_SHUFFLE, 8},

    /* movlps, movlpd, movhlps; movhps, movhpd, movlhps */
    {0x0f12,   XMM | MEMORY_ONLY,         shape_binary,  movsd,         UOP_CLASS_SHUFFLE, 8},
    {0x660f12, XMM | MEMORY_ONLY,         shape_binary,  movsd,         UOP_CLASS_SHUFFLE, 8},
    {0x0f12,   XMM | REGISTER_ONLY,       shape_binary,  movhlps,       UOP_CLASS_SHUFFLE, 8},
    {0x0f13,   XMM | MEMORY_ONLY | PLAIN, shape_extract, NULL,          UOP_CLASS_STORE,   8},
    {0x660f13, XMM | MEMORY_ONLY | PLAIN, shape_extract, NULL,          UOP_CLASS_STORE,   8},
    {0x0f16,   XMM,                       shape_binary,  movlhps,       UOP_CLASS_SHUFFLE, 8},
    {0x660f16, XMM | MEMORY_ONLY,         shape_binary,  movlhps,       UOP_CLASS_SHUFFLE, 8},
    {0x0f17,   XMM | MEMORY_ONLY,         shape_extract, high_quadword, UOP_CLASS_SHUFFLE, 8},
    {0x660f17, XMM | MEMORY_ONLY,         shape_extract, high_quadword, UOP_CLASS_SHUFFLE, 8},

    /* movd, movq; movq2dq, movdq2q */
    {0x660f6e, XMM | MMX | PLAIN | RM_GPR,    shape_unary,   low_element, UOP_CLASS_TRANSFER, BY_W},
    {0x660f7e, XMM | MMX | PLAIN | RM_GPR,    shape_extract, low_element, UOP_CLASS_TRANSFER, BY_W},
    {0xf30f7e, XMM | PLAIN,                   shape_unary,   low_element, UOP_CLASS_VECTOR_ALU, 8},
    {0x660fd6, XMM | PLAIN,                   shape_extract, low_element, UOP_CLASS_VECTOR_ALU, 8},
    {0xf30fd6, SSE | REGISTER_ONLY | RM_MMX,  shape_unary,   low_element, UOP_CLASS_VECTOR_ALU, 8},
    {0xf20fd6, SSE | REGISTER_ONLY | REG_MMX, shape_unary,   low_element, UOP_CLASS_VECTOR_ALU, 8},

    /* pinsrb, pinsrw, pinsrd and pinsrq; insertps; vinsertf128, vinserti128 */
    {0x660f3a20, XMM | RM_GPR,        shape_binary, insert,          UOP_CLASS_INSERT,     1},
    {0x660fc4,   XMM | MMX | RM_GPR,  shape_binary, insert,          UOP_CLASS_INSERT,     2},
    {0x660f3a22, XMM | RM_GPR,        shape_binary, insert,          UOP_CLASS_INSERT,     BY_W},
    {0x660f3a21, XMM | REGISTER_ONLY, shape_binary, insertps,        UOP_CLASS_SHUFFLE,    4},
    {0x660f3a21, XMM | MEMORY_ONLY,   shape_binary, insertps_loaded, UOP_CLASS_SHUFFLE,    4},
    {0x660f3a18, VEX_256 | W0,        shape_binary, insert_half,     UOP_CLASS_CROSS_LANE, 16},
    {0x660f3a38, VEX_256 | W0,        shape_binary, insert_half,     UOP_CLASS_CROSS_LANE, 16},

    /* pextrb, pextrw, pextrd and pextrq, extractps; vextractf128, vextracti128; pextrw again */
    {0x660f3a14, XMM | RM_GPR, shape_extract, extract,      UOP_CLASS_EXTRACT,    1},
    {0x660f3a15, XMM | RM_GPR, shape_extract, extract,      UOP_CLASS_EXTRACT,    2},
    {0x660f3a16, XMM | RM_GPR, shape_extract, extract,      UOP_CLASS_EXTRACT,    BY_W},
    {0x660f3a17, XMM | RM_GPR, shape_extract, extract,      UOP_CLASS_EXTRACT,    4},
    {0x660f3a19, VEX_256 | W0, shape_extract, extract_half, UOP_CLASS_CROSS_LANE, 16},
    {0x660f3a39, VEX_256 | W0, shape_extract, extract_half, UOP_CLASS_CROSS_LANE, 16},
    {0x660fc5,   XMM | MMX | REGISTER_ONLY | REG_GPR, shape_unary, extract, UOP_CLASS_EXTRACT,  2},

    {0xf30f12, ALL | IN_LOAD,     shape_unary, movsldup, UOP_CLASS_SHUFFLE, WHOLE},
    {0xf30f16, ALL | IN_LOAD,     shape_unary, movshdup, UOP_CLASS_SHUFFLE, WHOLE},
    {0xf20f12, XMM | IN_LOAD,     shape_unary, movddup,  UOP_CLASS_SHUFFLE, 8},
    {0xf20f12, VEX_256 | IN_LOAD, shape_unary, movddup,  UOP_CLASS_SHUFFLE, WHOLE},

    /* vpbroadcastb, w, d, q; vbroadcastss, sd; vbroadcastf128, vbroadcasti128 */
    {0x660f3878, AVX | W0,               shape_unary, broadcast, UOP_CLASS_CROSS_LANE, 1},
    {0x660f3879, AVX | W0,               shape_unary, broadcast, UOP_CLASS_CROSS_LANE, 2},
    {0x660f3858, AVX | W0 | IN_LOAD,     shape_unary, broadcast, UOP_CLASS_CROSS_LANE, 4},
    {0x660f3859, AVX | W0 | IN_LOAD,     shape_unary, broadcast, UOP_CLASS_CROSS_LANE, 8},
    {0x660f3818, AVX | W0 | IN_LOAD,     shape_unary, broadcast, UOP_CLASS_CROSS_LANE, 4},
    {0x660f3819, VEX_256 | W0 | IN_LOAD, shape_unary, broadcast, UOP_CLASS_CROSS_LANE, 8},
    {0x660f381a, VEX_256 | W0 | IN_LOAD | MEMORY_ONLY, shape_unary, broadcast, UOP_CLASS_LOAD, 16},
    {0x660f385a, VEX_256 | W0 | IN_LOAD | MEMORY_ONLY, shape_unary, broadcast, UOP_CLASS_LOAD, 16},

    {0x0f77, VEX_128, shape_vzeroupper, NULL,        UOP_CLASS_NOP,        WHOLE},
    {0x0f77, VEX_256, shape_vzeroall,   copy_vector, UOP_CLASS_VECTOR_ALU, WHOLE},
};
/* clang-format on */

const struct vector_family x86_vector_moves = {rows, ARRAY_LENGTH(rows)};
