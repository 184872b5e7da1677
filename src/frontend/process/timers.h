/* Sleeps, and the POSIX timers that the host keeps for a process that is not simulated. */
#ifndef CMPSIM_FRONTEND_PROCESS_TIMERS_H
#define CMPSIM_FRONTEND_PROCESS_TIMERS_H

#include <signal.h>
#include <stddef.h>
#include <stdint.h>

struct timer {
    int id;      /* the host's */
    int32_t tid; /* of the one thread that it signals, or 0 */
    int signal;
};

struct timers {
    struct timer *items;
    size_t count;
    size_t capacity;
};

/* If a host signal came from a timer that signals one thread, makes it the signal which the program
 * asked for, and returns that thread's tid. Otherwise 0. */
int32_t timers_redirect(const struct timers *timers, siginfo_t *info);

/* Deletes the POSIX timers, as execve does. */
void timers_delete_all(struct timers *timers);
/* Also stops the interval timers, which would outlive the program and kill cmpsim. */
void timers_release(struct timers *timers);

#endif
