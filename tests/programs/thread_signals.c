/* Signals between threads, cancellation, a timer's thread, and abort. */
#include <semaphore.h>
#include <time.h>

#include "show.h"

static int channel[2];
static sem_t semaphore;
static _Thread_local volatile sig_atomic_t caught;

static void note(int number, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    caught = number;
}

static void *suspend(void *unused)
{
    sigset_t none;
    sigemptyset(&none);
    sigsuspend(&none);
    SHOW(caught);
    return unused;
}

static void *await(void *set)
{
    return (void *)(long)sigwaitinfo(set, NULL);
}

static void *block_in_read(void *unused)
{
    char byte = 0;
    SHOW(read(channel[0], &byte, 1));
    return unused;
}

static void *block_on_semaphore(void *unused)
{
    SHOW(sem_wait(&semaphore));
    return unused;
}

static void post(union sigval value)
{
    SHOW(value.sival_int);
    sem_post(&semaphore);
}

static void *give_up(void *unused)
{
    (void)unused;
    abort();
}

static void cancel(void *(*function)(void *))
{
    pthread_t thread = start(function, NULL);
    usleep(2000);
    pthread_cancel(thread);
    SHOW(join(thread));
}

int main(void)
{
    REQUIRE(pipe(channel) == 0 && sem_init(&semaphore, 0, 0) == 0);
    handle(SIGUSR1, note, 0);
    sigset_t set = mask_signal(SIG_BLOCK, SIGUSR1);
    pthread_t thread = start(suspend, NULL);
    pthread_kill(thread, SIGUSR1);
    join(thread);
    thread = start(await, &set);
    kill(getpid(), SIGUSR1);
    SHOW(join(thread));
    SHOW(caught);

    cancel(block_in_read);
    cancel(block_on_semaphore);

    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_value.sival_int = 7};
    event.sigev_notify_function = post;
    REQUIRE(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1000000}, NULL);
    sem_wait(&semaphore);
    return (int)join(start(give_up, NULL));
}
