/* Values stay on the host's x87 stack from one assembly statement to the next. That is safe because
 * the compiler has no other use for it here. */
#include "frontend/x86/x87/host.h"

#include "base/util.h"

#define X87_ASM(text, ...) __asm__ volatile(text:__VA_ARGS__ : : "memory")

ALWAYS_INLINE uint16_t host_status(void)
{
    uint16_t status;
    X87_ASM("fnstsw %0", "=a"(status));
    return status;
}

ALWAYS_INLINE void clear_host_exceptions(void)
{
    __asm__ volatile("fnclex" : : : "memory");
}

/* Returns the old one. Changing it is slow, and seldom needed. */
ALWAYS_INLINE uint16_t exchange_host_control(uint16_t control)
{
    uint16_t old;
    X87_ASM("fnstcw %0", "=m"(old));
    if (old != control)
        X87_ASM("fldcw %0", "+m"(control));
    return old;
}

#define OPERATION_CASE(name, instruction)                                                          \
    case X87_##name:                                                                               \
        X87_ASM(instruction, "+m"(work->memory));                                                  \
        break;

ALWAYS_INLINE void operate(enum x87_operation operation, struct x87_work *work)
{
    switch (operation) {
    case X87_COPY:
        break;
        X87_OPERATIONS(OPERATION_CASE)
    }
}

void x87_run(enum x87_operation operation, const struct x86_x87 *x87, struct x87_work *work)
{
    if (operation == X87_COPY) {
        work->status = 0;
        return;
    }
    /* Clearing is slow too, and a flag that the thread has already can do no harm. */
    uint16_t before = host_status();
    unsigned unmasked = ~x87->control & X87_EXCEPTIONS;
    if (before & (~x87->status | unmasked) & X87_STICKY)
        clear_host_exceptions();
    uint16_t host_control = exchange_host_control(x87->control);

    for (unsigned i = work->depth; i-- > 0;)
        X87_ASM("fldt %0", "+m"(work->values[i]));
    operate(operation, work);
    work->status = host_status();
    if (work->status & unmasked) /* before the host comes to an instruction that waits */
        clear_host_exceptions();
    work->depth = ((before >> X87_TOP_SHIFT) - (work->status >> X87_TOP_SHIFT)) & 7;
    for (unsigned i = 0; i < work->depth; i++)
        X87_ASM("fstpt %0", "=m"(work->values[i]));

    exchange_host_control(host_control);
}
