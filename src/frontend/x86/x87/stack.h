/* The x87's register stack and status word. They are not renamed, so whatever touches them is a
 * stateful micro-op. */
#ifndef CMPSIM_FRONTEND_X86_X87_STACK_H
#define CMPSIM_FRONTEND_X86_X87_STACK_H

#include "frontend/x86/uop.h"

enum x87_status {
    X87_INVALID = 1 << 0,
    X87_EXCEPTIONS = 0x3f, /* also their masks in the control word */
    X87_STACK_FAULT = 1 << 6,
    X87_STICKY = X87_EXCEPTIONS | X87_STACK_FAULT,
    X87_PENDING = 1 << 7 | 1 << 15, /* the summary and busy bits: an unmasked flag is set */
    X87_C0 = 1 << 8,
    X87_C1 = 1 << 9,
    X87_C2 = 1 << 10,
    X87_C3 = 1 << 14,
    X87_CONDITIONS = X87_C0 | X87_C1 | X87_C2 | X87_C3,
    X87_TOP_SHIFT = 11,
};

enum {
    X87_DEFAULT_CONTROL = 0x37f,
    FLOAT80_BYTES = 10,
};

struct float80 {
    uint64_t significand;
    uint16_t exponent; /* with the sign on top */
};

/* The physical register that is st(position). */
static inline unsigned x87_physical(const struct x86_x87 *x87, unsigned position)
{
    return ((x87->status >> X87_TOP_SHIFT) + position) & 7;
}

static inline void x87_set_top(struct x86_x87 *x87, unsigned top)
{
    x87->status = (x87->status & ~(7U << X87_TOP_SHIFT)) | (top & 7) << X87_TOP_SHIFT;
}

static inline bool x87_is_empty(const struct x86_x87 *x87, unsigned position)
{
    return !(x87->valid >> x87_physical(x87, position) & 1);
}

static inline struct float80 x87_get(const struct x86_x87 *x87, unsigned position)
{
    const uint64_t *words = x87->registers[x87_physical(x87, position)];
    return (struct float80){words[0], (uint16_t)words[1]};
}

/* Leaves the register's tag alone. */
static inline void x87_set_bits(struct x86_x87 *x87, unsigned position, struct float80 value)
{
    uint64_t *words = x87->registers[x87_physical(x87, position)];
    words[0] = value.significand;
    words[1] = value.exponent;
}

static inline void x87_set_status(struct x86_x87 *x87, unsigned status)
{
    bool pending = status & ~x87->control & X87_EXCEPTIONS;
    x87->status = (status & ~X87_PENDING) | (pending ? X87_PENDING : 0);
}

/* Reserved bits read as they do on hardware. */
static inline void x87_set_control(struct x86_x87 *x87, unsigned control)
{
    x87->control = (control & 0x1f3f) | 0x40;
    x87_set_status(x87, x87->status);
}

/* What fninit does, which leaves the registers' bits alone. */
static inline void x87_initialize(struct x86_x87 *x87)
{
    x87->control = X87_DEFAULT_CONTROL;
    x87->status = 0;
    x87->valid = 0;
}

#endif
