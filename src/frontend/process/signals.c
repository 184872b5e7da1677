#include "frontend/process/signals.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/signal_frame.h"
#include "frontend/process/tasks.h"

#define IGNORED_BY_DEFAULT                                                                         \
    (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH) | SIGNAL_BIT(SIGCONT))
#define STOP_SIGNALS (TERMINAL_STOP_SIGNALS | SIGNAL_BIT(SIGSTOP))

enum {
    FIRST_QUEUED_SIGNAL = 32, /* lower ones merge while pending */
    MAX_QUEUED_SIGNALS = 65536,
};

static bool queue_add(struct signal_queue *queue, const siginfo_t *info)
{
    uint64_t bit = SIGNAL_BIT(info->si_signo);
    if (info->si_signo < FIRST_QUEUED_SIGNAL && queue->pending & bit)
        return true;
    if (info->si_signo >= FIRST_QUEUED_SIGNAL && queue->count >= MAX_QUEUED_SIGNALS)
        return false;
    queue->items = alloc_reserve(queue->items, &queue->capacity, queue->count + 1, sizeof *info);
    queue->items[queue->count++] = *info;
    queue->pending |= bit;
    return true;
}

/* Takes the oldest of the lowest-numbered signal in a set; but faults go first. */
static bool queue_take(struct signal_queue *queue, uint64_t set, siginfo_t *info)
{
    set &= queue->pending;
    if (!set)
        return false;
    int number = __builtin_ctzll(set & FAULT_SIGNALS ? set & FAULT_SIGNALS : set) + 1;
    size_t index = 0;
    while (queue->items[index].si_signo != number)
        index++;
    *info = queue->items[index];
    memmove(&queue->items[index], &queue->items[index + 1],
            (--queue->count - index) * sizeof *info);
    while (index < queue->count && queue->items[index].si_signo != number)
        index++;
    if (index == queue->count)
        queue->pending &= ~SIGNAL_BIT(number);
    return true;
}

static void queue_discard(struct signal_queue *queue, uint64_t set)
{
    siginfo_t discarded;
    while (queue_take(queue, set, &discarded))
        continue;
}

bool signals_hold_timer(const struct signal_queue *queue, int timer_id)
{
    for (size_t index = 0; index < queue->count; index++)
        if (queue->items[index].si_code == SI_TIMER && queue->items[index].si_timerid == timer_id)
            return true;
    return false;
}

static bool take_pending(struct process *process, struct task *task, uint64_t set, siginfo_t *info)
{
    return queue_take(&task->signals.queue, set, info) ||
           queue_take(&process->signals.queue, set, info);
}

static bool is_ignored(const struct process *process, int number)
{
    uint64_t handler = process->signals.actions[number].handler;
    return handler == HANDLER_IGNORE ||
           (handler == HANDLER_DEFAULT && SIGNAL_BIT(number) & IGNORED_BY_DEFAULT);
}

static struct host_signal_policy policy_for_host(const struct process *process)
{
    const struct signal_action *actions = process->signals.actions;
    uint64_t handled = 0;
    uint64_t ignored = 0;
    for (int number = 1; number <= SIGNAL_COUNT; number++) {
        handled |= actions[number].handler > HANDLER_IGNORE ? SIGNAL_BIT(number) : 0;
        ignored |= actions[number].handler == HANDLER_IGNORE ? SIGNAL_BIT(number) : 0;
    }
    uint64_t blocked_by_all = UINT64_MAX;
    uint64_t blocked_by_any = 0;
    uint64_t awaited = 0;
    for (size_t index = 0; index < process->live.count; index++) {
        const struct task_signals *signals = &process->live.items[index]->signals;
        blocked_by_all &= signals->blocked;
        blocked_by_any |= signals->blocked;
        awaited |= signals->awaited;
    }
    /* Where the default action is harmless to a checkpoint, the host can carry it out. */
    uint64_t left_to_host = STOP_SIGNALS | (IGNORED_BY_DEFAULT & ~blocked_by_any);
    /* A signalfd reads only what the host holds back. */
    uint64_t watched =
        process->is_child ? 0 : STOP_REQUEST_SIGNALS & ~process->signals.host.inherited.ignored;
    uint64_t let_in = awaited | (process->signals.uses_signalfd ? 0 : watched);
    return (struct host_signal_policy){
        .caught = handled | awaited | watched | ~(ignored | left_to_host),
        .ignored = ignored,
        .blocked = blocked_by_all & ~let_in,
        .child_flags = (int)(actions[SIGCHLD].flags & (SA_NOCLDSTOP | SA_NOCLDWAIT))};
}

