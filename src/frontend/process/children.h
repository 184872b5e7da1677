/* Child processes. The host process forks, and the copy of cmpsim runs the child, unobserved, until
 * it ends or starts another program natively. */
#ifndef CMPSIM_FRONTEND_PROCESS_CHILDREN_H
#define CMPSIM_FRONTEND_PROCESS_CHILDREN_H

#include "frontend/process/call.h"

/* Returns as fork does. With `is_vfork`, the parent first waits for the child's execve or end. */
int64_t children_fork(struct call *call, bool is_vfork);
/* Lets a parent that called vfork go on. */
void children_release_parent(struct process *process);

/* A child has no command line to return to: what called the executor belongs to its parent. */
_Noreturn void children_end(const struct process *process, const struct error *error);
/* Exits, or dies of the signal if that is not 0. */
_Noreturn void children_leave(int status, int signal);

#endif
