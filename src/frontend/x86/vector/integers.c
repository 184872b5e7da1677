/* Packed integer arithmetic, logic, comparisons and shifts, and tests of sign bits. */
#include "frontend/x86/vector/inlined.h"
#include "frontend/x86/vector/table.h"

/* clang-format off */
/* opcode, traits, name, class */
#define BINARY_OPERATIONS(X) \
    X(0x660ffc,   ALL | MMX,         paddb,      VECTOR_ALU) \
    X(0x660ffd,   ALL | MMX,         paddw,      VECTOR_ALU) \
    X(0x660ffe,   ALL | MMX,         paddd,      VECTOR_ALU) \
    X(0x660fd4,   ALL | MMX,         paddq,      VECTOR_ALU) \
    X(0x660fec,   ALL | MMX,         paddsb,     VECTOR_COMPARE) \
    X(0x660fed,   ALL | MMX,         paddsw,     VECTOR_COMPARE) \
    X(0x660fdc,   ALL | MMX,         paddusb,    VECTOR_COMPARE) \
    X(0x660fdd,   ALL | MMX,         paddusw,    VECTOR_COMPARE) \
    X(0x660ff8,   ALL | MMX | IDIOM, psubb,      VECTOR_ALU) \
    X(0x660ff9,   ALL | MMX | IDIOM, psubw,      VECTOR_ALU) \
    X(0x660ffa,   ALL | MMX | IDIOM, psubd,      VECTOR_ALU) \
    X(0x660ffb,   ALL | MMX | IDIOM, psubq,      VECTOR_ALU) \
    X(0x660fe8,   ALL | MMX,         psubsb,     VECTOR_COMPARE) \
    X(0x660fe9,   ALL | MMX,         psubsw,     VECTOR_COMPARE) \
    X(0x660fd8,   ALL | MMX,         psubusb,    VECTOR_COMPARE) \
    X(0x660fd9,   ALL | MMX,         psubusw,    VECTOR_COMPARE) \
    X(0x660fe0,   ALL | MMX,         pavgb,      VECTOR_COMPARE) \
    X(0x660fe3,   ALL | MMX,         pavgw,      VECTOR_COMPARE) \
    X(0x660f3808, ALL | MMX,         psignb,     VECTOR_COMPARE) \
    X(0x660f3809, ALL | MMX,         psignw,     VECTOR_COMPARE) \
    X(0x660f380a, ALL | MMX,         psignd,     VECTOR_COMPARE) \
    X(0x660f3838, ALL,               pminsb,     VECTOR_COMPARE) \
    X(0x660fea,   ALL | MMX,         pminsw,     VECTOR_COMPARE) \
    X(0x660f3839, ALL,               pminsd,     VECTOR_COMPARE) \
    X(0x660fda,   ALL | MMX,         pminub,     VECTOR_COMPARE) \
    X(0x660f383a, ALL,               pminuw,     VECTOR_COMPARE) \
    X(0x660f383b, ALL,               pminud,     VECTOR_COMPARE) \
    X(0x660f383c, ALL,               pmaxsb,     VECTOR_COMPARE) \
    X(0x660fee,   ALL | MMX,         pmaxsw,     VECTOR_COMPARE) \
    X(0x660f383d, ALL,               pmaxsd,     VECTOR_COMPARE) \
    X(0x660fde,   ALL | MMX,         pmaxub,     VECTOR_COMPARE) \
    X(0x660f383e, ALL,               pmaxuw,     VECTOR_COMPARE) \
    X(0x660f383f, ALL,               pmaxud,     VECTOR_COMPARE) \
    X(0x660f74,   ALL | MMX | IDIOM, pcmpeqb,    VECTOR_COMPARE) \
    X(0x660f75,   ALL | MMX | IDIOM, pcmpeqw,    VECTOR_COMPARE) \
    X(0x660f76,   ALL | MMX | IDIOM, pcmpeqd,    VECTOR_COMPARE) \
    X(0x660f3829, ALL | IDIOM,       pcmpeqq,    VECTOR_COMPARE) \
    X(0x660f64,   ALL | MMX | IDIOM, pcmpgtb,    VECTOR_COMPARE) \
    X(0x660f65,   ALL | MMX | IDIOM, pcmpgtw,    VECTOR_COMPARE) \
    X(0x660f66,   ALL | MMX | IDIOM, pcmpgtd,    VECTOR_COMPARE) \
    X(0x660f3837, ALL | IDIOM,       pcmpgtq,    VECTOR_COMPARE) \
    X(0x660fdb,   ALL | MMX,         pand,       VECTOR_ALU) \
    X(0x660fdf,   ALL | MMX | IDIOM, pandn,      VECTOR_ALU) \
    X(0x660feb,   ALL | MMX,         por,        VECTOR_ALU) \
    X(0x660f3801, ALL,               phaddw,     HORIZONTAL_ADD) \
    X(0x660f3802, ALL,               phaddd,     HORIZONTAL_ADD) \
    X(0x660f3803, ALL,               phaddsw,    HORIZONTAL_ADD) \
    X(0x660f3805, ALL,               phsubw,     HORIZONTAL_ADD) \
    X(0x660f3806, ALL,               phsubd,     HORIZONTAL_ADD) \
    X(0x660f3807, ALL,               phsubsw,    HORIZONTAL_ADD) \
    X(0x660ff6,   ALL | MMX,         psadbw,     CROSS_LANE) \
    X(0x660fd5,   ALL | MMX,         pmullw,     VECTOR_MULTIPLY) \
    X(0x660f3840, ALL,               pmulld,     VECTOR_MULTIPLY_32) \
    X(0x660fe5,   ALL | MMX,         pmulhw,     VECTOR_MULTIPLY) \
    X(0x660fe4,   ALL | MMX,         pmulhuw,    VECTOR_MULTIPLY) \
    X(0x660f380b, ALL | MMX,         pmulhrsw,   VECTOR_MULTIPLY) \
    X(0x660f3828, ALL,               pmuldq,     VECTOR_MULTIPLY) \
    X(0x660ff4,   ALL | MMX,         pmuludq,    VECTOR_MULTIPLY) \
    X(0x660ff5,   ALL | MMX,         pmaddwd,    VECTOR_MULTIPLY) \
    X(0x660f3804, ALL | MMX,         pmaddubsw,  VECTOR_MULTIPLY) \
    X(0x660f3847, AVX | W0,          psllvd,     VECTOR_SHIFT) \
    X(0x660f3847, AVX | W1,          psllvq,     VECTOR_SHIFT) \
    X(0x660f3845, AVX | W0,          psrlvd,     VECTOR_SHIFT) \
    X(0x660f3845, AVX | W1,          psrlvq,     VECTOR_SHIFT) \
    X(0x660f3846, AVX | W0,          psravd,     VECTOR_SHIFT)

