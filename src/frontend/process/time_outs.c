#include "frontend/process/time_outs.h"

#include <linux/futex.h>
#include <poll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/util.h"

enum form {
    FORM_MILLISECONDS,
    FORM_TIMEVAL,
    FORM_TIMESPEC,
    FORM_REAL_MOMENT,
    FORM_FUTEX, /* the operation says what its timespec means */
};

static const struct time_out {
    uint64_t number;
    int argument;
    enum form form;
} time_outs[] = {
    {SYS_poll, 2, FORM_MILLISECONDS},
    {SYS_epoll_wait, 3, FORM_MILLISECONDS},
    {SYS_epoll_pwait, 3, FORM_MILLISECONDS},
    {SYS_select, 4, FORM_TIMEVAL},
    {SYS_ppoll, 2, FORM_TIMESPEC},
    {SYS_pselect6, 4, FORM_TIMESPEC},
    {NUMBER_EPOLL_PWAIT2, 3, FORM_TIMESPEC},
    {SYS_semtimedop, 3, FORM_TIMESPEC},
    {SYS_mq_timedsend, 4, FORM_REAL_MOMENT},
    {SYS_mq_timedreceive, 4, FORM_REAL_MOMENT},
    {SYS_futex, 3, FORM_FUTEX},
};

static const struct time_out *find_time_out(uint64_t number)
{
    for (size_t index = 0; index < ARRAY_LENGTH(time_outs); index++)
        if (time_outs[index].number == number)
            return &time_outs[index];
    return NULL;
}

static uint64_t read_deadline(const struct call *call, const struct time_out *time_out)
{
    uint64_t argument = call_argument(call, time_out->argument);
    uint64_t now = clocks_now(call->process);
    if (time_out->form == FORM_MILLISECONDS)
        return (int)argument < 0 ? NO_DEADLINE
                                 : now + (uint32_t)argument * NANOSECONDS_PER_MILLISECOND;
    if (time_out->form == FORM_TIMEVAL) {
        struct timeval time;
        uint64_t duration = 0;
        bool valid = call_read(call, argument, &time, sizeof time) &&
                     nanoseconds_of_timeval(time, &duration);
        return valid ? now + duration : NO_DEADLINE;
    }
    bool absolute = time_out->form == FORM_REAL_MOMENT;
    clockid_t clock = CLOCK_REALTIME;
    if (time_out->form == FORM_FUTEX) {
        absolute = (call_int(call, 1) & FUTEX_CMD_MASK) != FUTEX_WAIT;
        clock = call_int(call, 1) & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    }
    uint64_t deadline = NO_DEADLINE;
    wait_read_deadline(call, argument, clock, absolute, &deadline);
    return deadline;
}

uint64_t time_out_take(struct call *call)
{
    const struct time_out *time_out = find_time_out(call->request.number);
    uint64_t deadline = time_out ? read_deadline(call, time_out) : NO_DEADLINE;
    if (deadline != NO_DEADLINE)
        call->request.arguments[time_out->argument] =
            time_out->form == FORM_MILLISECONDS ? UINT64_MAX : 0;
    return deadline;
}

void time_out_report_left(struct process *process, struct task *task, uint64_t nanoseconds)
{
    uint64_t number = stand_in_request(task->wait.stand_in)->number;
    struct timeval coarse = timeval_of(nanoseconds);
    struct timespec fine = timespec_of(nanoseconds);
    uint64_t address = *task_register(task, number == SYS_ppoll ? X86_RDX : X86_R8);
    if (number == SYS_select)
        address_space_write(process->space, address, &coarse, sizeof coarse);
    else if (number == SYS_pselect6 || number == SYS_ppoll)
        address_space_write(process->space, address, &fine, sizeof fine);
}

int64_t time_out_expire(struct host_request request)
{
    const struct time_out *time_out = find_time_out(request.number);
    struct timespec zero = {0}; /* as a moment too, it has passed */
    request.arguments[time_out->argument] =
        time_out->form == FORM_MILLISECONDS ? 0 : (uint64_t)&zero;
    return host_call(&request);
}

static bool is_standard(int descriptor)
{
    return descriptor >= 0 && descriptor <= STDERR_FILENO;
}

bool call_involves_standard_streams(const struct call *call)
{
    uint64_t number = call->request.number;
    if (number == SYS_select || number == SYS_pselect6) {
        uint8_t readers = 0;
        return call_int(call, 0) && call_read(call, call_argument(call, 1), &readers, 1) &&
               readers & 1 << STDIN_FILENO;
    }
    if (number != SYS_poll && number != SYS_ppoll)
        return is_standard(call_int(call, 0));
    struct pollfd entry;
    for (uint64_t index = 0; index < (uint32_t)call_argument(call, 1); index++)
        if (!call_read(call, call_argument(call, 0) + index * sizeof entry, &entry, sizeof entry) ||
            is_standard(entry.fd))
            return true;
    return false;
}
