#include "frontend/process/alarms.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>

#include "base/alloc.h"
#include "base/util.h"
#include "frontend/process/call.h"
#include "frontend/process/tasks.h"

enum alarm_kind {
    ALARM_INTERVAL,   /* its id is ITIMER_REAL or the like */
    ALARM_POSIX,      /* its id is timer_create's */
    ALARM_DESCRIPTOR, /* its id is an eventfd, which reads as a timerfd does */
};

/* In nanoseconds. A value of 0 means that the alarm is not set. */
struct setting {
    uint64_t interval;
    uint64_t value;
};

struct alarm {
    enum alarm_kind kind;
    int id;
    clockid_t clock;
    uint64_t expiry; /* on that clock, or 0 */
    uint64_t interval;
    uint64_t overruns;
    int signal; /* or 0 */
    union sigval value;
    int32_t tid;    /* of the one thread that it signals, or 0 */
    int descriptor; /* cmpsim's copy of the eventfd */
};

static struct alarm *find(const struct process *process, enum alarm_kind kind, int id)
{
    for (size_t index = 0; index < process->alarms.count; index++)
        if (process->alarms.items[index].kind == kind && process->alarms.items[index].id == id)
            return &process->alarms.items[index];
    return NULL;
}

static struct alarm *add(struct process *process, struct alarm alarm)
{
    struct alarms *alarms = &process->alarms;
    if (clocks_counts_processor_time(alarm.clock))
        alarm.clock = CLOCK_PROCESS_CPUTIME_ID;
    alarms->items =
        alloc_reserve(alarms->items, &alarms->capacity, alarms->count + 1, sizeof alarm);
    alarms->items[alarms->count] = alarm;
    return &alarms->items[alarms->count++];
}

static void discard(struct process *process, struct alarm *alarm)
{
    if (alarm->kind == ALARM_DESCRIPTOR)
        descriptors_close_own(&process->descriptors, alarm->descriptor);
    *alarm = process->alarms.items[--process->alarms.count];
}

static uint64_t now_for(const struct process *process, const struct alarm *alarm)
{
    return clocks_read(process, NULL, alarm->clock);
}

static struct setting setting_of(const struct process *process, const struct alarm *alarm)
{
    uint64_t now = now_for(process, alarm);
    return (struct setting){alarm->interval,
                            alarm->expiry ? max_u64(alarm->expiry, now + 1) - now : 0};
}

static void set(const struct process *process, struct alarm *alarm, struct setting setting,
                bool absolute)
{
    alarm->interval = setting.interval;
    alarm->expiry = setting.value + (absolute || !setting.value ? 0 : now_for(process, alarm));
}

uint64_t alarms_next_deadline(const struct process *process)
{
    uint64_t deadline = NO_DEADLINE;
    for (size_t index = 0; index < process->alarms.count; index++) {
        const struct alarm *alarm = &process->alarms.items[index];
        uint64_t rate =
            clocks_counts_processor_time(alarm->clock) ? clocks_busy_processors(process) : 1;
        if (alarm->expiry && rate) {
            uint64_t left = setting_of(process, alarm).value;
            deadline = min_u64(deadline, clocks_now(process) + (left + rate - 1) / rate);
        }
    }
    return deadline;
}

/* A timer has one signal pending at most; further expiries count as overruns. */
static void send_signal(struct process *process, struct alarm *alarm, uint64_t expiries)
{
    struct task *target = task_with_tid(process, alarm->tid);
    if (alarm->tid && !target)
        return;
    const struct signal_queue *queue = target ? &target->signals.queue : &process->signals.queue;
    siginfo_t info = {.si_signo = alarm->signal, .si_code = SI_KERNEL};
    if (alarm->kind == ALARM_POSIX) {
        bool is_pending = signals_hold_timer(queue, alarm->id);
        alarm->overruns = min_u64(is_pending ? alarm->overruns + expiries : expiries - 1, INT_MAX);
        if (is_pending)
            return;
        info.si_code = SI_TIMER;
        info.si_timerid = alarm->id;
        info.si_overrun = (int)alarm->overruns;
        info.si_value = alarm->value;
    }
    signals_send(process, target, &info, NULL);
}

