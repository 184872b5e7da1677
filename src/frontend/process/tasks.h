/* The lives of threads and of the process. */
#ifndef CMPSIM_FRONTEND_PROCESS_TASKS_H
#define CMPSIM_FRONTEND_PROCESS_TASKS_H

#include "frontend/process/state.h"

void task_list_append(struct task_list *list, struct task *task);
/* Keeps the order. The task need not be there. */
void task_list_remove(struct task_list *list, const struct task *task);

/* The first thread if there is no creator; else a copy of that one, with every count zero. */
struct task *task_create(struct process *process, const struct task *creator);
/* A live one, or NULL. */
struct task *task_with_tid(const struct process *process, int32_t tid);
/* Names it after the last part of a path, as execve does. */
void task_name_after(struct task *task, const char *path);

/* Releases its robust locks, and wakes whoever joins it. Others must remain. */
void task_exit(struct process *process, struct task *task);
/* Leaves one thread, which becomes the leader, as fork and execve do. */
void task_outlive_others(struct process *process, struct task *survivor);
/* `signal` is the one that kills it, or 0. Returns PROCESS_ENDED. */
enum process_outcome task_end_process(struct process *process, struct task *task, int exit_code,
                                      int signal);
/* Before the process ends or is replaced: marks its threads' robust locks as abandoned. */
void task_release_shared_locks(struct process *process);

#endif
