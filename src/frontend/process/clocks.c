#include "frontend/process/clocks.h"

#include <errno.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <sys/times.h>

#include "base/util.h"
#include "frontend/process/call.h"
#include "frontend/process/tasks.h"

/* When a simulated run starts: at 2025-01-01 00:00:00 UTC, on a machine that is 1,000 s old. */
#define START_OF_REAL_TIME (UINT64_C(1735689600) * NANOSECONDS_PER_SECOND)
#define START_OF_MONOTONIC_TIME (1000 * NANOSECONDS_PER_SECOND)
#define NANOSECONDS_PER_TICK (10 * NANOSECONDS_PER_MILLISECOND)
#define SIMULATED_MEMORY_BYTES (UINT64_C(16) << 30)

/* A negative clock id holds the complement of a pid or tid above three bits of kind. */
enum {
    CLOCK_KIND_BITS = 3,
    CLOCK_OF_ONE_THREAD = 4,
    UNUSED_CLOCK = 10,
};

bool nanoseconds_of_timespec(struct timespec time, uint64_t *nanoseconds)
{
    uint64_t seconds = min_u64((uint64_t)time.tv_sec, INT64_MAX / NANOSECONDS_PER_SECOND);
    *nanoseconds = seconds * NANOSECONDS_PER_SECOND + (uint64_t)time.tv_nsec;
    return time.tv_sec >= 0 && (uint64_t)time.tv_nsec < NANOSECONDS_PER_SECOND;
}

bool nanoseconds_of_timeval(struct timeval time, uint64_t *nanoseconds)
{
    uint64_t fraction = min_u64((uint64_t)time.tv_usec, NANOSECONDS_PER_SECOND);
    return nanoseconds_of_timespec(
        (struct timespec){time.tv_sec, (long)(fraction * NANOSECONDS_PER_MICROSECOND)},
        nanoseconds);
}

