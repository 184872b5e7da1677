/* The system calls that start and end threads and processes, and set their properties. */
#include <asm/prctl.h>
#include <errno.h>
#include <linux/futex.h>
#include <linux/sched.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "frontend/process/children.h"
#include "frontend/process/mapping.h"
#include "frontend/process/tasks.h"

#define THREAD_FLAGS (CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD)
#define OPTIONAL_FLAGS                                                                             \
    (CLONE_SETTLS | CLONE_PARENT_SETTID | CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID |              \
     CLONE_SYSVSEM | CLONE_DETACHED | CLONE_UNTRACED | CLONE_IO)

/* Applies what clone promises the new thread, or the one thread of a new process. `stack` is the
 * top here, whichever call it came from. */
static void start_child(struct call *call, struct task *child, const struct clone_args *request)
{
    if (request->stack)
        *task_register(child, X86_RSP) = request->stack;
    if (request->flags & CLONE_SETTLS)
        *task_register(child, X86_FS_BASE) = request->tls;
    if (request->flags & CLONE_CHILD_SETTID)
        call_write(call, request->child_tid, &child->tid, sizeof child->tid);
    if (request->flags & CLONE_CHILD_CLEARTID)
        child->clear_tid_address = request->child_tid;
}

static int64_t clone_thread(struct call *call, const struct clone_args *request)
{
    if ((request->flags & ~(uint64_t)OPTIONAL_FLAGS) != THREAD_FLAGS)
        return -EINVAL;
    if (call->process->created_threads >= PROCESS_MAX_THREADS)
        return -EAGAIN;
    struct task *child = task_create(call->process, call->task);
    call_return(child, 0);
    start_child(call, child, request);
    call->outcome = PROCESS_THREAD_CREATED;
    return child->tid;
}

static int64_t clone_process(struct call *call, const struct clone_args *request)
{
    uint64_t sharing = request->flags & ~(uint64_t)(OPTIONAL_FLAGS | CLONE_PIDFD | CLONE_VFORK);
    bool is_vfork = request->flags & CLONE_VFORK;
    if (sharing && !(sharing == CLONE_VM && is_vfork))
        return -EINVAL;
    int64_t result = children_fork(call, is_vfork);
    if (result == 0)
        start_child(call, call->task, request);
    if (result > 0 && request->flags & CLONE_PIDFD) {
        int handle = (int)host_call(&(struct host_request){SYS_pidfd_open, {(uint64_t)result}});
        call_write(call, request->pidfd, &handle, sizeof handle);
    }
    return result;
}

static int64_t clone_either(struct call *call, const struct clone_args *request)
{
    int64_t result =
        request->flags & CLONE_THREAD ? clone_thread(call, request) : clone_process(call, request);
    int32_t tid = (int32_t)result;
    if (result > 0 && request->flags & CLONE_PARENT_SETTID)
        call_write(call, request->parent_tid, &tid, sizeof tid);
    return result;
}

int64_t call_clone(struct call *call)
{
    return clone_either(call, &(struct clone_args){
                                  .flags = (uint32_t)call_argument(call, 0) & ~(uint64_t)CSIGNAL,
                                  .stack = call_argument(call, 1),
                                  .parent_tid = call_argument(call, 2),
                                  .pidfd = call_argument(call, 2),
                                  .child_tid = call_argument(call, 3),
                                  .tls = call_argument(call, 4),
                              });
}

int64_t call_clone3(struct call *call)
{
    struct clone_args request = {0};
    if (call_argument(call, 1) < CLONE_ARGS_SIZE_VER0)
        return -EINVAL;
    if (!call_read(call, call_argument(call, 0), &request, CLONE_ARGS_SIZE_VER0))
        return -EFAULT;
    if (request.flags > UINT32_MAX) /* callers then make do with clone */
        return -ENOSYS;
    request.stack += request.stack_size;
    return clone_either(call, &request);
}

int64_t call_fork(struct call *call)
{
    return children_fork(call, false);
}

int64_t call_vfork(struct call *call)
{
    return children_fork(call, true);
}

int64_t call_exit_group(struct call *call)
{
    call->outcome = task_end_process(call->process, call->task, call_int(call, 0), 0);
    return 0;
}

int64_t call_exit(struct call *call)
{
    if (call->process->live.count == 1)
        return call_exit_group(call);
    task_exit(call->process, call->task);
    call->outcome = PROCESS_THREAD_ENDED;
    return 0;
}

int64_t call_gettid(struct call *call)
{
    return call->task->tid;
}

int64_t call_set_tid_address(struct call *call)
{
    call->task->clear_tid_address = call_argument(call, 0);
    return call->task->tid;
}

int64_t call_set_robust_list(struct call *call)
{
    if (call_argument(call, 1) != sizeof(struct robust_list_head))
        return -EINVAL;
    call->task->robust_list = call_argument(call, 0);
    return 0;
}

int64_t call_get_robust_list(struct call *call)
{
    const struct task *task = call_subject(call);
    if (!task)
        return call_pass_through(call);
    uint64_t bytes = sizeof(struct robust_list_head);
    int64_t result = call_write(call, call_argument(call, 2), &bytes, sizeof bytes);
    if (result < 0)
        return result;
    return call_write(call, call_argument(call, 1), &task->robust_list, sizeof task->robust_list);
}

int64_t call_arch_prctl(struct call *call)
{
    int operation = call_int(call, 0);
    uint64_t argument = call_argument(call, 1);
    bool is_fs = operation == ARCH_SET_FS || operation == ARCH_GET_FS;
    uint64_t *base = task_register(call->task, is_fs ? X86_FS_BASE : X86_GS_BASE);
    switch (operation) {
    case ARCH_SET_FS:
    case ARCH_SET_GS:
        if (argument >= LAYOUT_USER_END)
            return -EPERM;
        *base = argument;
        return 0;
    case ARCH_GET_FS:
    case ARCH_GET_GS:
        return call_write(call, argument, base, sizeof *base);
    default:
        return -EINVAL;
    }
}

static int64_t set_name(const struct call *call, uint64_t address)
{
    char *name = call->task->name;
    int64_t length =
        address_space_string_length(call->process->space, address, TASK_NAME_BYTES - 1);
    if (length < 0)
        return -EFAULT;
    memset(name, 0, TASK_NAME_BYTES);
    call_read(call, address, name, (size_t)length);
    return 0;
}

int64_t call_prctl(struct call *call)
{
    struct task *task = call->task;
    uint64_t argument = call_argument(call, 1);
    switch (call_int(call, 0)) {
    case PR_SET_NAME:
        return set_name(call, argument);
    case PR_GET_NAME:
        return call_write(call, argument, task->name, sizeof task->name);
    case PR_GET_TID_ADDRESS:
        return call_write(call, argument, &task->clear_tid_address, sizeof(uint64_t));
    case PR_SET_SECCOMP: /* these would apply to cmpsim's own code */
    case PR_SET_SYSCALL_USER_DISPATCH:
    case PR_SET_MM:
    case PR_SET_TSC:
        return -EINVAL;
    default:
        return call_pass_through(call);
    }
}
