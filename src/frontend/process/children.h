/* Child processes. The host process forks, and the copy of cmpsim runs the child, unobserved, until
 * it ends or starts another program natively. */
#ifndef CMPSIM_FRONTEND_PROCESS_CHILDREN_H
#define CMPSIM_FRONTEND_PROCESS_CHILDREN_H

#include "frontend/process/call.h"

/* Returns as fork does. With `is_vfork`, the parent first waits for the child's execve or end. */
int64_t children_fork(struct call *call, bool is_vfork);

#endif
