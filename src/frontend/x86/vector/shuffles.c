/* Unpacks, packs, permutations and blends. One that an immediate controls is turned into the
 * host's variable form, which spares a case for each of 256 immediates. */
#include <immintrin.h>

#include "frontend/x86/vector/table.h"

HOST_BINARY(punpcklbw)
HOST_BINARY(punpcklwd)
HOST_BINARY(punpckldq)
HOST_BINARY(punpcklqdq)
HOST_BINARY(punpckhbw)
HOST_BINARY(punpckhwd)
HOST_BINARY(punpckhdq)
HOST_BINARY(punpckhqdq)
HOST_BINARY(packsswb)
HOST_BINARY(packssdw)
HOST_BINARY(packuswb)
HOST_BINARY(packusdw)
HOST_BINARY(pshufb)
HOST_BINARY(permilps)
HOST_BINARY(permilpd)

#define HOST_SELECT(name)                                                                          \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        ymm result;                                                                                \
        __asm__("v" #name " %3, %2, %1, %0"                                                        \
                : "=x"(result)                                                                     \
                : "x"(read_vector(uop, a)), "x"(read_vector(uop, b)), "x"(read_vector(uop, c)));   \
        write_vector(uop, out, result);                                                            \
        return flags;                                                                              \
    }

HOST_SELECT(pblendvb)
HOST_SELECT(blendvps)
HOST_SELECT(blendvpd)

/* Permutes the doublewords of each lane by the immediate's four two-bit fields. */
static ymm permute_doublewords(ymm vector, int64_t immediate)
{
    ymm control = _mm256_srlv_epi32(_mm256_set1_epi32((int)immediate),
                                    _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6));
    return (ymm)_mm256_permutevar_ps((__m256)vector, control);
}

/* Permutes the quadwords of each lane, with one bit of the immediate for each. */
static ymm permute_quadwords(ymm vector, int64_t immediate)
{
    ymm control = _mm256_srlv_epi64(_mm256_set1_epi64x(immediate << 1), (ymm){0, 1, 2, 3});
    return (ymm)_mm256_permutevar_pd((__m256d)vector, control);
}

/* The pshufb control that permutes the low four words by the immediate. */
static long long word_control(int64_t immediate)
{
    uint64_t words = _pdep_u64((uint64_t)immediate, 0x0003000300030003);
    return (long long)words * 0x0202 + 0x0100010001000100;
}

static ymm shuffle_bytes(ymm vector, long long low_control, long long high_control)
{
    return _mm256_shuffle_epi8(vector, (ymm){low_control, high_control, low_control, high_control});
}

/* Moves the bytes of each lane down by `count`, or up if it is negative, bringing in zeros. */
static ymm slide_bytes(ymm vector, int64_t count)
{
    if (count <= -XMM_BYTES || count >= XMM_BYTES)
        return _mm256_setzero_si256();
    ymm sources = _mm256_add_epi8(_mm256_set1_epi8((char)count),
                                  _mm256_broadcastsi128_si256(_mm_setr_epi8(
                                      0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)));
    /* Sets the top bit, which pshufb takes as zero, of every source outside the lane. */
    return _mm256_shuffle_epi8(vector, _mm256_adds_epu8(sources, _mm256_set1_epi8(0x70)));
}

static uint32_t pshufd(COMPUTE_PARAMETERS)
{
    write_vector(uop, out, permute_doublewords(read_vector(uop, a), uop->immediate));
    return flags;
}

static uint32_t pshuflw(COMPUTE_PARAMETERS)
{
    long long control = word_control(uop->immediate);
    write_vector(uop, out, shuffle_bytes(read_vector(uop, a), control, 0x0f0e0d0c0b0a0908));
    return flags;
}

static uint32_t pshufhw(COMPUTE_PARAMETERS)
{
    long long control = word_control(uop->immediate) + 0x0808080808080808;
    write_vector(uop, out, shuffle_bytes(read_vector(uop, a), 0x0706050403020100, control));
    return flags;
}

static uint32_t permilpd_immediate(COMPUTE_PARAMETERS)
{
    write_vector(uop, out, permute_quadwords(read_vector(uop, a), uop->immediate));
    return flags;
}

