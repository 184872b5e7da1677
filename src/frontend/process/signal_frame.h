/* The frame that x86-64 Linux puts on the stack for a signal handler, and alternate stacks. */
#ifndef CMPSIM_FRONTEND_PROCESS_SIGNAL_FRAME_H
#define CMPSIM_FRONTEND_PROCESS_SIGNAL_FRAME_H

#include "frontend/process/state.h"

/* Saves the thread's registers and `mask`, and points it at the handler. False, with the registers
 * untouched, if the stack has no room. */
bool signal_frame_push(struct address_space *space, struct task *task,
                       const struct signal_action *action, const siginfo_t *info, uint64_t mask);
/* Restores the registers from the frame of a handler that has returned. False if it is bad. */
bool signal_frame_pop(const struct address_space *space, struct task *task, uint64_t *mask);

/* The two halves of sigaltstack. */
struct signal_stack signal_stack_describe(struct task *task);
int64_t signal_stack_change(struct task *task, struct signal_stack stack);

#endif
