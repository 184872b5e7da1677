/* Small helpers with no better home. */
#ifndef CMPSIM_BASE_UTIL_H
#define CMPSIM_BASE_UTIL_H

#include <stdbool.h>
#include <stdint.h>

#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define MAYBE_UNUSED __attribute__((unused))
#define ALWAYS_INLINE static inline __attribute__((always_inline))

typedef uint64_t cycle_t;
#define CYCLE_NEVER UINT64_MAX

enum {
    PAGE_BITS = 12,
    PAGE_BYTES = 1 << PAGE_BITS,
};

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline bool is_power_of_two(uint64_t value)
{
    return value && !(value & (value - 1));
}

/* The smallest power of two that is at least `value`. */
static inline uint64_t ceil_power_of_two(uint64_t value)
{
    return value <= 1 ? 1 : UINT64_C(1) << (64 - __builtin_clzll(value - 1));
}

static inline uint64_t rotate_left(uint64_t value, unsigned bits)
{
    return value << (bits & 63) | value >> (-bits & 63);
}

#endif
