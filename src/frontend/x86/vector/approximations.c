/* rcp and rsqrt, whose results differ between processors. cmpsim defines them as 1 / x and
 * 1 / sqrt(x), each step rounded to nearest, which is well within the architecture's error bound.
 * As on hardware, denormals count as zero, MXCSR has no effect, and no exception is flagged. */
#include "frontend/x86/float_env.h"
#include "frontend/x86/vector/table.h"

enum {
    DENORMALS_ARE_ZERO = 1 << 6,
    FLUSH_TO_ZERO = 1 << 15,
};

typedef float singles __attribute__((vector_size(YMM_BYTES)));
typedef int doublewords __attribute__((vector_size(XMM_BYTES)));

static ymm reciprocal(ymm values, bool of_root)
{
    singles ones = {1, 1, 1, 1, 1, 1, 1, 1};
    uint32_t saved = host_mxcsr();
    set_host_mxcsr(MXCSR_DEFAULT | DENORMALS_ARE_ZERO | FLUSH_TO_ZERO);
    if (of_root)
        __asm__ volatile("vsqrtps %0, %0" : "+x"(values));
    __asm__ volatile("vdivps %0, %1, %0" : "+x"(values) : "x"(ones));
    set_host_mxcsr(saved);
    return values;
}

static xmm with_low_reciprocal(xmm kept, xmm operand, bool of_root)
{
    doublewords result = (doublewords)kept;
    result[0] = (int)reciprocal(widen(operand), of_root)[0];
    return (xmm)result;
}

static uint32_t rcpps(COMPUTE_PARAMETERS)
{
    write_vector(uop, out, reciprocal(read_vector(uop, a), false));
    return flags;
}

static uint32_t rsqrtps(COMPUTE_PARAMETERS)
{
    write_vector(uop, out, reciprocal(read_vector(uop, a), true));
    return flags;
}

static uint32_t rcpss(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, with_low_reciprocal(read_xmm(a), read_xmm(b), false));
    return flags;
}

static uint32_t rsqrtss(COMPUTE_PARAMETERS)
{
    write_xmm(uop, out, with_low_reciprocal(read_xmm(a), read_xmm(b), true));
    return flags;
}

static const struct vector_row rows[] = {
    {0x0f53, ALL, shape_unary, rcpps, UOP_CLASS_FLOAT_MULTIPLY, WHOLE},
    {0x0f52, ALL, shape_unary, rsqrtps, UOP_CLASS_FLOAT_MULTIPLY, WHOLE},
    {0xf30f53, ALL, shape_binary, rcpss, UOP_CLASS_FLOAT_MULTIPLY, 4},
    {0xf30f52, ALL, shape_binary, rsqrtss, UOP_CLASS_FLOAT_MULTIPLY, 4},
};

const struct vector_family x86_vector_approximations = {rows, ARRAY_LENGTH(rows)};