/* opcode with a count in r/m, opcode and digit with an immediate count, name */
#define SHIFTS(X) \
    X(0x660ff1, 0x660f71, 6, psllw) \
    X(0x660ff2, 0x660f72, 6, pslld) \
    X(0x660ff3, 0x660f73, 6, psllq) \
    X(0x660fd1, 0x660f71, 2, psrlw) \
    X(0x660fd2, 0x660f72, 2, psrld) \
    X(0x660fd3, 0x660f73, 2, psrlq) \
    X(0x660fe1, 0x660f71, 4, psraw) \
    X(0x660fe2, 0x660f72, 4, psrad)
/* clang-format on */

#define DEFINE_BINARY(opcode, traits, name, class) HOST_BINARY(name)

#define DEFINE_SHIFT(opcode, immediate_opcode, digit, name)                                        \
    HOST_BINARY(name)                                                                              \
    static uint32_t name##_immediate(COMPUTE_PARAMETERS)                                           \
    {                                                                                              \
        ymm result;                                                                                \
        xmm count = {uop->immediate, 0};                                                           \
        __asm__("v" #name " %2, %1, %0" : "=x"(result) : "x"(read_vector(uop, a)), "x"(count));    \
        write_vector(uop, out, result);                                                            \
        return flags;                                                                              \
    }

#define HOST_SIGN_BITS(name)                                                                       \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        uint32_t bits;                                                                             \
        __asm__("v" #name " %1, %0" : "=r"(bits) : "x"(read_vector(uop, a)));                      \
        out->q[0] = bits;                                                                          \
        return flags;                                                                              \
    }

#define HOST_TEST(name)                                                                            \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        bool zero;                                                                                 \
        bool carry;                                                                                \
        __asm__("v" #name " %3, %2"                                                                \
                : "=@ccz"(zero), "=@ccc"(carry)                                                    \
                : "x"(read_vector(uop, a)), "x"(read_vector(uop, b)));                             \
        return replace_flags(flags, zero * X86_ZF | carry * X86_CF);                               \
    }

BINARY_OPERATIONS(DEFINE_BINARY)
SHIFTS(DEFINE_SHIFT)
HOST_UNARY(pabsb)
HOST_UNARY(pabsw)
HOST_UNARY(pabsd)
HOST_SIGN_BITS(pmovmskb)
HOST_SIGN_BITS(movmskps)
HOST_SIGN_BITS(movmskpd)
HOST_TEST(ptest)
HOST_TEST(testps)
HOST_TEST(testpd)

