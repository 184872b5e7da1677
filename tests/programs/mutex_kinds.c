/* Robust and priority-inheritance mutexes, and time-outs. */
#include <time.h>

#include "show.h"

enum {
    STEPS = 50
};

static pthread_mutex_t mutex;
static pthread_barrier_t locked;
static long total;

static void *count(void *unused)
{
    for (int step = 0; step < STEPS; step++) {
        pthread_mutex_lock(&mutex);
        long before = total;
        sched_yield();
        total = before + 1;
        pthread_mutex_unlock(&mutex);
    }
    return unused;
}

static void *die_holding_it(void *unused)
{
    pthread_mutex_lock(&mutex);
    pthread_barrier_wait(&locked);
    usleep(2000);
    return unused;
}

static void *give_up(void *unused)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    SHOW(pthread_mutex_timedlock(&mutex, &deadline));
    SHOW(pthread_mutex_trylock(&mutex));
    return unused;
}

static void exercise(int protocol)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, protocol);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    REQUIRE(pthread_mutex_init(&mutex, &attributes) == 0);

    pthread_t helper = start(count, NULL);
    count(NULL);
    join(helper);
    SHOW(total);

    helper = start(die_holding_it, NULL);
    pthread_barrier_wait(&locked);
    SHOW(pthread_mutex_lock(&mutex));
    SHOW(pthread_mutex_consistent(&mutex));
    join(helper);
    join(start(give_up, NULL));
    SHOW(pthread_mutex_unlock(&mutex));
}

int main(void)
{
    pthread_barrier_init(&locked, NULL, 2);
    exercise(PTHREAD_PRIO_NONE);
    exercise(PTHREAD_PRIO_INHERIT);
    return 0;
}
