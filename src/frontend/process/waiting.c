#include "frontend/process/waiting.h"

#include <errno.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "base/util.h"
#include "frontend/process/call.h"
#include "frontend/process/regions.h"
#include "frontend/process/tasks.h"
#include "frontend/process/time_outs.h"

static uint64_t time_until(const struct process *process, uint64_t deadline)
{
    return deadline == NO_DEADLINE ? NO_DEADLINE
                                   : deadline - min_u64(deadline, clocks_now(process));
}

int64_t wait_read_deadline(const struct call *call, uint64_t address, clockid_t clock,
                           bool absolute, uint64_t *deadline)
{
    *deadline = NO_DEADLINE;
    if (!address)
        return 0;
    struct timespec time;
    if (!call_read(call, address, &time, sizeof time))
        return -EFAULT;
    uint64_t duration = 0;
    if (!nanoseconds_of_timespec(time, &duration))
        return -EINVAL;
    if (absolute)
        duration -= min_u64(duration, clocks_read(call->process, call->task, clock));
    *deadline = clocks_now(call->process) + duration;
    return 0;
}

static int64_t result_at_deadline(const struct wait *wait)
{
    if (wait->kind == WAIT_SLEEP)
        return 0;
    return wait->kind == WAIT_SIGNAL ? -EAGAIN : -ETIMEDOUT;
}

static int64_t result_of_interruption(const struct process *process, const struct wait *wait)
{
    if (wait->kind == WAIT_SLEEP && wait->address) {
        struct timespec left = timespec_of(time_until(process, wait->deadline));
        if (!address_space_write(process->space, wait->address, &left, sizeof left))
            return -EFAULT;
    }
    if (wait->kind == WAIT_LOCK)
        return RESTART_ALWAYS;
    return wait->kind == WAIT_FUTEX && wait->deadline == NO_DEADLINE ? RESTART_IF_ALLOWED
                                                                     : RESTART_UNLESS_HANDLED;
}

static int64_t block(struct call *call, struct wait wait)
{
    struct process *process = call->process;
    wait.began = process->simulated ? clocks_now(process) : 0;
    call->task->wait = wait;
    call->task->thread.state = PROCESS_THREAD_BLOCKED;
    call->outcome = PROCESS_BLOCKED;
    task_list_append(&process->blocked, call->task);
    process->next_deadline = min_u64(process->next_deadline, wait.deadline);
    return 0;
}

int64_t wait_begin(struct call *call, struct wait wait)
{
    if (!time_until(call->process, wait.deadline))
        return result_at_deadline(&wait);
    if (call->task->thread.signal_pending)
        return result_of_interruption(call->process, &wait);
    return block(call, wait);
}

static int64_t take_host_result(struct task *task, struct stand_in *stand_in)
{
    struct stand_in_result result = stand_in_finish(stand_in);
    task->signals.broke_pipe = result.raised_broken_pipe;
    return result.value;
}

static struct channel channel_of(const struct call *call)
{
    struct stat status;
    bool is_input = call->blocking == BLOCKS_FOR_INPUT;
    if ((!is_input && call->blocking != BLOCKS_FOR_OUTPUT) ||
        fstat(call_int(call, 0), &status) != 0)
        return (struct channel){CHANNEL_UNKNOWN, 0, false};
    if (S_ISFIFO(status.st_mode))
        return (struct channel){CHANNEL_PIPE, status.st_ino, is_input};
    return (struct channel){S_ISSOCK(status.st_mode) ? CHANNEL_SOCKET : CHANNEL_OTHER, 0, is_input};
}

/* Whether a call on one channel might end a wait on another. */
static bool may_release(struct channel used, struct channel awaited)
{
    if (used.kind == CHANNEL_UNKNOWN || awaited.kind == CHANNEL_UNKNOWN)
        return true;
    return used.kind == awaited.kind && used.inode == awaited.inode &&
           used.is_input != awaited.is_input;
}

int64_t wait_begin_on_host(struct call *call, uint64_t deadline)
{
    struct stand_in *stand_in = stand_in_start(&call->process->stand_ins, &call->request);
    if (!stand_in)
        return -ENOMEM;
    if (stand_in_settle(stand_in))
        return take_host_result(call->task, stand_in);
    return block(call,
                 (struct wait){.kind = WAIT_HOST,
                               .deadline = deadline,
                               .stand_in = stand_in,
                               .channel = channel_of(call),
                               .may_write_code = call->may_write_code,
                               .involves_standard_streams = call_involves_standard_streams(call)});
}

static uint64_t earliest_deadline(const struct process *process, const struct task *except)
{
    uint64_t deadline = NO_DEADLINE;
    for (size_t index = 0; index < process->blocked.count; index++)
        if (process->blocked.items[index] != except)
            deadline = min_u64(deadline, process->blocked.items[index]->wait.deadline);
    return deadline;
}

