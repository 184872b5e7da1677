/* Conversions between integers and floating-point formats, and widening of integers. */
#include "frontend/x86/vector/table.h"

/* clang-format off */
/* opcode, name, size */
#define EXTENSIONS(X) \
    X(0x660f3820, pmovsxbw, HALF) \
    X(0x660f3821, pmovsxbd, QUARTER) \
    X(0x660f3822, pmovsxbq, EIGHTH) \
    X(0x660f3823, pmovsxwd, HALF) \
    X(0x660f3824, pmovsxwq, QUARTER) \
    X(0x660f3825, pmovsxdq, HALF) \
    X(0x660f3830, pmovzxbw, HALF) \
    X(0x660f3831, pmovzxbd, QUARTER) \
    X(0x660f3832, pmovzxbq, EIGHTH) \
    X(0x660f3833, pmovzxwd, HALF) \
    X(0x660f3834, pmovzxwq, QUARTER) \
    X(0x660f3835, pmovzxdq, HALF)
/* clang-format on */

#define DEFINE_EXTENSION(opcode, name, size) HOST_UNARY(name)

/* Halves the size of each element, so the result always fits an xmm register. */
#define HOST_NARROWING(name)                                                                       \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        xmm result;                                                                                \
        __asm__ volatile("v" #name " %1, %0" : "=x"(result) : "x"(read_vector(uop, a)));           \
        write_xmm(uop, out, result);                                                               \
        return flags;                                                                              \
    }

