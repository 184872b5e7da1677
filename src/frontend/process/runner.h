/* The simplest executor: threads take turns, and nothing is watched. */
#ifndef CMPSIM_FRONTEND_PROCESS_RUNNER_H
#define CMPSIM_FRONTEND_PROCESS_RUNNER_H

#include "frontend/process/process.h"

/* Runs until the process ends; false if it meets an instruction that cmpsim lacks. It takes the
 * place of the address space's observer. It returns only in the host process that called it, or in
 * one that a search has found. */
bool process_run(struct process *process, struct error *error);

#endif
