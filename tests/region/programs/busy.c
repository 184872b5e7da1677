/* busy ROUNDS: threads in every state that a region can find them in. Two work, and keep values in
 * vector, x87 and thread-local storage; one of those passes the markers. The others spin, or wait
 * on a condition, a pipe, a sleep, a signal or a join. A timer interrupts them, and short threads
 * come and go. What it prints does not depend on their order. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

#include "cmpsim/roi.h"
#include "laps.h"

static unsigned long rounds;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t both_done; /* so that neither worker has gone when the region begins */
static unsigned long total;
static atomic_int finished;
static int channel[2];
static _Thread_local unsigned long own_rounds;

static void *add_one(void *unused)
{
    pthread_mutex_lock(&mutex);
    total++;
    pthread_mutex_unlock(&mutex);
    return unused;
}

static void *work(void *is_first)
{
    double __attribute__((vector_size(32))) lanes = {1, 2, 3, 4};
    long double wide = 1;
    for (; own_rounds < rounds; own_rounds++) {
        if (is_first && own_rounds == rounds / 2)
            cmpsim_roi_begin();
        for (int i = 0; i < 2000; i++) {
            lanes = lanes * 1.0000001 + 0.25;
            wide = wide * 1.0000001L + 0.25L;
        }
        if (is_first && own_rounds == rounds / 2 + 10)
            cmpsim_roi_end();
        add_one(NULL);
        pthread_t passing;
        if (own_rounds % 512 == 3 && pthread_create(&passing, NULL, add_one, NULL) == 0)
            pthread_join(passing, NULL);
    }
    pthread_barrier_wait(&both_done);
    char *text = NULL;
    return asprintf(&text, "%a %a %La", lanes[0], lanes[3], wide) > 0 ? text : NULL;
}

static void *spin(void *unused)
{
    while (!finished)
        __builtin_ia32_pause();
    return unused;
}

static void *await_condition(void *unused)
{
    pthread_mutex_lock(&mutex);
    while (!finished)
        pthread_cond_wait(&condition, &mutex);
    pthread_mutex_unlock(&mutex);
    return unused;
}

static void *await_pipe(void *unused)
{
    char byte = 0;
    return read(channel[0], &byte, 1) == 1 && byte == 'x' ? unused : "read failed";
}

static void *doze(void *unused)
{
    while (!finished)
        usleep(2000);
    return unused;
}

static sigset_t only(int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    return set;
}

static void *await_signal(void *unused)
{
    sigset_t set = only(SIGUSR1);
    int number = 0;
    return sigwait(&set, &number) == 0 && number == SIGUSR1 ? unused : "sigwait failed";
}

static void ignore(int number)
{
    (void)number;
}

int main(int count, char **arguments)
{
    void *(*const jobs[])(void *) = {work,       work, spin,        await_condition,
                                     await_pipe, doze, await_signal};
    enum {
        JOBS = sizeof jobs / sizeof *jobs
    };
    rounds = count > 1 ? strtoul(arguments[1], NULL, 10) : 0;
    outlast_start_up();
    sigset_t set = only(SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore, .sa_flags = SA_RESTART}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 3000}, {0, 3000}}, NULL);
    if (pipe(channel) != 0)
        return 1;
    pthread_barrier_init(&both_done, NULL, 2);
    pthread_t threads[JOBS];
    for (int i = JOBS; i-- > 0;)
        pthread_create(&threads[i], NULL, jobs[i], i == 0 ? &rounds : NULL);
    set = only(SIGALRM); /* so that the workers get it */
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    for (int i = 0; i < JOBS; i++) {
        void *result = NULL;
        pthread_join(threads[i], &result);
        printf("%d: %s\n", i, result ? (char *)result : "ended");
        if (i != 1)
            continue;
        pthread_mutex_lock(&mutex);
        finished = 1;
        pthread_cond_broadcast(&condition);
        pthread_mutex_unlock(&mutex);
        if (write(channel[1], "x", 1) != 1 || kill(getpid(), SIGUSR1) != 0)
            return 1;
    }
    printf("%lu\n", total);
    return 0;
}
