/* A child of vfork gets its own copy of memory, like any other. But programs rely on the sharing
 * for one thing: a child whose execve fails leaves the reason in a local variable of its parent's,
 * as in posix_spawn. So a child that ends sends the top of the parent's stack back through a pipe.
 */
#include "frontend/process/children.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "frontend/process/mapping.h"
#include "frontend/process/runner.h"
#include "frontend/process/tasks.h"

enum {
    RETURNED_STACK_BYTES = 2048, /* under PIPE_BUF, so it is sent whole and never blocks */
    /* Locks in shared memory hold tids, of 30 bits, which should differ between processes. The
     * first two ranges are the observed process's and SIMULATED_PARENT_PID's. */
    TID_RANGES = 16000,
};

static void become_child(struct process *process, struct task *task, int link)
{
    process->is_child = true;
    process->pid = getpid();
    process->first_tid = FIRST_VIRTUAL_TID + (2 + process->pid % TID_RANGES) * PROCESS_MAX_THREADS;
    process->timers.count = 0;
    process->alarms.count = 0;
    process->random.state ^= (uint64_t)process->pid;
    stand_in_pool_forget(&process->stand_ins);
    for (size_t index = 0; index < process->blocked.count; index++)
        process->blocked.items[index]->wait.kind = WAIT_NONE; /* their stand-ins are gone */
    task_outlive_others(process, task);
    signals_reset_for_fork(process, task);
    address_space_observe(process->space, NULL, NULL);
    descriptors_close_all_own(&process->descriptors);
    process->vfork = (struct vfork_link){descriptors_adopt(&process->descriptors, link),
                                         *task_register(task, X86_RSP)};
}

static void await_child(struct process *process, struct task *task, int link)
{
    uint8_t stack[RETURNED_STACK_BYTES];
    ssize_t length = TEMP_FAILURE_RETRY(read(link, stack, sizeof stack));
    if (length > 0)
        address_space_write(process->space, *task_register(task, X86_RSP), stack, (size_t)length);
}

static void report_to_parent(const struct process *process)
{
    uint8_t stack[RETURNED_STACK_BYTES];
    uint64_t address = process->vfork.stack;
    size_t length = sizeof stack;
    if (!(address_space_permissions(process->space, address + length - 1) & PAGE_WRITE))
        length = min_u64(length, page_ceiling(address) - address);
    if (process->vfork.descriptor >= 0 &&
        address_space_read(process->space, address, stack, length))
        (void)!write(process->vfork.descriptor, stack, length);
}

int64_t children_fork(struct call *call, bool is_vfork)
{
    struct process *process = call->process;
    int link[2] = {-1, -1};
    if (is_vfork && pipe2(link, O_CLOEXEC) != 0)
        return -EAGAIN;
    /* The child must not catch a signal before it has an inbox of its own. */
    uint64_t mask = host_signals_swap_mask(UINT64_MAX);
    pid_t child = fork();
    int64_t result = child < 0 ? -errno : child;
    if (child > 0) {
        process->children++;
        stop_requests_add_child(&process->signals.stop_requests, child);
    }
    if (child == 0) {
        close(link[0]);
        become_child(process, call->task, link[1]);
        call->outcome = PROCESS_FORKED;
    }
    host_signals_swap_mask(mask);
    if (child == 0) {
        signals_review(process, NULL);
    } else if (is_vfork) {
        close(link[1]);
        await_child(process, call->task, link[0]);
        close(link[0]);
    }
    return result;
}

static void die_of(int signal_number)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0}); /* the dump would be of cmpsim */
    sigaction(signal_number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    host_signals_swap_mask(~SIGNAL_BIT(signal_number));
    kill(getpid(), signal_number);
}

void children_leave(int status, int signal)
{
    if (signal)
        die_of(signal);
    _exit(status);
}

void children_release_parent(struct process *process)
{
    descriptors_close_own(&process->descriptors, process->vfork.descriptor);
    process->vfork.descriptor = -1;
}

void children_end(const struct process *process, const struct error *error)
{
    if (error_is_set(error)) {
        dprintf(STDERR_FILENO, "cmpsim: in child process %d: %s\n", process->pid, error->message);
        _exit(PROCESS_OWN_FAILURE);
    }
    report_to_parent(process);
    children_leave(process_exit_status(process), process->fatal_signal);
}

void process_finish_child(struct process *process)
{
    struct error error = {0};
    process_run(process, &error);
    children_end(process, &error);
}
