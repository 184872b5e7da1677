/* A timer interrupts computation and blocked calls, with and without a second thread. */
#include <poll.h>
#include <sys/time.h>
#include <time.h>

#include "show.h"

static int channel[2];
static volatile sig_atomic_t ticks;
static volatile sig_atomic_t ticks_until_data;

static void tick(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info, (void)context;
    ticks++;
    if (ticks_until_data && !--ticks_until_data)
        REQUIRE(write(channel[1], "x", 1) == 1);
}

static void set_timer(long microseconds)
{
    struct timeval period = {.tv_usec = microseconds};
    setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
}

static void *be_interrupted(void *unused)
{
    char byte = 0;
    mask_signal(SIG_UNBLOCK, SIGALRM);
    handle(SIGALRM, tick, 0);
    set_timer(1000);
    for (ticks = 0; !ticks;)
        continue;
    SHOW_ERROR(read(channel[0], &byte, 1));
    struct timespec left = {.tv_sec = 1000};
    SHOW_ERROR(nanosleep(&left, &left));
    SHOW(left.tv_sec > 900);

    handle(SIGALRM, tick, SA_RESTART);
    ticks_until_data = 3;
    SHOW(read(channel[0], &byte, 1));
    SHOW_ERROR(poll(NULL, 0, -1));
    SHOW_ERROR(pause());

    sigset_t none;
    sigemptyset(&none);
    mask_signal(SIG_BLOCK, SIGALRM);
    SHOW_ERROR(ppoll(NULL, 0, NULL, &none));
    SHOW(poll(NULL, 0, 5));
    return unused;
}

int main(void)
{
    REQUIRE(pipe(channel) == 0);
    be_interrupted(NULL);
    join(start(be_interrupted, NULL));
    return 0; /* with the timer running, and its signal pending */
}