#define HOST_TO_INTEGER(name, bits)                                                                \
    static uint32_t name##bits(COMPUTE_PARAMETERS)                                                 \
    {                                                                                              \
        uint##bits##_t result;                                                                     \
        __asm__ volatile("v" #name " %1, %0" : "=r"(result) : "m"(*a));                            \
        out->q[0] = result;                                                                        \
        return flags;                                                                              \
    }

/* Converts two single-precision elements, without letting the other two raise anything. */
#define HOST_LOW_PAIR(name, instruction)                                                           \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        xmm pair = {(long long)a->q[0], 0};                                                        \
        __asm__ volatile("v" #instruction " %0, %0" : "+x"(pair));                                 \
        out->q[0] = (uint64_t)pair[0];                                                             \
        return flags;                                                                              \
    }

EXTENSIONS(DEFINE_EXTENSION)
HOST_UNARY(cvtdq2ps)
HOST_UNARY(cvtps2dq)
HOST_UNARY(cvttps2dq)
HOST_UNARY(cvtdq2pd)
HOST_UNARY(cvtps2pd)
HOST_UNARY(cvtph2ps)
HOST_NARROWING(cvtpd2ps)
HOST_NARROWING(cvtpd2dq)
HOST_NARROWING(cvttpd2dq)
HOST_SCALAR(cvtss2sd)
HOST_SCALAR(cvtsd2ss)
HOST_SCALAR(cvtsi2ssl)
HOST_SCALAR(cvtsi2ssq)
HOST_SCALAR(cvtsi2sdl)
HOST_SCALAR(cvtsi2sdq)
HOST_TO_INTEGER(cvtss2si, 32)
HOST_TO_INTEGER(cvtss2si, 64)
HOST_TO_INTEGER(cvtsd2si, 32)
HOST_TO_INTEGER(cvtsd2si, 64)
HOST_TO_INTEGER(cvttss2si, 32)
HOST_TO_INTEGER(cvttss2si, 64)
HOST_TO_INTEGER(cvttsd2si, 32)
HOST_TO_INTEGER(cvttsd2si, 64)
HOST_LOW_PAIR(cvtps2pi, cvtps2dq)
HOST_LOW_PAIR(cvttps2pi, cvttps2dq)

static uint32_t cvtpi2ps(COMPUTE_PARAMETERS)
{
    xmm pair = {(long long)b->q[0], 0};
    __asm__ volatile("vcvtdq2ps %0, %0" : "+x"(pair));
    write_xmm(uop, out, (xmm){pair[0], (long long)a->q[1]});
    return flags;
}

static uint32_t cvtps2ph(COMPUTE_PARAMETERS)
{
    ymm singles = read_vector(uop, a);
    xmm result;
    switch (uop->immediate & 7) {
    default:
        IMMEDIATE_CASES_4(0, "cvtps2ph %3, %1, %0", result, singles, singles)
        IMMEDIATE_CASES_4(4, "cvtps2ph %3, %1, %0", result, singles, singles)
    }
    write_xmm(uop, out, result);
    return flags;
}

/* clang-format off */
#define EXTENSION_ROW(opcode, name, size) {opcode, ALL, shape_unary, name, UOP_CLASS_SHUFFLE, size},
#define ROW(opcode, traits, shape, name, class, size) \
    {opcode, MXCSR | (traits), shape_##shape, name, UOP_CLASS_##class, size}

static const struct vector_row rows[] = {
    EXTENSIONS(EXTENSION_ROW)
    ROW(0x0f5b,     ALL,                unary,   cvtdq2ps,    FLOAT_CONVERT,    WHOLE),
    ROW(0x660f5b,   ALL,                unary,   cvtps2dq,    FLOAT_CONVERT,    WHOLE),
    ROW(0xf30f5b,   ALL,                unary,   cvttps2dq,   FLOAT_CONVERT,    WHOLE),
    ROW(0xf30fe6,   ALL,                unary,   cvtdq2pd,    CONVERT_AND_MOVE, HALF),
    ROW(0xf20fe6,   ALL,                unary,   cvtpd2dq,    CONVERT_AND_MOVE, WHOLE),
    ROW(0x660fe6,   ALL,                unary,   cvttpd2dq,   CONVERT_AND_MOVE, WHOLE),
    ROW(0x0f5a,     ALL,                unary,   cvtps2pd,    CONVERT_AND_MOVE, HALF),
    ROW(0x660f5a,   ALL,                unary,   cvtpd2ps,    CONVERT_AND_MOVE, WHOLE),
    ROW(0x660f3813, AVX | W0,           unary,   cvtph2ps,    CONVERT_AND_MOVE, HALF),
    ROW(0x660f3a1d, AVX | W0,           extract, cvtps2ph,    CONVERT_AND_MOVE, HALF),
    ROW(0xf30f5a,   ALL,                binary,  cvtss2sd,    CONVERT_AND_MOVE, 4),
    ROW(0xf20f5a,   ALL,                binary,  cvtsd2ss,    CONVERT_AND_MOVE, 8),
    ROW(0xf30f2a,   ALL | W0 | RM_GPR,  binary,  cvtsi2ssl,   CONVERT_AND_MOVE, 4),
    ROW(0xf30f2a,   ALL | W1 | RM_GPR,  binary,  cvtsi2ssq,   CONVERT_AND_MOVE, 8),
    ROW(0xf20f2a,   ALL | W0 | RM_GPR,  binary,  cvtsi2sdl,   CONVERT_AND_MOVE, 4),
    ROW(0xf20f2a,   ALL | W1 | RM_GPR,  binary,  cvtsi2sdq,   CONVERT_AND_MOVE, 8),
    ROW(0xf30f2d,   ALL | W0 | REG_GPR, unary,   cvtss2si32,  CONVERT_AND_MOVE, 4),
    ROW(0xf30f2d,   ALL | W1 | REG_GPR, unary,   cvtss2si64,  CONVERT_AND_MOVE, 4),
    ROW(0xf20f2d,   ALL | W0 | REG_GPR, unary,   cvtsd2si32,  CONVERT_AND_MOVE, 8),
    ROW(0xf20f2d,   ALL | W1 | REG_GPR, unary,   cvtsd2si64,  CONVERT_AND_MOVE, 8),
    ROW(0xf30f2c,   ALL | W0 | REG_GPR, unary,   cvttss2si32, CONVERT_AND_MOVE, 4),
    ROW(0xf30f2c,   ALL | W1 | REG_GPR, unary,   cvttss2si64, CONVERT_AND_MOVE, 4),
    ROW(0xf20f2c,   ALL | W0 | REG_GPR, unary,   cvttsd2si32, CONVERT_AND_MOVE, 8),
    ROW(0xf20f2c,   ALL | W1 | REG_GPR, unary,   cvttsd2si64, CONVERT_AND_MOVE, 8),
    ROW(0x0f2a,     SSE | RM_MMX,       binary,  cvtpi2ps,    CONVERT_AND_MOVE, 8),
    ROW(0x0f2d,     SSE | REG_MMX,      unary,   cvtps2pi,    CONVERT_AND_MOVE, 8),
    ROW(0x0f2c,     SSE | REG_MMX,      unary,   cvttps2pi,   CONVERT_AND_MOVE, 8),
    ROW(0x660f2a,   SSE | RM_MMX,       unary,   cvtdq2pd,    CONVERT_AND_MOVE, 8),  /* cvtpi2pd */
    ROW(0x660f2d,   SSE | REG_MMX,      unary,   cvtpd2dq,    CONVERT_AND_MOVE, 16), /* cvtpd2pi */
    ROW(0x660f2c,   SSE | REG_MMX,      unary,   cvttpd2dq,   CONVERT_AND_MOVE, 16), /* cvttpd2pi */
};
/* clang-format on */

const struct vector_family x86_vector_conversions = {rows, ARRAY_LENGTH(rows)};
