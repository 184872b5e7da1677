/* Handlers, masks, queues and alternate stacks, within one thread. */
#include <fenv.h>
#include <sys/signalfd.h>

#include "show.h"

static char alternate[1 << 16];

static void describe(int number, siginfo_t *info, void *context)
{
    sigset_t now;
    stack_t stack;
    sigprocmask(SIG_BLOCK, NULL, &now);
    sigaltstack(NULL, &stack);
    SHOW(number);
    SHOW(info->si_code);
    SHOW(info->si_pid == getpid());
    SHOW(info->si_code == SI_QUEUE ? info->si_value.sival_int : 0);
    SHOW(sigismember(&now, number));
    SHOW(sigismember(&((ucontext_t *)context)->uc_sigmask, number));
    SHOW(stack.ss_flags);
    SHOW(fegetround());
    fesetround(FE_DOWNWARD);
}

static void hold_signals_back(void)
{
    sigset_t pending;
    handle(SIGRTMIN, describe, 0);
    mask_signal(SIG_BLOCK, SIGRTMIN);
    mask_signal(SIG_BLOCK, SIGUSR1);
    for (int value = 1; value <= 2; value++) {
        sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = value});
        kill(getpid(), SIGUSR1);
    }
    sigpending(&pending);
    SHOW(sigismember(&pending, SIGUSR1));
    mask_signal(SIG_UNBLOCK, SIGRTMIN);
    sigemptyset(&pending);
    SHOW_ERROR(sigsuspend(&pending));
}

static void accept_signals(void)
{
    sigset_t set = mask_signal(SIG_BLOCK, SIGUSR1);
    SHOW_ERROR(sigtimedwait(&set, NULL, &(struct timespec){.tv_nsec = 1000000}));
    raise(SIGUSR1);
    SHOW(sigwaitinfo(&set, NULL));

    struct signalfd_siginfo info;
    int descriptor = signalfd(-1, &set, 0);
    kill(getpid(), SIGUSR1);
    REQUIRE(read(descriptor, &info, sizeof info) == sizeof info);
    SHOW(info.ssi_signo);
}

int main(void)
{
    fesetround(FE_UPWARD);
    handle(SIGUSR1, describe, 0);
    raise(SIGUSR1);
    SHOW(fegetround());

    SHOW_ERROR(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = 1}, NULL));
    SHOW_ERROR(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL));
    handle(SIGWINCH, describe, SA_ONSTACK | SA_NODEFER | SA_RESETHAND);
    raise(SIGWINCH);
    raise(SIGWINCH);
    signal(SIGTERM, SIG_IGN);
    raise(SIGTERM);
    SHOW_ERROR(signal(SIGKILL, SIG_IGN));

    hold_signals_back();
    accept_signals();
    return 0;
}
