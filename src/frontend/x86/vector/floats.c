/* Floating-point arithmetic, comparisons and rounding. Exceptions set their flags in MXCSR and
 * give the masked response; float_env.h finds those that trap instead. */
#include "frontend/x86/vector/inlined.h"
#include "frontend/x86/vector/table.h"

#define HOST_ALL_PRECISIONS(name)                                                                  \
    HOST_BINARY(name##ps) HOST_BINARY(name##pd) HOST_SCALAR(name##ss) HOST_SCALAR(name##sd)

HOST_BINARY(addps)
HOST_BINARY(addpd)
HOST_BINARY(subps)
HOST_BINARY(subpd)
HOST_BINARY(mulps)
HOST_BINARY(mulpd)
HOST_ALL_PRECISIONS(div)
HOST_ALL_PRECISIONS(min)
HOST_ALL_PRECISIONS(max)
HOST_UNARY(sqrtps)
HOST_UNARY(sqrtpd)
HOST_SCALAR(sqrtss)
HOST_SCALAR(sqrtsd)
HOST_BINARY(addsubps)
HOST_BINARY(addsubpd)
HOST_BINARY(haddps)
HOST_BINARY(haddpd)
HOST_BINARY(hsubps)
HOST_BINARY(hsubpd)

HOST_COMPARE_TO_FLAGS(comiss)
HOST_COMPARE_TO_FLAGS(ucomiss)

/* Defines a function of two vectors for an instruction with 16 or 32 meaningful immediates. Short
 * vectors are padded with zeros, on which these instructions raise nothing. */
#define HOST_WITH_IMMEDIATE(name, count, operands)                                                 \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        ymm x = read_vector(uop, a);                                                               \
        ymm y = read_vector(uop, b);                                                               \
        ymm result;                                                                                \
        switch (uop->immediate & ((count)-1)) {                                                    \
        default:                                                                                   \
            IMMEDIATE_CASES_16(0, #name " %3, " operands, result, x, y)                            \
            IMMEDIATE_CASES_16(16, #name " %3, " operands, result, x, y)                           \
        }                                                                                          \
        write_vector(uop, out, result);                                                            \
        return flags;                                                                              \
    }

HOST_WITH_IMMEDIATE(cmpps, 32, "%2, %1, %0")
HOST_WITH_IMMEDIATE(cmppd, 32, "%2, %1, %0")
HOST_WITH_IMMEDIATE(cmpss, 32, "%x2, %x1, %x0")
HOST_WITH_IMMEDIATE(cmpsd, 32, "%x2, %x1, %x0")
HOST_WITH_IMMEDIATE(roundps, 16, "%1, %0")
HOST_WITH_IMMEDIATE(roundpd, 16, "%1, %0")
HOST_WITH_IMMEDIATE(roundss, 16, "%x2, %x1, %x0")
HOST_WITH_IMMEDIATE(roundsd, 16, "%x2, %x1, %x0")

/* The legacy forms have only the first eight predicates. */
static bool shape_predicate(const struct vector_form *form)
{
    struct vector_form narrowed = *form;
    if (!form->encoding->vex)
        narrowed.immediate &= 7;
    return shape_binary(&narrowed);
}

/* All ones in the elements whose bit is set, the same in both lanes. */
static ymm chosen_elements(unsigned bits, unsigned element_bytes)
{
    union x86_value mask;
    for (unsigned i = 0; i < 8; i++)
        mask.d[i] = -(bits >> (i % 4 * 4 / element_bytes) & 1);
    return read_ymm(&mask);
}

/* Dot products are built from their steps, because processors disagree on which NaN survives. */
static uint32_t dpps(COMPUTE_PARAMETERS)
{
    ymm inputs = chosen_elements(uop->immediate >> 4, 4);
    ymm sums = read_vector(uop, a) & inputs;
    __asm__ volatile("vmulps %1, %0, %0; vhaddps %0, %0, %0; vhaddps %0, %0, %0"
                     : "+x"(sums)
                     : "x"(read_vector(uop, b) & inputs));
    write_vector(uop, out, sums & chosen_elements(uop->immediate, 4));
    return flags;
}

static uint32_t dppd(COMPUTE_PARAMETERS)
{
    ymm inputs = chosen_elements(uop->immediate >> 4, 8);
    ymm sums = read_vector(uop, a) & inputs;
    __asm__ volatile("vmulpd %1, %0, %0; vhaddpd %0, %0, %0"
                     : "+x"(sums)
                     : "x"(read_vector(uop, b) & inputs));
    write_vector(uop, out, sums & chosen_elements(uop->immediate, 8));
    return flags;
}

/* clang-format off */
#define ROW(opcode, traits, shape, name, class, size) \
    {opcode, MXCSR | (traits), shape_##shape, name, UOP_CLASS_##class, size}

static const struct vector_row rows[] = {
    ROW(0x0f58,     ALL,                  binary,    addps,    FLOAT_ADD,      WHOLE),
    ROW(0x660f58,   ALL,                  binary,    addpd,    FLOAT_ADD,      WHOLE),
    ROW(0xf30f58,   ALL | INLINED(addss), binary,    addss,    FLOAT_ADD,      4),
    ROW(0xf20f58,   ALL | INLINED(addsd), binary,    addsd,    FLOAT_ADD,      8),
    ROW(0x0f5c,     ALL,                  binary,    subps,    FLOAT_ADD,      WHOLE),
    ROW(0x660f5c,   ALL,                  binary,    subpd,    FLOAT_ADD,      WHOLE),
    ROW(0xf30f5c,   ALL | INLINED(subss), binary,    subss,    FLOAT_ADD,      4),
    ROW(0xf20f5c,   ALL | INLINED(subsd), binary,    subsd,    FLOAT_ADD,      8),
    ROW(0x0f59,     ALL,                  binary,    mulps,    FLOAT_MULTIPLY, WHOLE),
    ROW(0x660f59,   ALL,                  binary,    mulpd,    FLOAT_MULTIPLY, WHOLE),
    ROW(0xf30f59,   ALL | INLINED(mulss), binary,    mulss,    FLOAT_MULTIPLY, 4),
    ROW(0xf20f59,   ALL | INLINED(mulsd), binary,    mulsd,    FLOAT_MULTIPLY, 8),
    ROW(0x0f5e,     ALL,                  binary,    divps,    FLOAT_DIVIDE,   WHOLE),
    ROW(0x660f5e,   ALL,                  binary,    divpd,    DOUBLE_DIVIDE,  WHOLE),
    ROW(0xf30f5e,   ALL,                  binary,    divss,    FLOAT_DIVIDE,   4),
    ROW(0xf20f5e,   ALL,                  binary,    divsd,    DOUBLE_DIVIDE,  8),
    ROW(0x0f51,     ALL,                  unary,     sqrtps,   FLOAT_ROOT,     WHOLE),
    ROW(0x660f51,   ALL,                  unary,     sqrtpd,   DOUBLE_ROOT,    WHOLE),
    ROW(0xf30f51,   ALL,                  binary,    sqrtss,   FLOAT_ROOT,     4),
    ROW(0xf20f51,   ALL,                  binary,    sqrtsd,   DOUBLE_ROOT,    8),
    ROW(0x0f5d,     ALL,                  binary,    minps,    FLOAT_ADD,      WHOLE),
    ROW(0x660f5d,   ALL,                  binary,    minpd,    FLOAT_ADD,      WHOLE),
    ROW(0xf30f5d,   ALL,                  binary,    minss,    FLOAT_ADD,      4),
    ROW(0xf20f5d,   ALL,                  binary,    minsd,    FLOAT_ADD,      8),
    ROW(0x0f5f,     ALL,                  binary,    maxps,    FLOAT_ADD,      WHOLE),
    ROW(0x660f5f,   ALL,                  binary,    maxpd,    FLOAT_ADD,      WHOLE),
    ROW(0xf30f5f,   ALL,                  binary,    maxss,    FLOAT_ADD,      4),
    ROW(0xf20f5f,   ALL,                  binary,    maxsd,    FLOAT_ADD,      8),
    ROW(0xf20fd0,   ALL,                  binary,    addsubps, FLOAT_ADD,      WHOLE),
    ROW(0x660fd0,   ALL,                  binary,    addsubpd, FLOAT_ADD,      WHOLE),
    ROW(0xf20f7c,   ALL,                  binary,    haddps,   FLOAT_HORIZONTAL_ADD, WHOLE),
    ROW(0x660f7c,   ALL,                  binary,    haddpd,   FLOAT_HORIZONTAL_ADD, WHOLE),
    ROW(0xf20f7d,   ALL,                  binary,    hsubps,   FLOAT_HORIZONTAL_ADD, WHOLE),
    ROW(0x660f7d,   ALL,                  binary,    hsubpd,   FLOAT_HORIZONTAL_ADD, WHOLE),
    ROW(0x660f3a40, ALL,                  binary,    dpps,     FLOAT_MULTIPLY, WHOLE),
    ROW(0x660f3a41, XMM,                  binary,    dppd,     FLOAT_MULTIPLY, WHOLE),
    ROW(0x0fc2,     ALL,                  predicate, cmpps,    FLOAT_ADD,      WHOLE),
    ROW(0x660fc2,   ALL,                  predicate, cmppd,    FLOAT_ADD,      WHOLE),
    ROW(0xf30fc2,   ALL,                  predicate, cmpss,    FLOAT_ADD,      4),
    ROW(0xf20fc2,   ALL,                  predicate, cmpsd,    FLOAT_ADD,      8),
    ROW(0x0f2f,     ALL,                  compare,   comiss,   TRANSFER,       4),
    ROW(0x660f2f,   ALL | INLINED(comisd), compare,   comisd,   TRANSFER,       8),
    ROW(0x0f2e,     ALL,                  compare,   ucomiss,  TRANSFER,       4),
    ROW(0x660f2e,   ALL | INLINED(ucomisd), compare,   ucomisd,  TRANSFER,       8),
    ROW(0x660f3a08, ALL,                  unary,     roundps,  FLOAT_ROUND,    WHOLE),
    ROW(0x660f3a09, ALL,                  unary,     roundpd,  FLOAT_ROUND,    WHOLE),
    ROW(0x660f3a0a, ALL,                  binary,    roundss,  FLOAT_ROUND,    4),
    ROW(0x660f3a0b, ALL,                  binary,    roundsd,  FLOAT_ROUND,    8),
};
/* clang-format on */

const struct vector_family x86_vector_floats = {rows, ARRAY_LENGTH(rows)};
