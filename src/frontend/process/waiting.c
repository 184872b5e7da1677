#include "frontend/process/waiting.h"

#include <errno.h>

#include "base/util.h"
#include "frontend/process/call.h"
#include "frontend/process/tasks.h"

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS_PER_SECOND + (uint64_t)now.tv_nsec;
}

static uint64_t time_until(uint64_t moment, clockid_t clock)
{
    return moment == NO_DEADLINE ? NO_DEADLINE : moment - min_u64(moment, read_clock(clock));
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
    if (time.tv_sec < 0 || (uint64_t)time.tv_nsec >= NANOSECONDS_PER_SECOND)
        return -EINVAL;
    /* As in Linux, anything beyond 292 years counts as that long. */
    uint64_t seconds = min_u64((uint64_t)time.tv_sec, INT64_MAX / NANOSECONDS_PER_SECOND);
    uint64_t nanoseconds = seconds * NANOSECONDS_PER_SECOND + (uint64_t)time.tv_nsec;
    uint64_t duration = absolute ? time_until(nanoseconds, clock) : nanoseconds;
    *deadline = read_clock(CLOCK_MONOTONIC) + duration;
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
        struct timespec left = timespec_of(time_until(wait->deadline, CLOCK_MONOTONIC));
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
    call->task->wait = wait;
    call->task->thread.state = PROCESS_THREAD_BLOCKED;
    call->outcome = PROCESS_BLOCKED;
    task_list_append(&process->blocked, call->task);
    process->next_deadline = min_u64(process->next_deadline, wait.deadline);
    return 0;
}

int64_t wait_begin(struct call *call, struct wait wait)
{
    if (!time_until(wait.deadline, CLOCK_MONOTONIC))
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

int64_t wait_begin_on_host(struct call *call)
{
    struct stand_in *stand_in = stand_in_start(&call->process->stand_ins, &call->request);
    if (!stand_in)
        return -ENOMEM;
    if (stand_in_settle(stand_in))
        return take_host_result(call->task, stand_in);
    return block(call,
                 (struct wait){.kind = WAIT_HOST, .deadline = NO_DEADLINE, .stand_in = stand_in});
}

void wait_end(struct process *process, struct task *task, int64_t result, const struct task *waker)
{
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
}

static void collect_host_calls(struct process *process, const struct task *waker, bool settle)
{
    for (size_t index = 0; index < process->blocked.count;) {
        struct task *task = process->blocked.items[index];
        struct stand_in *stand_in = task->wait.stand_in;
        if (stand_in && (settle ? stand_in_settle(stand_in) : stand_in_has_returned(stand_in)))
            wait_end(process, task, take_host_result(task, stand_in), waker);
        else
            index++;
    }
}

void wait_settle_host_calls(struct process *process, const struct task *waker)
{
    collect_host_calls(process, waker, true);
}

static void expire_deadlines(struct process *process)
{
    uint64_t now = read_clock(CLOCK_MONOTONIC);
    while (process->next_deadline <= now) {
        struct task *first = NULL;
        for (size_t index = 0; index < process->blocked.count; index++)
            if (!first || process->blocked.items[index]->wait.deadline < first->wait.deadline)
                first = process->blocked.items[index];
        process->next_deadline = first ? first->wait.deadline : NO_DEADLINE;
        if (first && first->wait.deadline <= now)
            wait_end(process, first, result_at_deadline(&first->wait), NULL);
    }
}

struct process_thread *process_poll(struct process *process)
{
    unsigned returns = atomic_load(&process->stand_ins.returns);
    if (returns != process->stand_ins.returns_seen) {
        process->stand_ins.returns_seen = returns;
        collect_host_calls(process, NULL, false);
    }
    signals_collect(process, NULL);
    if (process->next_deadline != NO_DEADLINE)
        expire_deadlines(process);
    if (!process->woken.count)
        return NULL;
    struct task *task = process->woken.items[0];
    task_list_remove(&process->woken, task);
    return &task->thread;
}

struct process_thread *process_wait(struct process *process)
{
    for (;;) {
        struct process_thread *thread = process_poll(process);
        if (thread)
            return thread;
        host_sleep_on(&process->stand_ins.returns, process->stand_ins.returns_seen,
                      time_until(process->next_deadline, CLOCK_MONOTONIC), host_signals_arrived());
    }
}

void process_complete_call(struct process *process, struct process_thread *thread)
{
    struct task *task = task_of(thread);
    thread->state = PROCESS_THREAD_RUNNABLE;
    call_finish(process, task, task->wait.result);
}