static uint32_t shufps(COMPUTE_PARAMETERS)
{
    ymm low = permute_doublewords(read_vector(uop, a), uop->immediate);
    ymm high = permute_doublewords(read_vector(uop, b), uop->immediate);
    write_vector(uop, out, _mm256_blend_epi32(low, high, 0xcc));
    return flags;
}

static uint32_t shufpd(COMPUTE_PARAMETERS)
{
    ymm low = permute_quadwords(read_vector(uop, a), uop->immediate);
    ymm high = permute_quadwords(read_vector(uop, b), uop->immediate);
    write_vector(uop, out, _mm256_blend_epi32(low, high, 0xcc));
    return flags;
}

static uint32_t psrldq(COMPUTE_PARAMETERS)
{
    write_vector(uop, out, slide_bytes(read_vector(uop, a), uop->immediate));
    return flags;
}

static uint32_t pslldq(COMPUTE_PARAMETERS)
{
    write_vector(uop, out, slide_bytes(read_vector(uop, a), -uop->immediate));
    return flags;
}

static uint32_t palignr(COMPUTE_PARAMETERS)
{
    ymm low = slide_bytes(read_vector(uop, b), uop->immediate);
    ymm high = slide_bytes(read_vector(uop, a), uop->immediate - XMM_BYTES);
    write_vector(uop, out, low | high);
    return flags;
}

static uint32_t permd(COMPUTE_PARAMETERS)
{
    write_ymm(out, _mm256_permutevar8x32_epi32(read_ymm(b), read_ymm(a)));
    return flags;
}

static uint32_t permq(COMPUTE_PARAMETERS)
{
    ymm quadwords = _mm256_srlv_epi32(_mm256_set1_epi32((int)uop->immediate),
                                      _mm256_setr_epi32(0, 0, 2, 2, 4, 4, 6, 6));
    ymm doublewords = _mm256_slli_epi32(quadwords, 1) | _mm256_setr_epi32(0, 1, 0, 1, 0, 1, 0, 1);
    write_ymm(out, _mm256_permutevar8x32_epi32(read_ymm(a), doublewords));
    return flags;
}

static xmm chosen_half(const union x86_value *a, const union x86_value *b, int64_t control)
{
    if (control & 8)
        return _mm_setzero_si128();
    return ((const xmm *)(control & 2 ? b : a))[control & 1];
}

static uint32_t perm2i128(COMPUTE_PARAMETERS)
{
    xmm low = chosen_half(a, b, uop->immediate);
    xmm high = chosen_half(a, b, uop->immediate >> 4);
    write_ymm(out, _mm256_set_m128i(high, low));
    return flags;
}

/* Takes from b each word for which the immediate has the bit given in `bits`. */
static void blend(const struct uop *uop, union x86_value *out, const union x86_value *a,
                  const union x86_value *b, ymm bits)
{
    ymm chosen = _mm256_cmpeq_epi16(_mm256_set1_epi16((short)uop->immediate) & bits, bits);
    write_vector(uop, out, _mm256_blendv_epi8(read_vector(uop, a), read_vector(uop, b), chosen));
}

static uint32_t pblendw(COMPUTE_PARAMETERS)
{
    blend(uop, out, a, b,
          _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128));
    return flags;
}

static uint32_t blendps(COMPUTE_PARAMETERS)
{
    blend(uop, out, a, b,
          _mm256_setr_epi16(1, 1, 2, 2, 4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 128, 128));
    return flags;
}

static uint32_t blendpd(COMPUTE_PARAMETERS)
{
    blend(uop, out, a, b, _mm256_setr_epi16(1, 1, 1, 1, 2, 2, 2, 2, 4, 4, 4, 4, 8, 8, 8, 8));
    return flags;
}

