/* Runs exactly one instruction on the host, under the trap flag. Unlike a call into generated code,
 * this copes with branches, any rsp, faults, and single iterations of rep. */
#ifndef CMPSIM_TESTS_X86_HOST_STEP_H
#define CMPSIM_TESTS_X86_HOST_STEP_H

#include "frontend/x86/cpu.h"

/* Takes and updates the general registers, pc and flags. Returns 0, or the signal that the
 * instruction raised. */
int host_step(struct x86_cpu *cpu);

#endif
