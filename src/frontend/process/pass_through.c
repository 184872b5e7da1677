/* Hands a call to the host's kernel. One that may block while other threads could run goes to a
 * stand-in; that costs two host context switches, so it is avoided wherever it cannot matter. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "frontend/process/call.h"
#include "frontend/process/regions.h"
#include "frontend/process/time_outs.h"

static bool will_not_block(const struct call *call)
{
    if (call->blocking == BLOCKS_AT_TIMES)
        return false;
    int descriptor = call_int(call, 0);
    if (descriptor_never_blocks(descriptor))
        return true;
    if (stand_in_pool_is_using(&call->process->stand_ins, descriptor))
        return false; /* that call might get there first */
    if (call->blocking == BLOCKS_FOR_INPUT)
        return descriptor_is_ready(descriptor, POLLIN);
    /* A pipe that is ready for output has room for this much. */
    return call->request.number == SYS_write && call_argument(call, 2) <= PIPE_BUF &&
           descriptor_is_ready(descriptor, POLLOUT);
}

static int64_t make_call(struct call *call)
{
    if (call->blocking == BLOCKS_NEVER)
        return host_call(&call->request);
    if (call->task->thread.signal_pending)
        return RESTART_ALWAYS;
    const struct process *process = call->process;
    uint64_t deadline = process->simulated ? time_out_take(call) : NO_DEADLINE;
    if (deadline != NO_DEADLINE && deadline <= clocks_now(process))
        return time_out_expire(call->request);
    bool holds_up_nothing = process->live.count == 1 && deadline == NO_DEADLINE &&
                            process_next_deadline(process) == NO_DEADLINE;
    if (holds_up_nothing || will_not_block(call))
        return host_call_interruptible(&call->request, host_signals_arrived());
    return wait_begin_on_host(call, deadline);
}

int64_t call_pass_through(struct call *call)
{
    struct process *process = call->process;
    resource_limits_enter_call(&process->limits);
    int64_t result = make_call(call);
    resource_limits_leave_call(&process->limits);
    process->space->code_writes += call->may_write_code;
    if (process->blocked.count && (call->blocking != BLOCKS_NEVER || call->may_release_others))
        wait_settle_host_calls(process, call);
    return result;
}

/* The mask is the thread's, and not the host's. */
static int64_t pass_under_mask(struct call *call, int argument, uint64_t address, uint64_t bytes)
{
    if (address) {
        uint64_t mask = 0;
        int64_t result = call_read_signal_set(call, address, bytes, &mask);
        if (result < 0)
            return result;
        signals_set_temporary_mask(call->process, call->task, mask);
        call->request.arguments[argument] = 0;
    }
    return call_pass_through(call);
}

int64_t call_ppoll(struct call *call)
{
    return pass_under_mask(call, 3, call_argument(call, 3), call_argument(call, 4));
}

int64_t call_epoll_pwait(struct call *call)
{
    return pass_under_mask(call, 4, call_argument(call, 4), call_argument(call, 5));
}

int64_t call_pselect(struct call *call)
{
    uint64_t mask_and_size[2] = {0}; /* if they cannot be read, the host says so */
    call_read(call, call_argument(call, 5), mask_and_size, sizeof mask_and_size);
    return pass_under_mask(call, 5, mask_and_size[0], mask_and_size[1]);
}

int64_t call_make_contact(struct call *call)
{
    int64_t result = call_pass_through(call);
    /* glibc tries the name service cache's socket, which is seldom there. */
    call->process->has_outside_channel |= result != -ENOENT;
    return result;
}

int64_t call_ioctl(struct call *call)
{
    int request = call_int(call, 1);
    if (request != TCGETS && request != TIOCGWINSZ && request != FIONREAD && request != FIONBIO)
        call->blocking = BLOCKS_AT_TIMES;
    return call_pass_through(call);
}

int64_t call_fcntl(struct call *call)
{
    if (call_int(call, 1) == F_SETLKW || call_int(call, 1) == F_OFD_SETLKW)
        call->blocking = BLOCKS_AT_TIMES;
    return call_pass_through(call);
}
