/* The signals that the host sends to cmpsim are the program's. They are caught into an inbox, under
 * host dispositions and a host mask that mirror the program's, so that a signal which would not
 * disturb the program does not interrupt its calls either. */
#ifndef CMPSIM_FRONTEND_PROCESS_HOST_SIGNALS_H
#define CMPSIM_FRONTEND_PROCESS_HOST_SIGNALS_H

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    SIGNAL_COUNT = 64,
    /* Always caught. Sent by one of cmpsim's threads to another, it only interrupts a host call. */
    HOST_INTERRUPT_SIGNAL = SIGNAL_COUNT,
};

/* Sets of signals are words, as in the kernel. */
#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))
#define FAULT_SIGNALS                                                                              \
    (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGFPE) |          \
     SIGNAL_BIT(SIGTRAP))
#define TERMINAL_STOP_SIGNALS (SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

/* Those that can take a host thread out of the program's code. */
#define TRAP_SIGNALS (FAULT_SIGNALS | SIGNAL_BIT(SIGSYS) | SIGNAL_BIT(HOST_INTERRUPT_SIGNAL))

/* A signal that is neither caught nor ignored has its default action. */
struct host_signal_policy {
    uint64_t caught;
    uint64_t ignored;
    uint64_t blocked;
    int child_flags; /* SA_NOCLDSTOP and SA_NOCLDWAIT */
};

struct host_signals {
    struct host_signal_policy policy;
    struct host_signal_policy inherited;
};

/* Makes the calling thread the one that signals interrupt, and notes what cmpsim inherited. */
void host_signals_take_over(struct host_signals *host);
void host_signals_give_back(struct host_signals *host);
/* For the child of a fork, which must not act on its parent's signals. */
void host_signals_start_afresh(void);

void host_signals_apply(struct host_signals *host, struct host_signal_policy policy);
/* Sets the calling thread's mask and returns the old one, whatever the policy says. */
uint64_t host_signals_swap_mask(uint64_t blocked);

/* Gives TRAP_SIGNALS to another handler, or with NULL takes them back. It runs on the alternate
 * stack with every signal blocked, and passes what it does not want to host_signals_catch. */
typedef void host_signal_handler(int number, siginfo_t *info, void *context);
void host_signals_divert(const struct host_signals *host, host_signal_handler *handler);
host_signal_handler host_signals_catch;

/* Not zero while the inbox may hold something. */
const atomic_uint *host_signals_arrived(void);
/* Call it until it returns false. */
bool host_signals_take(siginfo_t *info);

#endif
