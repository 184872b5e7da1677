/* Computing and testing the flags. */
#ifndef CMPSIM_FRONTEND_X86_INTEGER_FLAGS_H
#define CMPSIM_FRONTEND_X86_INTEGER_FLAGS_H

#include "frontend/x86/integer/value.h"

enum {
    RFLAGS_ALWAYS_SET = 1 << 1 | 1 << 9, /* a reserved bit, and interrupts enabled */
    RFLAGS_DIRECTION = 1 << 10,
    RFLAGS_SYSTEM = 1 << 14 | 1 << 18 | 1 << 21, /* NT, AC and ID: kept, but without effect */
    LOW_BYTE_FLAGS = X86_ARITHMETIC_FLAGS & 0xff,
};

static inline uint64_t join_rflags(uint32_t flags, uint32_t system_flags, uint64_t direction)
{
    return (flags & X86_ARITHMETIC_FLAGS) | system_flags | RFLAGS_ALWAYS_SET |
           (direction == 1 ? 0 : RFLAGS_DIRECTION);
}

static inline uint64_t direction_of(uint64_t rflags)
{
    return rflags & RFLAGS_DIRECTION ? UINT64_MAX : 1;
}

ALWAYS_INLINE uint32_t flag_if(bool condition, uint32_t flag)
{
    return condition * flag;
}

/* `flags`, with those in `changed` taken from `values`. */
ALWAYS_INLINE uint32_t with_flags(uint32_t flags, uint32_t changed, uint32_t values)
{
    return (flags & ~changed) | (values & changed);
}

/* Addition and subtraction define all six flags, and the host finds them several times faster than
 * C can. This leaves the low byte of RFLAGS in bits 8 to 15 of `raw`, and OF in bit 0. */
#define HOST_FLAGS(mnemonic, modifier, raw, left, right)                                           \
    __asm__(mnemonic " %" modifier "2, %" modifier "1\n\tlahf\n\tseto %%al"                        \
            : "+a"(raw), "+r"(left)                                                                \
            : "r"(right)                                                                           \
            : "cc")

#define HOST_FLAGS_FUNCTION(name, mnemonic)                                                        \
    ALWAYS_INLINE uint32_t name(uint64_t left, uint64_t right, unsigned size)                      \
    {                                                                                              \
        uint32_t raw = 0;                                                                          \
        if (size == 8)                                                                             \
            HOST_FLAGS(mnemonic, "q", raw, left, right);                                           \
        else if (size == 4)                                                                        \
            HOST_FLAGS(mnemonic, "k", raw, left, right);                                           \
        else if (size == 2)                                                                        \
            HOST_FLAGS(mnemonic, "w", raw, left, right);                                           \
        else                                                                                       \
            HOST_FLAGS(mnemonic, "b", raw, left, right);                                           \
        return (raw >> 8 | raw << 11) & X86_ARITHMETIC_FLAGS;                                      \
    }

HOST_FLAGS_FUNCTION(addition_flags, "add")
HOST_FLAGS_FUNCTION(subtraction_flags, "sub")

/* ZF, SF and PF of a result, with the others clear. */
ALWAYS_INLINE uint32_t result_flags(uint64_t result, unsigned size)
{
    return subtraction_flags(result, 0, size);
}

/* Numbered as in the opcodes of jcc, setcc and cmovcc. Adding 1 negates one. */
enum condition {
    IF_OVERFLOW = 0,
    IF_BELOW = 2,
    IF_EQUAL = 4,
    IF_BELOW_OR_EQUAL = 6,
    IF_SIGN = 8,
    IF_PARITY = 10,
    IF_LESS = 12,
    IF_LESS_OR_EQUAL = 14,
};

/* Before negation, a condition holds if (flags + addend) & mask is not zero. */
struct flag_test {
    uint16_t addend;
    uint16_t mask;
};

ALWAYS_INLINE struct flag_test flag_test_of(unsigned condition)
{
    enum {
        SF_INTO_OF = X86_OF - X86_SF
    }; /* carries SF up into OF, leaving SF != OF there */
    static const struct flag_test tests[8] = {
        [IF_OVERFLOW / 2] = {0, X86_OF},
        [IF_BELOW / 2] = {0, X86_CF},
        [IF_EQUAL / 2] = {0, X86_ZF},
        [IF_BELOW_OR_EQUAL / 2] = {0, X86_CF | X86_ZF},
        [IF_SIGN / 2] = {0, X86_SF},
        [IF_PARITY / 2] = {0, X86_PF},
        [IF_LESS / 2] = {SF_INTO_OF, X86_OF},
        [IF_LESS_OR_EQUAL / 2] = {SF_INTO_OF, X86_OF | X86_ZF},
    };
    return tests[condition / 2];
}

/* `flags` has arithmetic flags only. */
ALWAYS_INLINE bool passes_flag_test(struct flag_test test, uint32_t flags)
{
    return (flags + test.addend) & test.mask;
}

ALWAYS_INLINE bool condition_holds(unsigned condition, uint32_t flags)
{
    return passes_flag_test(flag_test_of(condition), flags & X86_ARITHMETIC_FLAGS) !=
           (condition & 1);
}

#endif
