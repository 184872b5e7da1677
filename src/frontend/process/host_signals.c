#include "frontend/process/host_signals.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "frontend/process/host_call.h"
#include "frontend/process/mapping.h"

#define ALWAYS_CAUGHT (FAULT_SIGNALS | SIGNAL_BIT(HOST_INTERRUPT_SIGNAL))
/* glibc keeps 32 and 33 for cmpsim's own threads. */
#define NEVER_CAUGHT (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(32) | SIGNAL_BIT(33))

enum {
    INBOX_SLOTS = 256
};

/* A handler takes no context, so this has to be a global. Handlers on any thread fill the ring, and
 * only the executor empties it. */
static struct {
    atomic_uint arrived;
    atomic_uint written;
    atomic_uint taken;
    struct {
        atomic_bool full;
        siginfo_t info;
    } slots[INBOX_SLOTS];
    pid_t executor;
    host_signal_handler *diversion;
    struct sigaction original[SIGNAL_COUNT + 1];
} inbox;

static void post(const siginfo_t *info)
{
    unsigned position = atomic_load(&inbox.written);
    do {
        if (position - atomic_load(&inbox.taken) >= INBOX_SLOTS)
            return;
    } while (!atomic_compare_exchange_weak(&inbox.written, &position, position + 1));
    inbox.slots[position % INBOX_SLOTS].info = *info;
    atomic_store(&inbox.slots[position % INBOX_SLOTS].full, true);
    atomic_store(&inbox.arrived, 1);
    if (gettid() != inbox.executor)
        tgkill(getpid(), inbox.executor, HOST_INTERRUPT_SIGNAL);
}

/* A file shrank under a page that the program had already used. The access finishes on zeros, and
 * the program gets its SIGBUS a little late. */
static bool replace_vanished_page(const siginfo_t *info)
{
    uint64_t page = page_floor((uint64_t)info->si_addr);
    return info->si_signo == SIGBUS && info->si_code == BUS_ADRERR && page < LAYOUT_STACK_TOP &&
           mmap(host_pointer(page), PAGE_BYTES, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
}

void host_signals_catch(int number, siginfo_t *info, void *context)
{
    int saved_errno = errno;
    bool is_fault = SIGNAL_BIT(number) & FAULT_SIGNALS && info->si_code > 0;
    bool is_interrupt =
        number == HOST_INTERRUPT_SIGNAL && info->si_code == SI_TKILL && info->si_pid == getpid();
    if (is_fault && !replace_vanished_page(info))
        sigaction(number, &inbox.original[number], NULL); /* cmpsim's own: let it happen again */
    else if (!is_interrupt)
        post(info);
    host_call_recheck(context);
    errno = saved_errno;
}

uint64_t host_signals_swap_mask(uint64_t blocked)
{
    uint64_t old = 0;
    blocked &= ~NEVER_CAUGHT;
    syscall(SYS_rt_sigprocmask, SIG_SETMASK, &blocked, &old, sizeof blocked);
    return old;
}

static void set_disposition(int number, const struct host_signal_policy *policy)
{
    struct sigaction action = {.sa_flags = number == SIGCHLD ? policy->child_flags : 0};
    bool is_diverted = inbox.diversion && TRAP_SIGNALS & SIGNAL_BIT(number);
    if (is_diverted || policy->caught & SIGNAL_BIT(number)) {
        action.sa_sigaction = is_diverted ? inbox.diversion : host_signals_catch;
        action.sa_flags |= SA_SIGINFO | SA_RESTART | SA_ONSTACK;
        sigfillset(&action.sa_mask);
    } else {
        action.sa_handler = policy->ignored & SIGNAL_BIT(number) ? SIG_IGN : SIG_DFL;
    }
    sigaction(number, &action, NULL);
}

static void set_dispositions(uint64_t signals, const struct host_signal_policy *policy)
{
    for (signals &= ~NEVER_CAUGHT; signals; signals &= signals - 1)
        set_disposition(__builtin_ctzll(signals) + 1, policy);
}

void host_signals_apply(struct host_signals *host, struct host_signal_policy policy)
{
    policy.caught |= ALWAYS_CAUGHT;
    policy.blocked &= ~ALWAYS_CAUGHT;
    uint64_t changed =
        (policy.caught ^ host->policy.caught) | (policy.ignored ^ host->policy.ignored);
    if (policy.child_flags != host->policy.child_flags)
        changed |= SIGNAL_BIT(SIGCHLD);
    set_dispositions(changed, &policy);
    if (policy.blocked != host->policy.blocked)
        host_signals_swap_mask(policy.blocked);
    host->policy = policy;
}

void host_signals_divert(const struct host_signals *host, host_signal_handler *handler)
{
    inbox.diversion = handler;
    set_dispositions(TRAP_SIGNALS, &host->policy);
}

void host_signals_start_afresh(void)
{
    siginfo_t stale;
    while (host_signals_take(&stale))
        continue;
    atomic_store(&inbox.taken, atomic_load(&inbox.written));
    inbox.executor = gettid();
}

void host_signals_take_over(struct host_signals *host)
{
    *host = (struct host_signals){0};
    host_signals_start_afresh();
    for (int number = 1; number <= SIGNAL_COUNT; number++)
        if (sigaction(number, NULL, &inbox.original[number]) == 0 &&
            inbox.original[number].sa_handler == SIG_IGN)
            host->inherited.ignored |= SIGNAL_BIT(number);
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, NULL, &host->inherited.blocked, sizeof(uint64_t));
    host->policy = host->inherited;
}

void host_signals_give_back(struct host_signals *host)
{
    /* What the program left pending dies with it. */
    host_signals_apply(host, (struct host_signal_policy){.caught = ~TERMINAL_STOP_SIGNALS,
                                                         .ignored = TERMINAL_STOP_SIGNALS});
    host_signals_swap_mask(host->inherited.blocked);
    for (int number = 1; number <= SIGNAL_COUNT; number++)
        if (!(SIGNAL_BIT(number) & NEVER_CAUGHT))
            sigaction(number, &inbox.original[number], NULL);
}

const atomic_uint *host_signals_arrived(void)
{
    return &inbox.arrived;
}

bool host_signals_take(siginfo_t *info)
{
    atomic_store(&inbox.arrived, 0);
    unsigned position = atomic_load(&inbox.taken);
    if (!atomic_load(&inbox.slots[position % INBOX_SLOTS].full))
        return false;
    *info = inbox.slots[position % INBOX_SLOTS].info;
    atomic_store(&inbox.slots[position % INBOX_SLOTS].full, false);
    atomic_store(&inbox.taken, position + 1);
    return true;
}
