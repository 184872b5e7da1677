/* Integers of 1, 2, 4 or 8 bytes, held in the low bytes of a register. In an integer compute
 * function, `a` and `b` are the operands, and `c` is the old destination, which only a result of 1
 * or 2 bytes needs. */
#ifndef CMPSIM_FRONTEND_X86_INTEGER_VALUE_H
#define CMPSIM_FRONTEND_X86_INTEGER_VALUE_H

#include "base/util.h"
#include "frontend/x86/uop.h"

ALWAYS_INLINE unsigned bits_of(const struct uop *uop)
{
    return 8U * uop->size;
}

ALWAYS_INLINE uint64_t size_mask(unsigned size)
{
    return UINT64_MAX >> (64 - 8 * size);
}

ALWAYS_INLINE uint64_t as_unsigned(uint64_t value, unsigned size)
{
    return value & size_mask(size);
}

ALWAYS_INLINE int64_t as_signed(uint64_t value, unsigned size)
{
    unsigned spare_bits = 64 - 8 * size;
    return (int64_t)(value << spare_bits) >> spare_bits;
}

ALWAYS_INLINE bool sign_of(uint64_t value, unsigned size)
{
    return value >> (8 * size - 1) & 1;
}

/* The second operand is a register or an immediate; the one that is absent is zero. */
ALWAYS_INLINE uint64_t second(const struct uop *uop, const union x86_value *b)
{
    return b->q[0] + (uint64_t)uop->immediate;
}

/* A result of 4 bytes clears the rest of its register; a smaller one keeps it. */
ALWAYS_INLINE void set_result(union x86_value *out, const union x86_value *old, uint64_t result,
                              unsigned size)
{
    uint64_t kept = size < 4 ? old->q[0] & ~size_mask(size) : 0;
    out->q[0] = kept | as_unsigned(result, size);
}

#endif