static uint32_t phminposuw(COMPUTE_PARAMETERS)
{
    xmm result;
    __asm__("vphminposuw %1, %0" : "=x"(result) : "m"(*a));
    write_xmm(uop, out, result);
    return flags;
}

/* In each lane, slides a block of four bytes of b along a, and sums the differences. */
static uint32_t mpsadbw(COMPUTE_PARAMETERS)
{
    union x86_value sums = {0};
    for (size_t lane = 0; lane < uop->variant / XMM_BYTES; lane++) {
        size_t control = uop->immediate >> 3 * lane;
        const uint8_t *window = &a->b[lane * XMM_BYTES + (control & 4)];
        const uint8_t *block = &b->b[lane * XMM_BYTES + (control & 3) * 4];
        for (size_t i = 0; i < 8; i++) {
            for (size_t j = 0; j < 4; j++)
                sums.w[lane * 8 + i] += __builtin_abs(window[i + j] - block[j]);
        }
    }
    write_vector(uop, out, read_ymm(&sums));
    return flags;
}

/* clang-format off */
#define BINARY_ROW(opcode, traits, name, class) \
    {opcode, traits, shape_binary, name, UOP_CLASS_##class, WHOLE},
#define SHIFT_ROWS(opcode, immediate_opcode, digit, name) \
    {opcode, ALL | MMX, shape_binary, name, UOP_CLASS_VECTOR_SHIFT, 16}, \
    {immediate_opcode, ALL | MMX | REGISTER_ONLY | DIGIT(digit), shape_shift, name##_immediate, \
     UOP_CLASS_VECTOR_SHIFT, WHOLE},

static const struct vector_row rows[] = {
    BINARY_OPERATIONS(BINARY_ROW)
    SHIFTS(SHIFT_ROWS)
    BINARY_ROW(0x660fef,   ALL | MMX | IDIOM | INLINED(pxor), pxor, VECTOR_ALU)
    BINARY_ROW(0x660f3a42, ALL, mpsadbw, VECTOR_MULTIPLY)

    /* The same logic under floating-point names: andps, andpd and so on. */
    BINARY_ROW(0x0f54,   ALL,                         pand,  VECTOR_ALU)
    BINARY_ROW(0x660f54, ALL,                         pand,  VECTOR_ALU)
    BINARY_ROW(0x0f55,   ALL | IDIOM,                 pandn, VECTOR_ALU)
    BINARY_ROW(0x660f55, ALL | IDIOM,                 pandn, VECTOR_ALU)
    BINARY_ROW(0x0f56,   ALL,                         por,   VECTOR_ALU)
    BINARY_ROW(0x660f56, ALL,                         por,   VECTOR_ALU)
    BINARY_ROW(0x0f57,   ALL | IDIOM | INLINED(pxor), pxor,  VECTOR_ALU)
    BINARY_ROW(0x660f57, ALL | IDIOM | INLINED(pxor), pxor,  VECTOR_ALU)

    {0x660f381c, ALL | MMX, shape_unary,   pabsb,      UOP_CLASS_VECTOR_COMPARE,      WHOLE},
    {0x660f381d, ALL | MMX, shape_unary,   pabsw,      UOP_CLASS_VECTOR_COMPARE,      WHOLE},
    {0x660f381e, ALL | MMX, shape_unary,   pabsd,      UOP_CLASS_VECTOR_COMPARE,      WHOLE},
    {0x660f3841, XMM,       shape_unary,   phminposuw, UOP_CLASS_VECTOR_MULTIPLY, WHOLE},
    {0x660f3817, ALL,       shape_compare, ptest,      UOP_CLASS_TRANSFER,        WHOLE},
    {0x660f380e, AVX | W0,  shape_compare, testps,     UOP_CLASS_TRANSFER,        WHOLE},
    {0x660f380f, AVX | W0,  shape_compare, testpd,     UOP_CLASS_TRANSFER,        WHOLE},

    {0x660fd7, ALL | REGISTER_ONLY | REG_GPR | MMX, shape_unary, pmovmskb, UOP_CLASS_TRANSFER, WHOLE},
    {0x0f50,   ALL | REGISTER_ONLY | REG_GPR,       shape_unary, movmskps, UOP_CLASS_TRANSFER, WHOLE},
    {0x660f50, ALL | REGISTER_ONLY | REG_GPR,       shape_unary, movmskpd, UOP_CLASS_TRANSFER, WHOLE},
};
/* clang-format on */

const struct vector_family x86_vector_integers = {rows, ARRAY_LENGTH(rows)};
