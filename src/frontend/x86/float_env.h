/* Vector floating point runs on the host's own instructions, under the thread's MXCSR. */
#ifndef CMPSIM_FRONTEND_X86_FLOAT_ENV_H
#define CMPSIM_FRONTEND_X86_FLOAT_ENV_H

#include <stdint.h>

enum {
    MXCSR_EXCEPTIONS = 0x3f,
    MXCSR_MASKS = 0x1f80,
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

#endif
