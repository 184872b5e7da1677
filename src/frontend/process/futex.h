/* Futexes between the program's own threads, settled without the host: first come, first woken. One
 * in memory that other processes may share goes to the host. Priorities are left out. */
#ifndef CMPSIM_FRONTEND_PROCESS_FUTEX_H
#define CMPSIM_FRONTEND_PROCESS_FUTEX_H

#include "frontend/process/state.h"

/* Marks the robust locks that a dying thread holds, clears its tid, and wakes those who wait. */
void futex_release_for_exit(struct process *process, const struct task *task);
/* The first of those alone, for a process that ends or is replaced: others may share its locks. */
void futex_release_robust_locks(struct process *process, const struct task *task);

#endif