static bool is_held_back(const struct process *process, const struct task *target, int number)
{
    for (size_t index = 0; index < process->live.count; index++) {
        const struct task *task = process->live.items[index];
        if ((!target || task == target) &&
            (task->signals.blocked | task->signals.awaited) & SIGNAL_BIT(number))
            return true;
    }
    return false;
}

static bool make_pending(struct process *process, struct task *target, const siginfo_t *info)
{
    if (is_ignored(process, info->si_signo) && !is_held_back(process, target, info->si_signo))
        return true;
    return queue_add(target ? &target->signals.queue : &process->signals.queue, info);
}

static void empty_inbox(struct process *process, struct task *caller)
{
    siginfo_t info;
    while (host_signals_take(&info)) {
        if (!process->is_child)
            stop_requests_note(&process->signals.stop_requests, &info);
        if (stop_requests_insist(&process->signals.stop_requests))
            info.si_signo = SIGKILL;
        if (info.si_code == SI_USER || info.si_code == SI_QUEUE || info.si_code == SI_TKILL)
            info.si_pid = process_id_for_program(process, info.si_pid);
        int32_t tid = timers_redirect(&process->timers, &info);
        bool raised_by_call =
            (info.si_signo == SIGPIPE || info.si_signo == SIGXFSZ) && info.si_pid == process->pid;
        struct task *target = raised_by_call ? caller : task_with_tid(process, tid);
        if (target || !tid)
            make_pending(process, target, &info);
    }
}

int64_t signals_accept(struct process *process, struct task *task, uint64_t info_address)
{
    siginfo_t info;
    if (!take_pending(process, task, task->signals.awaited, &info))
        return 0;
    if (info_address && !address_space_write(process->space, info_address, &info, sizeof info))
        return -EFAULT;
    return info.si_signo;
}

static void route(struct process *process, const struct task *cause)
{
    for (size_t index = 0; index < process->live.count; index++) {
        struct task *task = process->live.items[index];
        int64_t result =
            task->wait.kind == WAIT_SIGNAL ? signals_accept(process, task, task->wait.address) : 0;
        if (result)
            wait_end(process, task, result, cause);
    }
    uint64_t unclaimed = process->signals.queue.pending;
    for (size_t index = 0; index < process->live.count; index++) {
        struct task *task = process->live.items[index];
        uint64_t due = (task->signals.queue.pending | unclaimed) & ~task->signals.blocked;
        unclaimed &= ~due;
        task->thread.signal_pending = due || task->signals.restart != RESTART_NONE;
        if (due)
            wait_interrupt(process, task, cause);
    }
}

void signals_review(struct process *process, const struct task *cause)
{
    host_signals_apply(&process->signals.host, policy_for_host(process));
    empty_inbox(process, NULL);
    route(process, cause);
}

void signals_collect(struct process *process, struct task *caller)
{
    if (!atomic_load(host_signals_arrived()))
        return;
    empty_inbox(process, caller);
    route(process, NULL);
}

int64_t signals_send(struct process *process, struct task *target, const siginfo_t *info,
                     const struct task *sender)
{
    if (!make_pending(process, target, info))
        return -EAGAIN;
    route(process, sender);
    return 0;
}

void signals_force(struct process *process, struct task *task, const siginfo_t *info)
{
    struct signal_action *action = &process->signals.actions[info->si_signo];
    uint64_t bit = SIGNAL_BIT(info->si_signo);
    if (task->signals.blocked & bit || action->handler == HANDLER_IGNORE)
        action->handler = HANDLER_DEFAULT;
    task->signals.blocked &= ~bit;
    queue_discard(&task->signals.queue, bit);
    signals_send(process, task, info, NULL);
}

void signals_set_action(struct process *process, int number, struct signal_action action)
{
    action.mask &= ~UNBLOCKABLE_SIGNALS;
    process->signals.actions[number] = action;
    if (is_ignored(process, number)) {
        queue_discard(&process->signals.queue, SIGNAL_BIT(number));
        for (size_t index = 0; index < process->live.count; index++)
            queue_discard(&process->live.items[index]->signals.queue, SIGNAL_BIT(number));
    }
    signals_review(process, NULL);
}

void signals_set_mask(struct process *process, struct task *task, uint64_t blocked)
{
    task->signals.blocked = blocked & ~UNBLOCKABLE_SIGNALS;
    signals_review(process, task);
}

void signals_set_temporary_mask(struct process *process, struct task *task, uint64_t blocked)
{
    task->signals.has_saved_mask = true;
    task->signals.saved_mask = task->signals.blocked;
    signals_set_mask(process, task, blocked);
}

/* The mask to return to, which ends a temporary one. */
static uint64_t take_lasting_mask(struct task_signals *signals)
{
    uint64_t mask = signals->has_saved_mask ? signals->saved_mask : signals->blocked;
    signals->has_saved_mask = false;
    return mask;
}

