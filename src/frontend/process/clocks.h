/* The program's clocks: the host's, or in a simulated process what the executor says. Simulated
 * processor time passes for each thread that is not blocked, and is all user time. */
#ifndef CMPSIM_FRONTEND_PROCESS_CLOCKS_H
#define CMPSIM_FRONTEND_PROCESS_CLOCKS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/time.h>
#include <time.h>

#define NO_DEADLINE UINT64_MAX
#define NANOSECONDS_PER_MICROSECOND UINT64_C(1000)
#define NANOSECONDS_PER_MILLISECOND UINT64_C(1000000)
#define NANOSECONDS_PER_SECOND UINT64_C(1000000000)

struct process;
struct task;

/* Each from the start of the run. */
struct simulated_time {
    uint64_t nanoseconds;
    uint64_t cycles;
    uint64_t processor_nanoseconds;
};

static inline struct timespec timespec_of(uint64_t nanoseconds)
{
    return (struct timespec){(time_t)(nanoseconds / NANOSECONDS_PER_SECOND),
                             (long)(nanoseconds % NANOSECONDS_PER_SECOND)};
}

static inline struct timeval timeval_of(uint64_t nanoseconds)
{
    struct timespec time = timespec_of(nanoseconds);
    return (struct timeval){time.tv_sec, time.tv_nsec / (long)NANOSECONDS_PER_MICROSECOND};
}

/* False if the time is not valid. As in Linux, anything beyond 292 years counts as that long. */
bool nanoseconds_of_timespec(struct timespec time, uint64_t *nanoseconds);
bool nanoseconds_of_timeval(struct timeval time, uint64_t *nanoseconds);

uint64_t clocks_read_host(clockid_t clock);
/* The time in which deadlines are given. */
uint64_t clocks_now(const struct process *process);
/* 0 for a clock that does not exist. */
uint64_t clocks_read(const struct process *process, const struct task *reader, clockid_t clock);
bool clocks_exists(clockid_t clock);
bool clocks_counts_processor_time(clockid_t clock);

/* How many times faster than the simulated time its processor time now passes. */
uint64_t clocks_busy_processors(const struct process *process);

#endif
