/* Unmasked floating-point exceptions: what a handler sees and repairs, and then one that kills. */
#include <fenv.h>
#include <float.h>
#include <math.h>

#include "show.h"

enum {
    X87_MASKS = 0x3f,
    MXCSR_MASKS = 0x1f80,
    INEXACT_FLAG = 0x20,
};

static volatile double one = 1;
static volatile double zero = 0;
static volatile double huge = DBL_MAX;
static volatile double tiny = DBL_MIN;
static volatile long double long_zero = 0;

/* With everything masked, the instruction completes when it runs again. */
static void mask_and_retry(int number, siginfo_t *info, void *context)
{
    mcontext_t *machine = &((ucontext_t *)context)->uc_mcontext;
    SHOW(number);
    SHOW(info->si_code);
    SHOW(info->si_addr == (void *)machine->gregs[REG_RIP]);
    unsigned code = 0;
    memcpy(&code, info->si_addr, sizeof code);
    SHOW(code);
    SHOW(machine->gregs[REG_TRAPNO]);
    SHOW(machine->fpregs->mxcsr & ~INEXACT_FLAG);
    SHOW(machine->fpregs->swd);
    machine->fpregs->mxcsr |= MXCSR_MASKS;
    machine->fpregs->cwd |= X87_MASKS;
}

static void unmask(int exceptions)
{
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(exceptions);
}

#define TRY(exceptions, type, expression)                                                          \
    do {                                                                                           \
        unmask(exceptions);                                                                        \
        volatile type result = (expression);                                                       \
        __asm__ volatile("fwait" : : : "memory");                                                  \
        fedisableexcept(FE_ALL_EXCEPT);                                                            \
        dprintf(STDOUT_FILENO, "%s = %La\n", #expression, (long double)result);                    \
    } while (0)

static void try_vector_unit(void)
{
    TRY(FE_ALL_EXCEPT, double, one + one);
    TRY(FE_DIVBYZERO, double, one / zero);
    TRY(FE_INVALID, double, zero / zero);
    TRY(FE_INVALID, double, one / zero);
    TRY(FE_OVERFLOW, double, huge + huge);
    TRY(FE_UNDERFLOW, double, tiny / 4);
    TRY(FE_INEXACT, double, one / 3);
}

int main(void)
{
    handle(SIGFPE, mask_and_retry, 0);
    try_vector_unit();
    TRY(FE_DIVBYZERO, long double, 1 / long_zero);
    TRY(FE_OVERFLOW, int, feraiseexcept(FE_OVERFLOW));
    unmask(FE_DIVBYZERO);
    __asm__ volatile("fldz; fld1; fdiv %%st(1), %%st; fsin; fninit" : : : "memory");

    signal(SIGFPE, SIG_DFL);
    unmask(FE_INVALID);
    return (int)huge;
}
