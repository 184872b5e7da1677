/* What would otherwise differ between two runs of a simulated process: its ids and its random
 * numbers. Its children keep the host's ids for themselves, and know it by the fixed one. */
#include <errno.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>

#include "base/util.h"
#include "frontend/process/call.h"

int32_t process_id_for_host(const struct process *process, int32_t id)
{
    if (!process->simulated)
        return id;
    if (id == SIMULATED_PID || id == -SIMULATED_PID) /* the second is its group */
        return id < 0 ? -process->first_host_pid : process->first_host_pid;
    return id == SIMULATED_PARENT_PID ? process->first_host_parent : id;
}

int32_t process_id_for_program(const struct process *process, int32_t id)
{
    if (!process->simulated)
        return id;
    if (id == process->first_host_pid)
        return SIMULATED_PID;
    return id && id == process->first_host_parent ? SIMULATED_PARENT_PID : id;
}

int64_t simulate_call_for_id(struct call *call)
{
    int64_t result = call_pass_through(call);
    if (call->request.number == SYS_getppid && !call->process->is_child)
        return SIMULATED_PARENT_PID;
    return result < 0 ? result : process_id_for_program(call->process, (int32_t)result);
}

uint64_t process_random(struct process *process)
{
    uint64_t value = 0;
    if (process->simulated || getrandom(&value, sizeof value, 0) != sizeof value)
        value = random_next(&process->random);
    return value;
}

/* The host has just filled these bytes, so they can be written. */
static void replace_random_bytes(struct process *process, void *bytes, uint64_t length)
{
    for (uint64_t done = 0; done < length; done += sizeof(uint64_t)) {
        uint64_t value = process_random(process);
        memcpy((char *)bytes + done, &value, min_u64(sizeof value, length - done));
    }
}

int64_t simulate_getrandom(struct call *call)
{
    int64_t result = call_pass_through(call);
    if (result > 0)
        replace_random_bytes(call->process, host_pointer(call_argument(call, 0)), (uint64_t)result);
    return result;
}

static bool is_random_device(int descriptor)
{
    struct stat status;
    return fstat(descriptor, &status) == 0 && S_ISCHR(status.st_mode) &&
           (status.st_rdev == makedev(1, 8) || status.st_rdev == makedev(1, 9));
}

int64_t simulate_read(struct call *call)
{
    if (!is_random_device(call_int(call, 0)))
        return call_pass_through(call);
    int64_t result = host_call(&call->request);
    struct iovec whole = {host_pointer(call_argument(call, 1)), call_argument(call, 2)};
    const struct iovec *part = call->request.number == SYS_readv ? whole.iov_base : &whole;
    for (uint64_t left = result > 0 ? (uint64_t)result : 0; left; part++) {
        uint64_t length = min_u64(left, part->iov_len);
        replace_random_bytes(call->process, part->iov_base, length);
        left -= length;
    }
    return result;
}