void alarms_expire(struct process *process)
{
    for (size_t index = 0; index < process->alarms.count; index++) {
        struct alarm *alarm = &process->alarms.items[index];
        uint64_t now = now_for(process, alarm);
        if (!alarm->expiry || alarm->expiry > now)
            continue;
        uint64_t expiries = alarm->interval ? (now - alarm->expiry) / alarm->interval + 1 : 1;
        alarm->expiry = alarm->interval ? alarm->expiry + expiries * alarm->interval : 0;
        if (alarm->signal) {
            send_signal(process, alarm, expiries);
        } else if (alarm->kind == ALARM_DESCRIPTOR) {
            eventfd_write(alarm->descriptor, expiries);
            wait_settle_host_calls(process, NULL);
        }
    }
}

void alarms_reset_for_exec(struct process *process)
{
    for (size_t index = process->alarms.count; index-- > 0;)
        if (process->alarms.items[index].kind == ALARM_POSIX)
            discard(process, &process->alarms.items[index]);
}

/* NULL if there is no such kind. */
static struct alarm *interval_timer(struct process *process, int which)
{
    static const int signals[] = {
        [ITIMER_REAL] = SIGALRM, [ITIMER_VIRTUAL] = SIGVTALRM, [ITIMER_PROF] = SIGPROF};
    struct alarm *alarm = find(process, ALARM_INTERVAL, which);
    if (alarm || (unsigned)which >= ARRAY_LENGTH(signals))
        return alarm;
    clockid_t clock = which == ITIMER_REAL ? CLOCK_MONOTONIC : CLOCK_PROCESS_CPUTIME_ID;
    return add(process,
               (struct alarm){
                   .kind = ALARM_INTERVAL, .id = which, .clock = clock, .signal = signals[which]});
}

int64_t simulate_alarm(struct call *call)
{
    struct alarm *alarm = interval_timer(call->process, ITIMER_REAL);
    uint64_t left = setting_of(call->process, alarm).value;
    uint64_t seconds = (uint32_t)call_argument(call, 0);
    set(call->process, alarm, (struct setting){.value = seconds * NANOSECONDS_PER_SECOND}, false);
    uint64_t nearest = (left + NANOSECONDS_PER_SECOND / 2) / NANOSECONDS_PER_SECOND;
    return (int64_t)max_u64(nearest, left != 0);
}

static int64_t report_interval_timer(const struct call *call, struct setting setting, int argument)
{
    struct itimerval timer = {timeval_of(setting.interval),
                              timeval_of(setting.value + NANOSECONDS_PER_MICROSECOND - 1)};
    return call_write_if_wanted(call, call_argument(call, argument), &timer, sizeof timer);
}

int64_t simulate_getitimer(struct call *call)
{
    const struct alarm *alarm = interval_timer(call->process, call_int(call, 0));
    return alarm ? report_interval_timer(call, setting_of(call->process, alarm), 1) : -EINVAL;
}

int64_t simulate_setitimer(struct call *call)
{
    struct itimerval timer = {0};
    if (call_argument(call, 1) && !call_read(call, call_argument(call, 1), &timer, sizeof timer))
        return -EFAULT;
    struct alarm *alarm = interval_timer(call->process, call_int(call, 0));
    struct setting setting;
    if (!alarm || !nanoseconds_of_timeval(timer.it_interval, &setting.interval) ||
        !nanoseconds_of_timeval(timer.it_value, &setting.value))
        return -EINVAL;
    struct setting old = setting_of(call->process, alarm);
    set(call->process, alarm, setting, false);
    return report_interval_timer(call, old, 2);
}

