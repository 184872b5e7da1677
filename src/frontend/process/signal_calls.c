/* The system calls that set up, send and wait for signals. */
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/util.h"
#include "frontend/process/call.h"
#include "frontend/process/signal_frame.h"
#include "frontend/process/tasks.h"

int64_t call_read_signal_set(const struct call *call, uint64_t address, uint64_t bytes,
                             uint64_t *set)
{
    if (bytes != sizeof *set)
        return -EINVAL;
    return call_read(call, address, set, sizeof *set) ? 0 : -EFAULT;
}

int64_t call_sigaction(struct call *call)
{
    int number = call_int(call, 0);
    uint64_t new_address = call_argument(call, 1);
    if (!is_signal(number) || call_argument(call, 3) != sizeof(uint64_t) ||
        (new_address && SIGNAL_BIT(number) & UNBLOCKABLE_SIGNALS))
        return -EINVAL;
    struct signal_action old = call->process->signals.actions[number];
    if (new_address) {
        struct signal_action action;
        if (!call_read(call, new_address, &action, sizeof action))
            return -EFAULT;
        signals_set_action(call->process, number, action);
    }
    return call_write_if_wanted(call, call_argument(call, 2), &old, sizeof old);
}

int64_t call_sigprocmask(struct call *call)
{
    uint64_t old = call->task->signals.blocked;
    if (call_argument(call, 3) != sizeof old)
        return -EINVAL;
    if (call_argument(call, 1)) {
        uint64_t set = 0;
        if (!call_read(call, call_argument(call, 1), &set, sizeof set))
            return -EFAULT;
        const uint64_t masks[] = {
            [SIG_BLOCK] = old | set, [SIG_UNBLOCK] = old & ~set, [SIG_SETMASK] = set};
        unsigned operation = (unsigned)call_int(call, 0);
        if (operation >= ARRAY_LENGTH(masks))
            return -EINVAL;
        signals_set_mask(call->process, call->task, masks[operation]);
    }
    return call_write_if_wanted(call, call_argument(call, 2), &old, sizeof old);
}

int64_t call_sigpending(struct call *call)
{
    uint64_t pending = 0;
    if (call_argument(call, 1) > sizeof pending)
        return -EINVAL;
    syscall(SYS_rt_sigpending, &pending, sizeof pending);
    pending |= call->task->signals.queue.pending | call->process->signals.queue.pending;
    pending &= call->task->signals.blocked;
    return call_write(call, call_argument(call, 0), &pending, call_argument(call, 1));
}

int64_t call_sigaltstack(struct call *call)
{
    struct signal_stack old = signal_stack_describe(call->task);
    if (call_argument(call, 0)) {
        struct signal_stack stack;
        if (!call_read(call, call_argument(call, 0), &stack, sizeof stack))
            return -EFAULT;
        int64_t result = signal_stack_change(call->task, stack);
        if (result < 0)
            return result;
    }
    return call_write_if_wanted(call, call_argument(call, 1), &old, sizeof old);
}

int64_t call_sigreturn(struct call *call)
{
    uint64_t mask = 0;
    call->sets_registers = true;
    if (signal_frame_pop(call->process->space, call->task, &mask))
        signals_set_mask(call->process, call->task, mask);
    else
        signals_force(call->process, call->task,
                      &(siginfo_t){.si_signo = SIGSEGV, .si_code = SI_KERNEL});
    return 0;
}

int64_t call_pause(struct call *call)
{
    return wait_begin(call, (struct wait){.kind = WAIT_SLEEP, .deadline = NO_DEADLINE});
}

int64_t call_sigsuspend(struct call *call)
{
    uint64_t mask = 0;
    int64_t result =
        call_read_signal_set(call, call_argument(call, 0), call_argument(call, 1), &mask);
    if (result < 0)
        return result;
    signals_set_temporary_mask(call->process, call->task, mask);
    return call_pause(call);
}

int64_t call_sigtimedwait(struct call *call)
{
    uint64_t set = 0;
    struct wait wait = {.kind = WAIT_SIGNAL, .address = call_argument(call, 1)};
    int64_t result =
        call_read_signal_set(call, call_argument(call, 0), call_argument(call, 3), &set);
    if (result == 0)
        result = wait_read_deadline(call, call_argument(call, 2), CLOCK_MONOTONIC, false,
                                    &wait.deadline);
    if (result < 0)
        return result;
    call->task->signals.awaited = set & ~UNBLOCKABLE_SIGNALS;
    signals_review(call->process, NULL); /* lets in what the host was holding */
    result = signals_accept(call->process, call->task, wait.address);
    return result ? result : wait_begin(call, wait);
}

int64_t call_signalfd(struct call *call)
{
    call->process->signals.uses_signalfd = true;
    signals_review(call->process, NULL);
    return call_pass_through(call);
}

static int64_t send_within(struct call *call, struct task *target, const siginfo_t *info)
{
    struct process *process = call->process;
    if (!info->si_signo)
        return 0;
    if (!is_signal(info->si_signo))
        return -EINVAL;
    /* A signalfd is the host's, and sees only what is pending there. */
    if (process->signals.uses_signalfd && info->si_signo < SIGSYS &&
        process->signals.host.policy.blocked & SIGNAL_BIT(info->si_signo))
        return kill(getpid(), info->si_signo);
    return signals_send(process, target, info, call->task);
}

/* The two ways to describe a signal: by its number, or with details that the program supplies. */

static int64_t send_plain(struct call *call, struct task *target, int number_argument)
{
    siginfo_t info = {.si_signo = call_int(call, number_argument),
                      .si_code = target ? SI_TKILL : SI_USER};
    info.si_pid = call->process->pid;
    info.si_uid = getuid();
    return send_within(call, target, &info);
}

static int64_t send_detailed(struct call *call, struct task *target, int number_argument)
{
    siginfo_t info;
    if (!call_read(call, call_argument(call, number_argument + 1), &info, sizeof info))
        return -EFAULT;
    info.si_signo = call_int(call, number_argument);
    return send_within(call, target, &info);
}

static bool is_for_another_process(const struct call *call)
{
    const struct process *process = call->process;
    return process_id_for_program(process, call_int(call, 0)) != process->pid;
}

int64_t call_kill(struct call *call)
{
    return is_for_another_process(call) ? call_pass_through(call) : send_plain(call, NULL, 1);
}

int64_t call_sigqueueinfo(struct call *call)
{
    return is_for_another_process(call) ? call_pass_through(call) : send_detailed(call, NULL, 1);
}

int64_t call_tkill(struct call *call)
{
    struct task *target = task_with_tid(call->process, call_int(call, 0));
    return target ? send_plain(call, target, 1) : call_pass_through(call);
}

int64_t call_tgkill(struct call *call)
{
    if (is_for_another_process(call))
        return call_pass_through(call);
    struct task *target = task_with_tid(call->process, call_int(call, 1));
    return target ? send_plain(call, target, 2) : -ESRCH;
}

int64_t call_tgsigqueueinfo(struct call *call)
{
    if (is_for_another_process(call))
        return call_pass_through(call);
    struct task *target = task_with_tid(call->process, call_int(call, 1));
    return target ? send_detailed(call, target, 2) : -ESRCH;
}