void wait_end(struct process *process, struct task *task, int64_t result, const struct task *waker)
{
    if (process->simulated)
        task->idle_nanoseconds += clocks_now(process) - task->wait.began;
    if (task->wait.deadline != NO_DEADLINE && task->wait.deadline == process->next_deadline)
        process->next_deadline = earliest_deadline(process, task);
    if (task->wait.kind == WAIT_HOST && task->wait.deadline != NO_DEADLINE)
        time_out_report_left(process, task, time_until(process, task->wait.deadline));
    process->space->code_writes += task->wait.may_write_code;
    task->wait = (struct wait){.kind = WAIT_NONE, .result = result};
    task->thread.waker = waker && waker != task ? &waker->thread : NULL;
    task_list_remove(&process->blocked, task);
    task_list_append(&process->woken, task);
}

void wait_interrupt(struct process *process, struct task *task, const struct task *waker)
{
    if (task->wait.kind == WAIT_HOST) {
        stand_in_interrupt(task->wait.stand_in);
        wait_end(process, task, take_host_result(task, task->wait.stand_in), waker);
    } else if (task->wait.kind != WAIT_NONE) {
        wait_end(process, task, result_of_interruption(process, &task->wait), waker);
    }
}

void wait_abandon(struct process *process, struct task *task)
{
    if (task->wait.kind == WAIT_HOST)
        wait_interrupt(process, task, NULL);
    task->wait.kind = WAIT_NONE;
    task_list_remove(&process->blocked, task);
    task_list_remove(&process->woken, task);
    process->next_deadline = earliest_deadline(process, NULL);
}

/* Those that a call on the `used` channel may have released are settled first. It may be NULL. */
static void collect_host_calls(struct process *process, const struct task *waker,
                               const struct channel *used)
{
    for (size_t index = 0; index < process->blocked.count;) {
        struct task *task = process->blocked.items[index];
        struct stand_in *stand_in = task->wait.stand_in;
        if (stand_in && (used ? may_release(*used, task->wait.channel) && stand_in_settle(stand_in)
                              : stand_in_has_returned(stand_in)))
            wait_end(process, task, take_host_result(task, stand_in), waker);
        else
            index++;
    }
}

void wait_settle_host_calls(struct process *process, const struct call *cause)
{
    if (!process->stand_ins.members)
        return;
    struct channel used = cause ? channel_of(cause) : (struct channel){0};
    collect_host_calls(process, cause ? cause->task : NULL, &used);
}

static int64_t give_up_host_call(struct task *task)
{
    struct stand_in *stand_in = task->wait.stand_in;
    stand_in_interrupt(stand_in);
    int64_t result = take_host_result(task, stand_in);
    return is_restart(result) ? time_out_expire(*stand_in_request(stand_in)) : result;
}

static void expire_deadlines(struct process *process)
{
    for (uint64_t now = clocks_now(process); process->next_deadline <= now;) {
        struct task **first = process->blocked.items;
        while ((*first)->wait.deadline != process->next_deadline)
            first++;
        const struct wait *wait = &(*first)->wait;
        wait_end(process, *first,
                 wait->kind == WAIT_HOST ? give_up_host_call(*first) : result_at_deadline(wait),
                 NULL);
    }
}

uint64_t process_next_deadline(const struct process *process)
{
    return min_u64(process->next_deadline, alarms_next_deadline(process));
}

static bool has_children(void)
{
    siginfo_t info;
    return waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

bool process_awaits_host(const struct process *process)
{
    for (size_t index = 0; index < process->blocked.count; index++) {
        const struct wait *wait = &process->blocked.items[index]->wait;
        if (wait->kind == WAIT_HOST &&
            (process->has_outside_channel || wait->involves_standard_streams))
            return true;
    }
    return process->is_child || (process->children && has_children());
}

struct process_thread *process_poll(struct process *process)
{
    unsigned returns = atomic_load(&process->stand_ins.returns);
    if (returns != process->stand_ins.returns_seen) {
        process->stand_ins.returns_seen = returns;
        collect_host_calls(process, NULL, NULL);
    }
    signals_collect(process, NULL);
    alarms_expire(process);
    if (process->next_deadline != NO_DEADLINE)
        expire_deadlines(process);
    if (!process->woken.count)
        return NULL;
    struct task *task = process->woken.items[0];
    task_list_remove(&process->woken, task);
    return &task->thread;
}

/* When to stop waiting for the host, by the host's clock. */
static uint64_t end_of_patience(const struct process *process)
{
    uint64_t deadline = process_next_deadline(process);
    if (!process->simulated || deadline == NO_DEADLINE)
        return deadline;
    if (!process_awaits_host(process))
        return 0;
    return clocks_read_host(CLOCK_MONOTONIC) + time_until(process, deadline);
}

struct process_thread *process_wait(struct process *process)
{
    struct process_thread *thread = process_poll(process);
    for (uint64_t end = thread ? 0 : end_of_patience(process); !thread;) {
        uint64_t left = end - min_u64(end, clocks_read_host(CLOCK_MONOTONIC));
        if (!left && process->simulated)
            return NULL;
        host_sleep_on(&process->stand_ins.returns, process->stand_ins.returns_seen,
                      end == NO_DEADLINE ? NO_DEADLINE : left, host_signals_arrived());
        thread = process_poll(process);
    }
    return thread;
}

void process_complete_call(struct process *process, struct process_thread *thread)
{
    struct task *task = task_of(thread);
    thread->state = PROCESS_THREAD_RUNNABLE;
    call_finish(process, task, task->wait.result);
}
