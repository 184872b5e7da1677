#include "frontend/process/timers.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/time.h>

#include "base/alloc.h"
#include "frontend/process/call.h"
#include "frontend/process/tasks.h"

static int64_t sleep_on(struct call *call, clockid_t clock, bool absolute, uint64_t time,
                        uint64_t time_left)
{
    if (!time)
        return -EFAULT;
    struct wait wait = {.kind = WAIT_SLEEP, .address = absolute ? 0 : time_left};
    int64_t result = wait_read_deadline(call, time, clock, absolute, &wait.deadline);
    return result < 0 ? result : wait_begin(call, wait);
}

int64_t call_nanosleep(struct call *call)
{
    return sleep_on(call, CLOCK_MONOTONIC, false, call_argument(call, 0), call_argument(call, 1));
}

int64_t call_clock_nanosleep(struct call *call)
{
    clockid_t clock = call_int(call, 0);
    if (!clocks_exists(clock) || clocks_counts_processor_time(clock))
        return call_pass_through(call);
    return sleep_on(call, clock, call_int(call, 1) & TIMER_ABSTIME, call_argument(call, 2),
                    call_argument(call, 3));
}

int64_t call_timer_create(struct call *call)
{
    struct timers *timers = &call->process->timers;
    struct timer timer = {0};
    struct sigevent event;
    if (call_read(call, call_argument(call, 1), &event, sizeof event) &&
        event.sigev_notify == SIGEV_THREAD_ID) {
        timer.tid = event._sigev_un._tid;
        timer.signal = event.sigev_signo;
        if (!task_with_tid(call->process, timer.tid) || !is_signal(timer.signal))
            return -EINVAL;
        event.sigev_notify = SIGEV_SIGNAL;
        event.sigev_signo = HOST_INTERRUPT_SIGNAL; /* which the host never blocks or ignores */
        call->request.arguments[1] = (uint64_t)&event;
    }
    call_translate_clock(call);
    int64_t result = host_call(&call->request);
    call->request.arguments[1] = 0;
    if (result == 0 && call_read(call, call_argument(call, 2), &timer.id, sizeof timer.id)) {
        timers->items =
            alloc_reserve(timers->items, &timers->capacity, timers->count + 1, sizeof timer);
        timers->items[timers->count++] = timer;
    }
    return result;
}

static struct timer *find_timer(const struct timers *timers, int id)
{
    for (size_t index = 0; index < timers->count; index++)
        if (timers->items[index].id == id)
            return &timers->items[index];
    return NULL;
}

static int64_t delete_timer(struct timers *timers, struct timer *timer)
{
    struct host_request request = {SYS_timer_delete, {(uint64_t)timer->id}};
    *timer = timers->items[--timers->count];
    return host_call(&request);
}

int64_t call_timer_delete(struct call *call)
{
    signals_collect(call->process, NULL); /* while timers_redirect still knows the timer */
    struct timer *timer = find_timer(&call->process->timers, call_int(call, 0));
    return timer ? delete_timer(&call->process->timers, timer) : -EINVAL;
}

int32_t timers_redirect(const struct timers *timers, siginfo_t *info)
{
    const struct timer *timer =
        info->si_code == SI_TIMER ? find_timer(timers, info->si_timerid) : NULL;
    if (!timer || !timer->tid)
        return 0;
    info->si_signo = timer->signal;
    return timer->tid;
}

void timers_delete_all(struct timers *timers)
{
    while (timers->count)
        delete_timer(timers, &timers->items[0]);
}

void timers_release(struct timers *timers)
{
    const struct itimerval stopped = {0};
    setitimer(ITIMER_REAL, &stopped, NULL);
    setitimer(ITIMER_VIRTUAL, &stopped, NULL);
    setitimer(ITIMER_PROF, &stopped, NULL);
    timers_delete_all(timers);
    free(timers->items);
}
