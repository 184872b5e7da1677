/* The floating-point and vector state as xsave lays it out, for signal frames. */
#ifndef CMPSIM_FRONTEND_X86_XSAVE_IMAGE_H
#define CMPSIM_FRONTEND_X86_XSAVE_IMAGE_H

#include <stdbool.h>
#include <stdint.h>

#include "frontend/x86/cpu.h"

/* State components, as bits of XCR0. */
enum {
    XSAVE_X87 = 1 << 0,
    XSAVE_SSE = 1 << 1,
    XSAVE_AVX = 1 << 2,
    XSAVE_COMPONENTS = XSAVE_X87 | XSAVE_SSE | XSAVE_AVX,
    /* MPX, AVX-512 and APX, which glibc saves wherever they exist. */
    XSAVE_HOST_COMPONENTS = 3 << 3 | 7 << 5 | 1 << 19,
};

/* Byte offsets. With these three components, the standard and compacted formats coincide. */
enum {
    XSAVE_MXCSR_OFFSET = 24,
    XSAVE_X87_REGISTERS_OFFSET = 32,
    XSAVE_XMM_OFFSET = 160,
    XSAVE_SOFTWARE_OFFSET = 464, /* the processor never touches the rest of the fxsave area */
    XSAVE_HEADER_OFFSET = 512,   /* also the size of the fxsave area */
    XSAVE_UPPER_OFFSET = 576,
    XSAVE_IMAGE_BYTES = 832,
};

/* Saves every component. Reserved and software bytes become zero. */
void x86_xsave_write(const struct x86_cpu *cpu, uint8_t image[XSAVE_IMAGE_BYTES]);

/* Restores every component, giving its initial state to one that the header omits. Returns false
 * and changes nothing where xrstor would fault on reserved bits. */
bool x86_xsave_read(struct x86_cpu *cpu, const uint8_t image[XSAVE_IMAGE_BYTES]);

#endif
