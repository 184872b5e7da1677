/* Floating point runs on the host's own instructions, under the thread's modes. The host never
 * traps: what would trap for the thread is worked out from the flags. */
#ifndef CMPSIM_FRONTEND_X86_FLOAT_ENV_H
#define CMPSIM_FRONTEND_X86_FLOAT_ENV_H

#include "frontend/x86/uop.h"

/* The same bits in MXCSR and in the x87's status and control words. */
enum float_exception {
    FLOAT_INVALID = 1 << 0,
    FLOAT_DENORMAL = 1 << 1,
    FLOAT_ZERO_DIVIDE = 1 << 2,
    FLOAT_OVERFLOW = 1 << 3,
    FLOAT_UNDERFLOW = 1 << 4,
    FLOAT_INEXACT = 1 << 5,
    FLOAT_BAD_OPERAND = FLOAT_INVALID | FLOAT_DENORMAL | FLOAT_ZERO_DIVIDE,
};

enum {
    MXCSR_EXCEPTIONS = 0x3f,
    MXCSR_MASK_SHIFT = 7,
    MXCSR_MASKS = MXCSR_EXCEPTIONS << MXCSR_MASK_SHIFT,
    MXCSR_FLUSH_TO_ZERO = 1 << 15,
    MXCSR_DEFAULT = MXCSR_MASKS,
    MXCSR_WRITABLE = 0xffff,
};

static inline uint32_t host_mxcsr(void)
{
    uint32_t value = 0;
    __asm__ volatile("stmxcsr %0" : "=m"(value) : : "memory");
    return value;
}

/* Exceptions stay masked on the host, whatever the thread asked for. */
static inline void set_host_mxcsr(uint32_t mxcsr)
{
    uint32_t value = (mxcsr & MXCSR_WRITABLE) | MXCSR_MASKS;
    __asm__ volatile("ldmxcsr %0" : : "m"(value) : "memory");
}

/* The exception flags that would trap. */
static inline uint32_t mxcsr_unmasked(uint32_t mxcsr)
{
    return ~mxcsr >> MXCSR_MASK_SHIFT & MXCSR_EXCEPTIONS;
}

/* If a UOP_USES_MXCSR micro-op would trap under `mxcsr`, which the host must have loaded, returns
 * the flags that the trap reports. Otherwise returns 0, and may have raised the micro-op's flags.
 */
uint32_t x86_vector_trap(const struct uop *uop, const union x86_value *a, const union x86_value *b,
                         const union x86_value *c, uint32_t mxcsr);

/* The unmasked flags that are set. An x87 exception traps at the next instruction that waits. */
static inline uint32_t x86_x87_pending(const struct x86_x87 *x87)
{
    return x87->status & ~x87->control & MXCSR_EXCEPTIONS;
}

static inline bool x86_x87_traps(const struct uop *uop, const struct x86_cpu *cpu)
{
    return uop->attributes & UOP_WAITS_FOR_X87 && x86_x87_pending(&cpu->x87);
}

#endif
