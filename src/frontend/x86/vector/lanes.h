/* What the vector compute functions are written with. Most run the host's own instruction, as
 * inline assembly so that the compiler can neither swap operands nor touch other lanes.
 *
 * In a vector micro-op, `variant` is the vector's length in bytes, `size` is the size of the
 * register-or-memory operand, and `immediate` is the instruction's last byte. */
#ifndef CMPSIM_FRONTEND_X86_VECTOR_LANES_H
#define CMPSIM_FRONTEND_X86_VECTOR_LANES_H

#include "base/util.h"
#include "frontend/x86/uop.h"

enum {
    MMX_BYTES = 8,
    XMM_BYTES = 16,
    YMM_BYTES = 32,
};

/* Compatible with __m128i and __m256i, without the cost of including their header. */
typedef long long xmm __attribute__((vector_size(XMM_BYTES), may_alias));
typedef long long ymm __attribute__((vector_size(YMM_BYTES), may_alias));

ALWAYS_INLINE bool is_ymm(const struct uop *uop)
{
    return uop->variant == YMM_BYTES;
}

ALWAYS_INLINE xmm read_xmm(const union x86_value *value)
{
    return *(const xmm *)value;
}

ALWAYS_INLINE ymm read_ymm(const union x86_value *value)
{
    return *(const ymm *)value;
}

ALWAYS_INLINE ymm widen(xmm narrow)
{
    ymm wide;
    __asm__("vmovdqa %1, %x0" : "=x"(wide) : "x"(narrow));
    return wide;
}

/* Never reads more than the last writer wrote, which would defeat the host's store forwarding. */
ALWAYS_INLINE ymm read_vector(const struct uop *uop, const union x86_value *value)
{
    return is_ymm(uop) ? read_ymm(value) : widen(read_xmm(value));
}

ALWAYS_INLINE void write_ymm(union x86_value *out, ymm result)
{
    *(ymm *)out = result;
}

ALWAYS_INLINE void write_xmm(const struct uop *uop, union x86_value *out, xmm result)
{
    if (uop->attributes & UOP_KEEPS_UPPER)
        *(xmm *)out = result;
    else
        write_ymm(out, widen(result));
}

ALWAYS_INLINE void write_vector(const struct uop *uop, union x86_value *out, ymm result)
{
    if (is_ymm(uop))
        write_ymm(out, result);
    else
        write_xmm(uop, out, __builtin_shufflevector(result, result, 0, 1));
}

/* Every vector instruction that writes one arithmetic flag writes them all. */
ALWAYS_INLINE uint32_t replace_flags(uint32_t flags, uint32_t set)
{
    return (flags & ~(uint32_t)X86_ARITHMETIC_FLAGS) | set;
}

/* Each HOST_ macro defines a compute function that runs the VEX form of the instruction that it is
 * named after. The last source stays in memory, so the instruction reads only what it needs. */

#define HOST_UNARY(name)                                                                           \
    ALWAYS_INLINE uint32_t name(COMPUTE_PARAMETERS)                                                \
    {                                                                                              \
        if (is_ymm(uop)) {                                                                         \
            ymm result;                                                                            \
            __asm__ volatile("v" #name " %1, %0" : "=x"(result) : "m"(*a));                        \
            write_ymm(out, result);                                                                \
        } else {                                                                                   \
            xmm result;                                                                            \
            __asm__ volatile("v" #name " %1, %0" : "=x"(result) : "m"(*a));                        \
            write_xmm(uop, out, result);                                                           \
        }                                                                                          \
        return flags;                                                                              \
    }

#define HOST_BINARY(name)                                                                          \
    ALWAYS_INLINE uint32_t name(COMPUTE_PARAMETERS)                                                \
    {                                                                                              \
        if (is_ymm(uop)) {                                                                         \
            ymm result;                                                                            \
            __asm__ volatile("v" #name " %2, %1, %0" : "=x"(result) : "x"(read_ymm(a)), "m"(*b));  \
            write_ymm(out, result);                                                                \
        } else {                                                                                   \
            xmm result;                                                                            \
            __asm__ volatile("v" #name " %2, %1, %0" : "=x"(result) : "x"(read_xmm(a)), "m"(*b));  \
            write_xmm(uop, out, result);                                                           \
        }                                                                                          \
        return flags;                                                                              \
    }

#define HOST_SCALAR(name)                                                                          \
    ALWAYS_INLINE uint32_t name(COMPUTE_PARAMETERS)                                                \
    {                                                                                              \
        xmm result;                                                                                \
        __asm__ volatile("v" #name " %2, %1, %0" : "=x"(result) : "x"(read_xmm(a)), "m"(*b));      \
        write_xmm(uop, out, result);                                                               \
        return flags;                                                                              \
    }

#define HOST_FUSED_SCALAR(name)                                                                    \
    ALWAYS_INLINE uint32_t name(COMPUTE_PARAMETERS)                                                \
    {                                                                                              \
        xmm result = read_xmm(a);                                                                  \
        __asm__ volatile("v" #name " %2, %1, %0" : "+x"(result) : "x"(read_xmm(b)), "m"(*c));      \
        write_ymm(out, widen(result));                                                             \
        return flags;                                                                              \
    }

#define HOST_COMPARE_TO_FLAGS(name)                                                                \
    ALWAYS_INLINE uint32_t name(COMPUTE_PARAMETERS)                                                \
    {                                                                                              \
        bool zero;                                                                                 \
        bool parity;                                                                               \
        bool carry;                                                                                \
        __asm__ volatile("v" #name " %4, %3"                                                       \
                         : "=@ccz"(zero), "=@ccp"(parity), "=@ccc"(carry)                          \
                         : "x"(read_xmm(a)), "m"(*b));                                             \
        return replace_flags(flags, zero * X86_ZF | parity * X86_PF | carry * X86_CF);             \
    }

/* An immediate must be a constant in the host's instruction, so a switch needs a case for each.
 * These give the cases from `first` up, in which `text` has the operands result, x, y, immediate.
 */
#define IMMEDIATE_CASE(first, text, result, x, y)                                                  \
    case (first):                                                                                  \
        __asm__ volatile("v" text : "=x"(result) : "x"(x), "x"(y), "i"(first));                    \
        break;
#define IMMEDIATE_CASES_4(first, ...)                                                              \
    IMMEDIATE_CASE(first, __VA_ARGS__)                                                             \
    IMMEDIATE_CASE((first) + 1, __VA_ARGS__)                                                       \
    IMMEDIATE_CASE((first) + 2, __VA_ARGS__)                                                       \
    IMMEDIATE_CASE((first) + 3, __VA_ARGS__)
#define IMMEDIATE_CASES_16(first, ...)                                                             \
    IMMEDIATE_CASES_4(first, __VA_ARGS__)                                                          \
    IMMEDIATE_CASES_4((first) + 4, __VA_ARGS__)                                                    \
    IMMEDIATE_CASES_4((first) + 8, __VA_ARGS__)                                                    \
    IMMEDIATE_CASES_4((first) + 12, __VA_ARGS__)

#endif