uint64_t clocks_read_host(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS_PER_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t clocks_now(const struct process *process)
{
    return process->simulated ? process->time.nanoseconds : clocks_read_host(CLOCK_MONOTONIC);
}

uint64_t clocks_busy_processors(const struct process *process)
{
    return min_u64(process->live.count - process->blocked.count, process->processors);
}

void process_set_time(struct process *process, uint64_t nanoseconds, uint64_t cycles)
{
    struct simulated_time *time = &process->time;
    if (nanoseconds > time->nanoseconds) {
        time->processor_nanoseconds +=
            (nanoseconds - time->nanoseconds) * clocks_busy_processors(process);
        time->nanoseconds = nanoseconds;
    }
    time->cycles = max_u64(time->cycles, cycles);
}

void process_pass_time(struct process *process, uint64_t nanoseconds, uint64_t cycles)
{
    process_set_time(process, process->time.nanoseconds + nanoseconds,
                     process->time.cycles + cycles);
}

uint64_t process_nanoseconds(const struct process *process)
{
    return process->time.nanoseconds;
}

uint64_t process_cycles(const struct process *process)
{
    return process->time.cycles;
}

bool clocks_exists(clockid_t clock)
{
    return clock <= CLOCK_TAI && clock != UNUSED_CLOCK;
}

bool clocks_counts_processor_time(clockid_t clock)
{
    return clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID;
}

static int32_t owner_of(clockid_t clock)
{
    return ~(clock >> CLOCK_KIND_BITS);
}

static uint64_t thread_time(const struct process *process, const struct task *task)
{
    uint64_t ran_until = task->wait.kind == WAIT_NONE ? clocks_now(process) : task->wait.began;
    return ran_until - task->idle_nanoseconds;
}

uint64_t clocks_read(const struct process *process, const struct task *reader, clockid_t clock)
{
    if (!process->simulated)
        return clocks_read_host(clock);
    if (clock == CLOCK_THREAD_CPUTIME_ID || (clock < 0 && clock & CLOCK_OF_ONE_THREAD)) {
        const struct task *owner = clock < 0 ? task_with_tid(process, owner_of(clock)) : NULL;
        return thread_time(process, owner ? owner : reader);
    }
    if (clocks_counts_processor_time(clock))
        return process->time.processor_nanoseconds;
    bool is_real = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE ||
                   clock == CLOCK_REALTIME_ALARM || clock == CLOCK_TAI;
    return process->time.nanoseconds + (is_real ? START_OF_REAL_TIME : START_OF_MONOTONIC_TIME);
}

/* All threads run on the executor, so to the host they share its clock. */
void call_translate_clock(struct call *call)
{
    clockid_t clock = call_int(call, 0);
    if (clock < 0 && owner_of(clock) >= FIRST_VIRTUAL_TID)
        call->request.arguments[0] = CLOCK_THREAD_CPUTIME_ID;
}

int64_t call_on_clock(struct call *call)
{
    call_translate_clock(call);
    return call_pass_through(call);
}

static uint64_t read_for(const struct call *call, clockid_t clock)
{
    return clocks_read(call->process, call->task, clock);
}

int64_t simulate_clock_gettime(struct call *call)
{
    if (!clocks_exists(call_int(call, 0)))
        return -EINVAL;
    struct timespec now = timespec_of(read_for(call, call_int(call, 0)));
    return call_write(call, call_argument(call, 1), &now, sizeof now);
}

int64_t simulate_clock_getres(struct call *call)
{
    if (!clocks_exists(call_int(call, 0)))
        return -EINVAL;
    struct timespec resolution = timespec_of(1);
    return call_write_if_wanted(call, call_argument(call, 1), &resolution, sizeof resolution);
}

int64_t simulate_gettimeofday(struct call *call)
{
    struct timeval now = timeval_of(read_for(call, CLOCK_REALTIME));
    struct timezone zone = {0};
    int64_t result = call_write_if_wanted(call, call_argument(call, 0), &now, sizeof now);
    return result < 0 ? result
                      : call_write_if_wanted(call, call_argument(call, 1), &zone, sizeof zone);
}

int64_t simulate_time(struct call *call)
{
    time_t now = timespec_of(read_for(call, CLOCK_REALTIME)).tv_sec;
    int64_t result = call_write_if_wanted(call, call_argument(call, 0), &now, sizeof now);
    return result < 0 ? result : now;
}

int64_t simulate_times(struct call *call)
{
    struct tms used = {
        .tms_utime = (clock_t)(read_for(call, CLOCK_PROCESS_CPUTIME_ID) / NANOSECONDS_PER_TICK)};
    int64_t result = call_write_if_wanted(call, call_argument(call, 0), &used, sizeof used);
    return result < 0 ? result : (int64_t)(read_for(call, CLOCK_MONOTONIC) / NANOSECONDS_PER_TICK);
}

int64_t simulate_getrusage(struct call *call)
{
    struct rusage usage = {0};
    int who = call_int(call, 0);
    if (who == RUSAGE_SELF)
        usage.ru_utime = timeval_of(read_for(call, CLOCK_PROCESS_CPUTIME_ID));
    else if (who == RUSAGE_THREAD)
        usage.ru_utime = timeval_of(read_for(call, CLOCK_THREAD_CPUTIME_ID));
    else if (who != RUSAGE_CHILDREN)
        return -EINVAL;
    return call_write(call, call_argument(call, 1), &usage, sizeof usage);
}

/* Programs size their buffers by this: glibc's qsort, for one. */
int64_t simulate_sysinfo(struct call *call)
{
    static const struct sysinfo machine = {.totalram = SIMULATED_MEMORY_BYTES,
                                           .freeram = SIMULATED_MEMORY_BYTES,
                                           .procs = 1,
                                           .mem_unit = 1};
    uint64_t address = call_argument(call, 0);
    long uptime = timespec_of(read_for(call, CLOCK_BOOTTIME)).tv_sec;
    int64_t result = call_write(call, address, &machine, sizeof machine);
    return result < 0 ? result : call_write(call, address, &uptime, sizeof uptime);
}
