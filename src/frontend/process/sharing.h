/* What an executor needs if the program's threads run on host threads of their own.
 *
 * It must keep the process under one lock. The host thread that created the process, which owns the
 * host's signal mask and takes its signals, may call anything. The others may call process_poll,
 * and may execute the system calls that are CALL_ANYWHERE. */
#ifndef CMPSIM_FRONTEND_PROCESS_SHARING_H
#define CMPSIM_FRONTEND_PROCESS_SHARING_H

#include <pthread.h>

#include "frontend/process/host_signals.h"
#include "frontend/process/process.h"

enum call_place {
    CALL_ANYWHERE, /* it neither waits on the host nor concerns signals or the lives of threads */
    CALL_ON_OWNER,
    CALL_ALONE, /* on the owner, while no other thread runs */
};

/* For a thread that is at a syscall instruction. */
enum call_place process_place_of_call(const struct process *process,
                                      const struct process_thread *thread);

/* Whether any host thread may call process_complete_call. */
bool process_completes_anywhere(struct process_thread *thread);

/* Those that have not exited. The order changes when one does. */
size_t process_live_count(const struct process *process);
struct process_thread *process_live_thread(const struct process *process, size_t index);

/* In a simulated process, lets time pass as it has on the host, and gives rdtsc the host's count.
 * `last` is CLOCK_MONOTONIC at the previous call. */
void process_follow_host_time(struct process *process, uint64_t *last);
/* Nanoseconds until process_next_deadline, or UINT64_MAX. */
uint64_t process_time_to_deadline(const struct process *process);

/* For the owner, after process_poll has given NULL. Releases the lock until there may be something
 * to poll, or process_nudge is called, or the time has passed. */
void process_doze(struct process *process, pthread_mutex_t *lock, uint64_t nanoseconds);
void process_nudge(struct process *process);

/* See host_signals_divert. */
void process_divert_traps(struct process *process, host_signal_handler *handler);

#endif
