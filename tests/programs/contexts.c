/* longjmp, and a coroutine that moves between threads. */
#include <setjmp.h>
#include <ucontext.h>

#include "show.h"

static jmp_buf landing;
static ucontext_t caller;
static ucontext_t coroutine;
static char stack[1 << 16];
static long yielded;

static void generate_squares(void)
{
    for (volatile long root = 1; root < 4; root++) {
        yielded = root * root;
        swapcontext(&coroutine, &caller);
    }
    yielded = -1;
}

static void *resume(void *unused)
{
    (void)unused;
    swapcontext(&caller, &coroutine);
    return (void *)yielded;
}

int main(void)
{
    int jumps = setjmp(landing);
    SHOW(jumps);
    if (jumps < 2)
        longjmp(landing, jumps + 1);

    getcontext(&coroutine);
    coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    coroutine.uc_link = &caller;
    makecontext(&coroutine, generate_squares, 0);
    for (int round = 0; round < 2; round++) {
        SHOW(resume(NULL));
        SHOW(join(start(resume, NULL)));
    }
    return 0;
}