int64_t simulate_timer_create(struct call *call)
{
    struct process *process = call->process;
    int id = process->alarms.next_id++;
    struct sigevent event = {
        .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGALRM, .sigev_value.sival_int = id};
    if (call_argument(call, 1) && !call_read(call, call_argument(call, 1), &event, sizeof event))
        return -EFAULT;
    struct alarm alarm = {.kind = ALARM_POSIX,
                          .id = id,
                          .clock = call_int(call, 0),
                          .signal = event.sigev_notify == SIGEV_NONE ? 0 : event.sigev_signo,
                          .value = event.sigev_value,
                          .tid = event.sigev_notify == SIGEV_THREAD_ID ? event._sigev_un._tid : 0};
    if (!clocks_exists(alarm.clock) ||
        (event.sigev_notify != SIGEV_NONE && !is_signal(alarm.signal)) ||
        (event.sigev_notify == SIGEV_THREAD_ID && !task_with_tid(process, alarm.tid)))
        return -EINVAL;
    int64_t result = call_write(call, call_argument(call, 2), &id, sizeof id);
    if (result == 0)
        add(process, alarm);
    return result;
}

int64_t simulate_timerfd_create(struct call *call)
{
    struct process *process = call->process;
    if (!clocks_exists(call_int(call, 0)) || call_int(call, 1) & ~(TFD_CLOEXEC | TFD_NONBLOCK))
        return -EINVAL;
    int descriptor = eventfd(0, call_int(call, 1));
    if (descriptor < 0)
        return -errno;
    struct alarm *closed = find(process, ALARM_DESCRIPTOR, descriptor);
    if (closed)
        discard(process, closed);
    add(process, (struct alarm){.kind = ALARM_DESCRIPTOR,
                                .id = descriptor,
                                .clock = call_int(call, 0),
                                .descriptor = descriptors_copy(&process->descriptors, descriptor)});
    return descriptor;
}

/* The calls on POSIX timers and on timerfds have the same arguments. */
static struct alarm *subject(const struct call *call)
{
    bool is_descriptor =
        call->request.number == SYS_timerfd_settime || call->request.number == SYS_timerfd_gettime;
    return find(call->process, is_descriptor ? ALARM_DESCRIPTOR : ALARM_POSIX, call_int(call, 0));
}

static int64_t report_timer(const struct call *call, struct setting setting, int argument)
{
    struct itimerspec timer = {timespec_of(setting.interval), timespec_of(setting.value)};
    return call_write_if_wanted(call, call_argument(call, argument), &timer, sizeof timer);
}

int64_t simulate_timer_gettime(struct call *call)
{
    const struct alarm *alarm = subject(call);
    return alarm ? report_timer(call, setting_of(call->process, alarm), 1) : -EINVAL;
}

int64_t simulate_timer_settime(struct call *call)
{
    struct itimerspec timer;
    if (!call_read(call, call_argument(call, 2), &timer, sizeof timer))
        return -EFAULT;
    struct alarm *alarm = subject(call);
    struct setting setting;
    if (!alarm || !nanoseconds_of_timespec(timer.it_interval, &setting.interval) ||
        !nanoseconds_of_timespec(timer.it_value, &setting.value))
        return -EINVAL;
    eventfd_t unread = 0;
    if (alarm->kind == ALARM_DESCRIPTOR && descriptor_is_ready(alarm->descriptor, POLLIN))
        eventfd_read(alarm->descriptor, &unread);
    struct setting old = setting_of(call->process, alarm);
    set(call->process, alarm, setting, call_int(call, 1) & TIMER_ABSTIME);
    return report_timer(call, old, 3);
}

int64_t simulate_timer_getoverrun(struct call *call)
{
    const struct alarm *alarm = subject(call);
    return alarm ? (int64_t)alarm->overruns : -EINVAL;
}

int64_t simulate_timer_delete(struct call *call)
{
    struct alarm *alarm = subject(call);
    if (!alarm)
        return -EINVAL;
    discard(call->process, alarm);
    return 0;
}
