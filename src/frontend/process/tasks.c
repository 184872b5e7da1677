#include "frontend/process/tasks.h"

#include <stdlib.h>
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

/* Takes the registers alone: every count becomes zero. */
static void start_from(struct x86_cpu *cpu, const struct x86_cpu *source)
{
    uint64_t words[X86_STATE_WORDS];
    x86_cpu_export(source, words);
    x86_cpu_reset(cpu);
    x86_cpu_import(cpu, words);
}

static void inherit(struct task *task, const struct task *creator)
{
    start_from(&task->thread.cpu, &creator->thread.cpu);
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
        task->tid = process->first_tid + (int32_t)process->created_threads;
        inherit(task, creator);
    } else {
        task->tid = process->pid;
        for (uint32_t processor = 0; processor < process->processors; processor++)
            task->affinity[processor / 64] |= UINT64_C(1) << processor % 64;
    }
    process->created_threads++;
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

void task_release_shared_locks(struct process *process)
{
    for (size_t index = 0; index < process->live.count; index++)
        futex_release_robust_locks(process, process->live.items[index]);
}

static bool is_listed(const struct task_list *list, const struct task *task)
{
    for (size_t index = 0; index < list->count; index++)
        if (list->items[index] == task)
            return true;
    return false;
}

void process_start_afresh(struct process *process)
{
    size_t kept = 0;
    for (size_t index = 0; index < process->all.count; index++) {
        struct task *task = process->all.items[index];
        struct process_thread *thread = &task->thread;
        if (thread->state == PROCESS_THREAD_EXITED) {
            free(task->signals.queue.items);
            free(task);
            continue;
        }
        if (thread->state == PROCESS_THREAD_BLOCKED && task->wait.kind == WAIT_NONE &&
            !is_listed(&process->woken, task))
            process_complete_call(process, thread);
        thread->id = (uint32_t)kept;
        start_from(&thread->cpu, &thread->cpu);
        process->all.items[kept++] = task;
    }
    process->all.count = kept;
    for (size_t index = 0; index < kept; index++)
        process->all.items[index]->thread.waker = NULL;
}

enum process_outcome task_end_process(struct process *process, struct task *task, int exit_code,
                                      int signal)
{
    task_release_shared_locks(process);
    retire(process, task);
    process->has_ended = true;
    process->exit_code = exit_code & 0xff;
    process->fatal_signal = signal;
    descriptors_restore(&process->descriptors);
    return PROCESS_ENDED;
}
