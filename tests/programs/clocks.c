/* Clocks advance, waits last as long as asked, and random bytes vary. Given a number of seconds, it
 * waits that long each time, and also prints what differs between native runs. */
#include <fcntl.h>
#include <poll.h>
#include <sys/random.h>
#include <sys/select.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <time.h>
#include <x86intrin.h>

#include "show.h"

#define SHOW_WAIT(call)                                                                            \
    do {                                                                                           \
        double began = now(CLOCK_MONOTONIC);                                                       \
        SHOW_ERROR(call);                                                                          \
        SHOW(now(CLOCK_MONOTONIC) - began >= seconds_in(span) / 2);                                \
    } while (0)

static struct timespec span = {.tv_nsec = 4000000};
static volatile sig_atomic_t signalled;

static double seconds_in(struct timespec time)
{
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double now(clockid_t clock)
{
    struct timespec time;
    REQUIRE(clock_gettime(clock, &time) == 0);
    return seconds_in(time);
}

static void note_signal(int number, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    signalled = number;
}

static int wait_for_timer(void)
{
    sigset_t set = mask_signal(SIG_BLOCK, SIGALRM);
    timer_t timer;
    REQUIRE(timer_create(CLOCK_REALTIME, NULL, &timer) == 0);
    timer_settime(timer, 0, &(struct itimerspec){.it_value = span}, NULL);
    return sigwaitinfo(&set, NULL) == SIGALRM ? timer_delete(timer) : -1;
}

static long wait_for_descriptor(void)
{
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    timerfd_settime(timer, 0, &(struct itimerspec){.it_value = span}, NULL);
    long expiries = 0;
    return read(timer, &expiries, sizeof expiries);
}

static void wait_in_every_way(void)
{
    int channel[2];
    REQUIRE(pipe(channel) == 0);
    struct timeval limit = {span.tv_sec, span.tv_nsec / 1000};
    SHOW_WAIT(nanosleep(&span, NULL));
    SHOW_WAIT(poll(&(struct pollfd){channel[0], POLLIN, 0}, 1, (int)(seconds_in(span) * 1000)));
    struct timeval left = limit;
    SHOW_WAIT(select(0, NULL, NULL, NULL, &left));
    SHOW(left.tv_sec + left.tv_usec);
    SHOW_WAIT(wait_for_descriptor());

    handle(SIGALRM, note_signal, 0);
    setitimer(ITIMER_REAL, &(struct itimerval){limit, limit}, NULL);
    SHOW_ERROR(read(channel[0], &channel[1], 1));
    alarm(0);
    SHOW_WAIT(wait_for_timer());
}

int main(int count, char **arguments)
{
    if (count > 1)
        span.tv_sec = strtol(arguments[1], NULL, 10);
    unsigned long long cycles = __rdtsc();
    double processor_time = now(CLOCK_THREAD_CPUTIME_ID);
    wait_in_every_way();
    SHOW(__rdtsc() > cycles);
    SHOW(now(CLOCK_THREAD_CPUTIME_ID) > processor_time);
    SHOW(labs(time(NULL) - (long)now(CLOCK_REALTIME)) < 100);

    long random[2] = {0};
    SHOW(getrandom(&random[0], sizeof(long), 0));
    SHOW(read(open("/dev/urandom", O_RDONLY), &random[1], sizeof(long)));
    SHOW(random[0] && random[1] && random[0] != random[1]);
    if (count > 1)
        printf("%.9f %llu %d %d %lx %lx\n", now(CLOCK_REALTIME), __rdtsc(), getpid(), getppid(),
               random[0], random[1]);
    return 0;
}
