#include "frontend/process/tasks.h"

#include <string.h>

#include "base/alloc.h"
#include "frontend/process/futex.h"

void task_list_append(struct task_list *list, struct task *task)
{
    list->items =
        alloc_reserve(list->items, &list->capacity, list->count + 1, sizeof(struct task *));
    list->items[list->count++] = task;
}

void task_list_remove(struct task_list *list, const struct task *task)
{
    size_t kept = 0;
    for (size_t index = 0; index < list->count; index++)
        if (list->items[index] != task)
            list->items[kept++] = list->items[index];
    list->count = kept;
}

static void inherit(struct task *task, const struct task *creator)
{
    uint64_t words[X86_STATE_WORDS];
    x86_cpu_export(&creator->thread.cpu, words);
    x86_cpu_import(&task->thread.cpu, words);
    task->tid = FIRST_VIRTUAL_TID + (int32_t)task->thread.id;
    task->thread.processor = creator->thread.processor;
    task->signals.blocked = creator->signals.blocked;
    memcpy(task->name, creator->name, sizeof task->name);
    memcpy(task->affinity, creator->affinity, sizeof task->affinity);
}

struct task *task_create(struct process *process, const struct task *creator)
{
    struct task *task = alloc_aligned(1, sizeof *task);
    task->thread.id = (uint32_t)process->all.count;
    task->thread.state = PROCESS_THREAD_RUNNABLE;
    task->idle_nanoseconds = process->time.nanoseconds;
    x86_cpu_reset(&task->thread.cpu);
    if (creator) {
        inherit(task, creator);
    } else {
        task->tid = process->pid;
        for (uint32_t processor = 0; processor < process->processors; processor++)
            task->affinity[processor / 64] |= UINT64_C(1) << processor % 64;
    }
    task_list_append(&process->all, task);
    task_list_append(&process->live, task);
    return task;
}

struct task *task_with_tid(const struct process *process, int32_t tid)
{
    for (size_t index = 0; index < process->live.count; index++)
        if (process->live.items[index]->tid == tid)
            return process->live.items[index];
    return NULL;
}

void task_name_after(struct task *task, const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    memset(task->name, 0, sizeof task->name);
    memcpy(task->name, name, strnlen(name, sizeof task->name - 1));
}

static void retire(struct process *process, struct task *task)
{
    wait_abandon(process, task);
    task_list_remove(&process->live, task);
    task->thread.state = PROCESS_THREAD_EXITED;
    task->thread.signal_pending = false;
}

void task_exit(struct process *process, struct task *task)
{
    retire(process, task);
    futex_release_for_exit(process, task);
    signals_review(process, task); /* another thread may now have to take a signal */
}

void task_outlive_others(struct process *process, struct task *survivor)
{
    for (size_t index = process->live.count; index-- > 0;)
        if (process->live.items[index] != survivor)
            retire(process, process->live.items[index]);
    survivor->tid = process->pid;
    survivor->clear_tid_address = 0;
    survivor->robust_list = 0;
}

enum process_outcome task_end_process(struct process *process, struct task *task, int exit_code,
                                      int signal)
{
    retire(process, task);
    process->exit_code = exit_code & 0xff;
    process->fatal_signal = signal;
    descriptors_restore(&process->descriptors);
    return PROCESS_ENDED;
}
