/* The simplest executor: threads take turns, and nothing is logged. */
#ifndef CMPSIM_FRONTEND_PROCESS_RUNNER_H
#define CMPSIM_FRONTEND_PROCESS_RUNNER_H

#include "frontend/process/process.h"

/* Runs until the process ends; false if it meets an instruction that cmpsim lacks. It takes the
 * place of the address space's observer. It returns only in the host process that called it, or in
 * one that a search has found. */
bool process_run(struct process *process, struct error *error);

/* The rest is for callers that run the turns themselves. */

enum {
    RUNNER_TURN = 20000 /* instructions */
};

/* Any may be NULL. */
struct runner_hooks {
    x86_stop_test *stops_at;
    /* Ends the turn of a thread that has come to such an instruction. */
    enum process_outcome (*stopped)(void *context, struct process_thread *thread);
    x86_code_source *code_at; /* in place of what an executable page holds */
    void *context;
};

struct runner;

struct runner *runner_create(struct process *process, struct runner_hooks hooks,
                             struct error *error);
void runner_destroy(struct runner *runner);

/* The caller observes the address space, and passes every change on to this. */
address_space_observer runner_forget;

/* Waits until there is a runnable one. Adds to `calls` those that it completes meanwhile. */
struct process_thread *runner_next_thread(struct runner *runner, uint64_t *calls);

/* Runs up to so many instructions, or up to and including an external one or a fault. */
enum process_outcome runner_take_turn(struct runner *runner, struct process_thread *thread,
                                      uint64_t instructions, struct error *error);

/* Runs one instruction, unless that would take the process's help. */
bool runner_try_step(struct runner *runner, struct x86_cpu *cpu);

#endif
