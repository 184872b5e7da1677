/* The timers of a simulated process: alarm, setitimer, timer_create and timerfd. A timer on a
 * thread's processor time counts the whole process's. */
#ifndef CMPSIM_FRONTEND_PROCESS_ALARMS_H
#define CMPSIM_FRONTEND_PROCESS_ALARMS_H

#include <stddef.h>
#include <stdint.h>

struct alarm;
struct process;

struct alarms {
    struct alarm *items;
    size_t count;
    size_t capacity;
    int next_id;
};

uint64_t alarms_next_deadline(const struct process *process);
/* Acts on those whose time has come. */
void alarms_expire(struct process *process);
/* Deletes the POSIX timers, as execve does. */
void alarms_reset_for_exec(struct process *process);

#endif
