#include "frontend/process/resource_limits.h"

#include <errno.h>
#include <unistd.h>

#include "frontend/process/call.h"
#include "frontend/process/mapping.h"

/* The host's hard limit stays, since lowering it cannot be undone. */
static int64_t set_soft_limit(int resource, rlim_t value)
{
    struct rlimit limit = {0};
    getrlimit(resource, &limit);
    limit.rlim_cur = min_u64(value, limit.rlim_max);
    return setrlimit(resource, &limit) == 0 ? 0 : -errno;
}

void resource_limits_enter_call(const struct resource_limits *limits)
{
    if (limits->is_kept[RLIMIT_FSIZE])
        set_soft_limit(RLIMIT_FSIZE, limits->kept[RLIMIT_FSIZE].rlim_cur);
}

void resource_limits_leave_call(const struct resource_limits *limits)
{
    if (limits->is_kept[RLIMIT_FSIZE])
        set_soft_limit(RLIMIT_FSIZE, RLIM_INFINITY);
}

void resource_limits_give_to_host(const struct resource_limits *limits)
{
    for (int resource = 0; resource < RLIM_NLIMITS; resource++)
        if (limits->is_kept[resource])
            setrlimit(resource, &limits->kept[resource]);
}

static bool would_constrain_cmpsim(int resource)
{
    return resource == RLIMIT_AS || resource == RLIMIT_DATA || resource == RLIMIT_FSIZE ||
           resource == RLIMIT_CPU || resource == RLIMIT_NOFILE;
}

static int64_t change(struct process *process, int resource, struct rlimit old, struct rlimit limit)
{
    if (!would_constrain_cmpsim(resource)) {
        int64_t result = setrlimit(resource, &limit) == 0 ? 0 : -errno;
        /* Compilers and deeply recursive programs raise their own stack limit as they start. */
        image_grow_stack(&process->image, process->space);
        return result;
    }
    if (limit.rlim_cur > limit.rlim_max)
        return -EINVAL;
    if (limit.rlim_max > old.rlim_max && geteuid() != 0)
        return -EPERM;
    process->limits.is_kept[resource] = true;
    process->limits.kept[resource] = limit;
    if (resource == RLIMIT_AS || resource == RLIMIT_DATA)
        mapping_set_limit(process->space, resource == RLIMIT_DATA, limit.rlim_cur);
    return resource == RLIMIT_NOFILE ? set_soft_limit(resource, limit.rlim_cur) : 0;
}

static int64_t exchange(struct call *call, int resource, uint64_t new_address, uint64_t old_address)
{
    const struct resource_limits *limits = &call->process->limits;
    struct rlimit old;
    if (getrlimit(resource, &old) != 0)
        return -errno;
    if (limits->is_kept[resource])
        old = limits->kept[resource];
    int64_t result = 0;
    if (new_address) {
        struct rlimit limit;
        result = call_read(call, new_address, &limit, sizeof limit)
                     ? change(call->process, resource, old, limit)
                     : -EFAULT;
    }
    return result < 0 ? result : call_write_if_wanted(call, old_address, &old, sizeof old);
}

int64_t call_getrlimit(struct call *call)
{
    return exchange(call, call_int(call, 0), 0, call_argument(call, 1));
}

int64_t call_setrlimit(struct call *call)
{
    return exchange(call, call_int(call, 0), call_argument(call, 1), 0);
}

int64_t call_prlimit(struct call *call)
{
    if (!call_subject(call) && call_int(call, 0) != getpid())
        return call_pass_through(call);
    return exchange(call, call_int(call, 1), call_argument(call, 2), call_argument(call, 3));
}
