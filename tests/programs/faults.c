/* Faults that a handler repairs, steps over or jumps out of; then one that kills. */
#include <setjmp.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "show.h"

enum {
    PAGE = 4096,
    WRITE_FAULT = 2
};

static sigjmp_buf recovery;
static char *pages;
static char alternate[1 << 16];

static void repair(int number, siginfo_t *info, void *context)
{
    SHOW(number);
    SHOW(info->si_code);
    SHOW((char *)info->si_addr - pages);
    SHOW(((ucontext_t *)context)->uc_mcontext.gregs[REG_ERR] & WRITE_FAULT);
    mprotect(pages + PAGE, PAGE, PROT_READ | PROT_WRITE);
}

static void step_over(int number, siginfo_t *info, void *context)
{
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    SHOW(info->si_addr == (void *)registers[REG_RIP]);
    registers[REG_RAX] = number;
    registers[REG_RIP] += number == SIGTRAP ? 0 : 2;
}

static void jump_out(int number, siginfo_t *info, void *context)
{
    (void)context;
    SHOW(number);
    SHOW(info->si_code);
    siglongjmp(recovery, 1);
}

static void step_over_instructions(void)
{
    handle(SIGILL, step_over, 0);
    handle(SIGFPE, step_over, 0);
    handle(SIGTRAP, step_over, 0);
    long result = 0;
    __asm__ volatile("ud2" : "=a"(result));
    SHOW(result);
    __asm__ volatile("divl %%ecx" : "+a"(result) : "c"(0) : "rdx");
    SHOW(result);
    __asm__ volatile("int3" : "=a"(result));
    SHOW(result);
    __asm__ volatile(".byte 0xcd, 3" : "=a"(result)); /* int $3, in its long form */
    SHOW(result);
}

int main(void)
{
    pages = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(pages + PAGE, PAGE, PROT_READ);
    handle(SIGSEGV, repair, 0);
    __asm__ volatile("addq $-1, (%0)" : : "r"(pages + PAGE - 4) : "memory");
    SHOW(pages[PAGE - 4] + pages[PAGE + 3]);
    step_over_instructions();

    setrlimit(RLIMIT_STACK, &(struct rlimit){1 << 20, 1 << 20});
    sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL);
    handle(SIGSEGV, jump_out, SA_ONSTACK);
    if (!sigsetjmp(recovery, 1))
        ((void (*)(void))pages)();
    if (!sigsetjmp(recovery, 1))
        __asm__ volatile("movaps (%0), %%xmm0" : : "r"(pages + 1) : "xmm0");
    if (!sigsetjmp(recovery, 1))
        __asm__ volatile("1: sub $65536, %rsp; push %rax; jmp 1b"); /* overflows the stack */

    munmap(pages, PAGE);
    mask_signal(SIG_BLOCK, SIGSEGV);
    return *(volatile char *)pages;
}
