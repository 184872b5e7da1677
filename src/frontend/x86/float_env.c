/* Finds out whether a vector operation would trap, by trying it with every exception masked. */
#include "frontend/x86/float_env.h"

/* Returns the host's flags afterwards. Loading MXCSR is slow, and seldom needed. */
static uint32_t rehearse(const struct uop *uop, const union x86_value *const sources[3],
                         uint32_t mxcsr)
{
    union x86_value ignored;
    if (host_mxcsr() != mxcsr)
        set_host_mxcsr(mxcsr);
    uop->compute(uop, &ignored, sources[0], sources[1], sources[2], 0);
    return host_mxcsr() & MXCSR_EXCEPTIONS;
}

uint32_t x86_vector_trap(const struct uop *uop, const union x86_value *a, const union x86_value *b,
                         const union x86_value *c, uint32_t mxcsr)
{
    const union x86_value *const sources[] = {a, b, c};
    uint32_t unmasked = mxcsr_unmasked(mxcsr);
    uint32_t before = host_mxcsr();
    /* An unmasked underflow traps even if the tiny result is exact. Flushing reveals those. */
    uint32_t flush = unmasked & FLOAT_UNDERFLOW ? MXCSR_FLUSH_TO_ZERO : 0;
    uint32_t trial = (before & ~unmasked) | flush;
    uint32_t trapping = rehearse(uop, sources, trial) & unmasked;
    if (!trapping && trial == before)
        return 0;

    uint32_t reported = 0;
    if (trapping) {
        reported = rehearse(uop, sources, before & ~MXCSR_EXCEPTIONS & ~flush);
        reported |= trapping & FLOAT_UNDERFLOW;
    }
    set_host_mxcsr(before);
    /* Operands are checked before any result is computed. */
    return trapping & FLOAT_BAD_OPERAND ? reported & FLOAT_BAD_OPERAND : reported;
}
