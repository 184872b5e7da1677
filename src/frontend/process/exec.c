/* execve. The observed process follows it, inside cmpsim; a child leaves cmpsim behind, unless
 * a search is open. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/call.h"
#include "frontend/process/children.h"
#include "frontend/process/mapping.h"
#include "frontend/process/search.h"
#include "frontend/process/tasks.h"

enum {
    MAX_STRING_BYTES = 32 * PAGE_BYTES, /* both as in Linux, with its usual 8 MiB stack */
    MAX_LIST_BYTES = 2 << 20,
};

static int64_t read_strings(const struct call *call, uint64_t vector, struct string_list *list)
{
    for (; vector; vector += sizeof(uint64_t)) {
        uint64_t string = 0;
        if (!call_read(call, vector, &string, sizeof string))
            return -EFAULT;
        if (!string)
            break;
        int64_t length =
            address_space_string_length(call->process->space, string, MAX_STRING_BYTES);
        if (length < 0)
            return -EFAULT;
        if (length == MAX_STRING_BYTES ||
            list->bytes + list->count * sizeof string > MAX_LIST_BYTES)
            return -E2BIG;
        string_list_insert(list, list->count, host_pointer(string));
    }
    return 0;
}

static enum process_outcome replace_image(struct process *process, struct task *task,
                                          const struct program *program)
{
    task_release_shared_locks(process);
    children_release_parent(process);
    task_outlive_others(process, task);
    timers_delete_all(&process->timers);
    alarms_reset_for_exec(process);
    mapping_remove_all(process->space);
    struct error error = {0};
    if (!program_load(program, process->space, &task->thread.cpu, &process->image, &error))
        return task_end_process(process, task, 0,
                                SIGSEGV); /* as Linux, with nothing to return to */
    task_name_after(task, program->path);
    signals_reset_for_exec(process, task);
    return PROCESS_REPLACED;
}

static int64_t follow(struct call *call, const char *path)
{
    struct program program = {0};
    struct error error = {0};
    int64_t result =
        read_strings(call, call_argument(call, call->path_argument + 1), &program.arguments);
    if (result == 0)
        result =
            read_strings(call, call_argument(call, call->path_argument + 2), &program.environment);
    if (result == 0 && !program_open(&program, path, &error))
        result = -program.error_number;
    if (result == 0) {
        call->outcome = replace_image(call->process, call->task, &program);
        call->sets_registers = true;
    }
    program_close(&program);
    if (call->outcome == PROCESS_REPLACED)
        descriptors_close_on_exec(&call->process->descriptors);
    return result;
}

/* The host already ignores what the program does, but cannot block all that the program may. */
static int64_t execute_natively(const struct call *call)
{
    if (call->path && access(call->path, X_OK) == 0) /* not while it is still trying out PATH */
        resource_limits_give_to_host(&call->process->limits);
    uint64_t mask = host_signals_swap_mask(call->task->signals.blocked);
    int64_t result = host_call(&call->request);
    host_signals_swap_mask(mask);
    return result;
}

static bool leaves_cmpsim(const struct process *process)
{
    return process->is_child && !search_is_open(process);
}

int64_t call_execve(struct call *call)
{
    if (leaves_cmpsim(call->process))
        return execute_natively(call);
    return call->path ? follow(call, call->path) : -EFAULT;
}

int64_t call_execveat(struct call *call)
{
    int folder = call_int(call, 0);
    if (leaves_cmpsim(call->process) || !call->path || call->path[0] == '/' || folder == AT_FDCWD)
        return call_execve(call);
    if (!call->path[0] && !(call_int(call, 4) & AT_EMPTY_PATH))
        return -ENOENT;
    char *path = alloc_format("/dev/fd/%d%s%s", folder, call->path[0] ? "/" : "", call->path);
    int64_t result = follow(call, path);
    free(path);
    return result;
}