int64_t signals_after_call(struct process *process, struct task *task, int64_t result)
{
    struct task_signals *signals = &task->signals;
    if (signals->broke_pipe) {
        signals->broke_pipe = false;
        siginfo_t info = {.si_signo = SIGPIPE, .si_code = SI_USER};
        info.si_pid = process->pid;
        signals_send(process, task, &info, NULL);
    }
    if (signals->awaited) {
        signals->awaited = 0;
        signals_review(process, NULL);
    }
    if (!is_restart(result)) {
        if (signals->has_saved_mask)
            signals_set_mask(process, task, take_lasting_mask(signals));
        return result;
    }
    /* A signal that only the temporary mask let in must end the call, however early it came. */
    signals->restart = signals->has_saved_mask ? RESTART_UNLESS_HANDLED : (enum restart)result;
    signals->restart_number = *task_register(task, X86_RAX);
    task->thread.signal_pending = true;
    return -EINTR;
}

/* `action` is that of the handler about to run, or NULL if there is none. */
static void settle_restart(struct task *task, const struct signal_action *action)
{
    enum restart restart = task->signals.restart;
    task->signals.restart = RESTART_NONE;
    if (restart == RESTART_NONE || (action && restart == RESTART_UNLESS_HANDLED) ||
        (action && restart == RESTART_IF_ALLOWED && !(action->flags & SA_RESTART)))
        return;
    *task_register(task, X86_RAX) = task->signals.restart_number;
    task->thread.cpu.pc -= SYSCALL_BYTES;
}

static void enter_handler(struct process *process, struct task *task, const siginfo_t *info)
{
    int number = info->si_signo;
    struct signal_action *action = &process->signals.actions[number];
    settle_restart(task, action);
    if (!signal_frame_push(process->space, task, action, info, take_lasting_mask(&task->signals))) {
        if (number == SIGSEGV)
            action->handler = HANDLER_DEFAULT;
        signals_force(process, task, &(siginfo_t){.si_signo = SIGSEGV, .si_code = SI_KERNEL});
        return;
    }
    task->signals.blocked |= action->mask | (action->flags & SA_NODEFER ? 0 : SIGNAL_BIT(number));
    if (action->flags & SA_RESETHAND)
        action->handler = HANDLER_DEFAULT;
}

enum process_outcome process_deliver_signals(struct process *process, struct process_thread *thread)
{
    const struct stop_requests *requests = &process->signals.stop_requests;
    struct task *task = task_of(thread);
    siginfo_t info;
    while (take_pending(process, task, ~task->signals.blocked, &info)) {
        int number = info.si_signo;
        if (process->signals.actions[number].handler > HANDLER_IGNORE)
            enter_handler(process, task, &info);
        else if (is_ignored(process, number))
            continue;
        else if (SIGNAL_BIT(number) & STOP_SIGNALS)
            kill(getpid(), number);
        else if (stop_requests_insist(requests))
            return task_end_process(process, task, 0, requests->signal);
        else
            return task_end_process(process, task, 0, number);
    }
    settle_restart(task, NULL);
    signals_set_mask(process, task, take_lasting_mask(&task->signals));
    return PROCESS_CONTINUES;
}

void signals_start(struct process *process, struct task *task)
{
    struct process_signals *signals = &process->signals;
    host_signals_take_over(&signals->host);
    for (int number = 1; number <= SIGNAL_COUNT; number++)
        if (signals->host.inherited.ignored & SIGNAL_BIT(number))
            signals->actions[number].handler = HANDLER_IGNORE;
    signals_set_mask(process, task, signals->host.inherited.blocked);
}

void signals_release(struct process *process)
{
    host_signals_give_back(&process->signals.host);
    free(process->signals.queue.items);
    for (size_t index = 0; index < process->all.count; index++)
        free(process->all.items[index]->signals.queue.items);
}

void signals_reset_for_exec(struct process *process, struct task *task)
{
    for (int number = 1; number <= SIGNAL_COUNT; number++) {
        struct signal_action *action = &process->signals.actions[number];
        *action = (struct signal_action){
            .handler = action->handler == HANDLER_IGNORE ? HANDLER_IGNORE : HANDLER_DEFAULT};
    }
    task->signals.stack = (struct signal_stack){0};
    signals_review(process, NULL);
}

void signals_reset_for_fork(struct process *process, struct task *task)
{
    host_signals_start_afresh();
    process->signals.stop_requests = (struct stop_requests){0};
    queue_discard(&process->signals.queue, UINT64_MAX);
    queue_discard(&task->signals.queue, UINT64_MAX);
    task->thread.signal_pending = false;
}
