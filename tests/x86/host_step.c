/* A signal handler swaps the test's context for the instruction's, and the next swaps it back. */
#include "x86/host_step.h"

#include <signal.h>
#include <string.h>
#include <ucontext.h>

#include "base/util.h"

enum {
    TRAP_FLAG = 1 << 8,
    DEBUG_EXCEPTION = 1,
};

static const int context_slots[] = {
    REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI, REG_R8,
    REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15, REG_RIP, REG_EFL,
};

/* A handler has no other way to reach its caller's data. */
static struct {
    uint64_t words[X86_STATE_WORDS];
    gregset_t caller;
    int signal;
    char stack[1 << 16];
} exchange;

static void swap_context(int signal, siginfo_t *info, void *context)
{
    (void)info;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (signal == SIGUSR1) {
        memcpy(exchange.caller, registers, sizeof exchange.caller);
        for (unsigned i = 0; i < ARRAY_LENGTH(context_slots); i++)
            registers[context_slots[i]] = (greg_t)exchange.words[i];
        registers[REG_EFL] |= TRAP_FLAG;
        return;
    }
    for (unsigned i = 0; i < ARRAY_LENGTH(context_slots); i++)
        exchange.words[i] = (uint64_t)registers[context_slots[i]];
    exchange.signal = signal == SIGTRAP && registers[REG_TRAPNO] == DEBUG_EXCEPTION ? 0 : signal;
    memcpy(registers, exchange.caller, sizeof exchange.caller);
}

int host_step(struct x86_cpu *cpu)
{
    static const int signals[] = {SIGUSR1, SIGTRAP, SIGSEGV, SIGBUS, SIGILL, SIGFPE};
    struct sigaction action = {.sa_sigaction = swap_context, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    struct sigaction old_actions[ARRAY_LENGTH(signals)];
    stack_t old_stack;
    sigaltstack(&(stack_t){.ss_sp = exchange.stack, .ss_size = sizeof exchange.stack}, &old_stack);
    for (unsigned i = 0; i < ARRAY_LENGTH(signals); i++)
        sigaction(signals[i], &action, &old_actions[i]);

    x86_cpu_export(cpu, exchange.words);
    raise(SIGUSR1);
    x86_cpu_import(cpu, exchange.words);

    for (unsigned i = 0; i < ARRAY_LENGTH(signals); i++)
        sigaction(signals[i], &old_actions[i], NULL);
    sigaltstack(&old_stack, NULL);
    return exchange.signal == SIGBUS ? SIGSEGV : exchange.signal;
}