/* clang-format off */
#define ROW(opcode, traits, shape, name, class) \
    {opcode, traits, shape_##shape, name, UOP_CLASS_##class, WHOLE}

static const struct vector_row rows[] = {
    ROW(0x660f60,   ALL,          binary, punpcklbw,          SHUFFLE),
    ROW(0x660f61,   ALL,          binary, punpcklwd,          SHUFFLE),
    ROW(0x660f62,   ALL,          binary, punpckldq,          SHUFFLE),
    ROW(0x660f6c,   ALL,          binary, punpcklqdq,         SHUFFLE),
    ROW(0x660f68,   ALL,          binary, punpckhbw,          SHUFFLE),
    ROW(0x660f69,   ALL,          binary, punpckhwd,          SHUFFLE),
    ROW(0x660f6a,   ALL,          binary, punpckhdq,          SHUFFLE),
    ROW(0x660f6d,   ALL,          binary, punpckhqdq,         SHUFFLE),
    ROW(0x0f14,     ALL,          binary, punpckldq,          SHUFFLE),    /* unpcklps */
    ROW(0x660f14,   ALL,          binary, punpcklqdq,         SHUFFLE),    /* unpcklpd */
    ROW(0x0f15,     ALL,          binary, punpckhdq,          SHUFFLE),    /* unpckhps */
    ROW(0x660f15,   ALL,          binary, punpckhqdq,         SHUFFLE),    /* unpckhpd */
    ROW(0x660f63,   ALL,          binary, packsswb,           SHUFFLE),
    ROW(0x660f6b,   ALL,          binary, packssdw,           SHUFFLE),
    ROW(0x660f67,   ALL,          binary, packuswb,           SHUFFLE),
    ROW(0x660f382b, ALL,          binary, packusdw,           SHUFFLE),
    ROW(0x660f3800, ALL,          binary, pshufb,             SHUFFLE),
    ROW(0x660f70,   ALL,          unary,  pshufd,             SHUFFLE),
    ROW(0xf20f70,   ALL,          unary,  pshuflw,            SHUFFLE),
    ROW(0xf30f70,   ALL,          unary,  pshufhw,            SHUFFLE),
    ROW(0x0fc6,     ALL,          binary, shufps,             SHUFFLE),
    ROW(0x660fc6,   ALL,          binary, shufpd,             SHUFFLE),
    ROW(0x660f3a0f, ALL,          binary, palignr,            SHUFFLE),
    ROW(0x660f380c, AVX | W0,     binary, permilps,           SHUFFLE),
    ROW(0x660f380d, AVX | W0,     binary, permilpd,           SHUFFLE),
    ROW(0x660f3a04, AVX | W0,     unary,  pshufd,             SHUFFLE),    /* vpermilps */
    ROW(0x660f3a05, AVX | W0,     unary,  permilpd_immediate, SHUFFLE),
    ROW(0x660f3836, VEX_256 | W0, binary, permd,              CROSS_LANE),
    ROW(0x660f3816, VEX_256 | W0, binary, permd,              CROSS_LANE), /* vpermps */
    ROW(0x660f3a00, VEX_256 | W1, unary,  permq,              CROSS_LANE),
    ROW(0x660f3a01, VEX_256 | W1, unary,  permq,              CROSS_LANE), /* vpermpd */
    ROW(0x660f3a46, VEX_256 | W0, binary, perm2i128,          CROSS_LANE),
    ROW(0x660f3a06, VEX_256 | W0, binary, perm2i128,          CROSS_LANE), /* vperm2f128 */
    ROW(0x660f3a0e, ALL,          binary, pblendw,            SHUFFLE),
    ROW(0x660f3a0c, ALL,          binary, blendps,            VECTOR_ALU),
    ROW(0x660f3a0d, ALL,          binary, blendpd,            VECTOR_ALU),
    ROW(0x660f3a02, AVX | W0,     binary, blendps,            VECTOR_ALU), /* vpblendd */
    ROW(0x660f3810, SSE,          select, pblendvb,           VARIABLE_BLEND),
    ROW(0x660f3814, SSE,          select, blendvps,           VARIABLE_BLEND),
    ROW(0x660f3815, SSE,          select, blendvpd,           VARIABLE_BLEND),
    ROW(0x660f3a4c, AVX | W0,     select, pblendvb,           VARIABLE_BLEND),
    ROW(0x660f3a4a, AVX | W0,     select, blendvps,           VARIABLE_BLEND),
    ROW(0x660f3a4b, AVX | W0,     select, blendvpd,           VARIABLE_BLEND),
    ROW(0x660f73,   ALL | REGISTER_ONLY | DIGIT(3), shift, psrldq, SHUFFLE),
    ROW(0x660f73,   ALL | REGISTER_ONLY | DIGIT(7), shift, pslldq, SHUFFLE),
    ROW(0x660f70,   MMX,          unary,  pshuflw,            SHUFFLE),    /* pshufw */
};
/* clang-format on */

const struct vector_family x86_vector_shuffles = {rows, ARRAY_LENGTH(rows)};
