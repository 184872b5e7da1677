/* Threads with private variables share a total under a mutex. */
#include "show.h"

enum {
    THREADS = 4,
    STEPS = 500
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static long total;
static _Thread_local long own_total = 1000;

static void *work(void *argument)
{
    for (long step = 0; step < STEPS; step++) {
        own_total += step * (long)argument;
        pthread_mutex_lock(&mutex);
        total += step;
        pthread_mutex_unlock(&mutex);
    }
    return (void *)own_total;
}

int main(void)
{
    pthread_t threads[THREADS];
    for (long index = 0; index < THREADS; index++)
        threads[index] = start(work, (void *)index);
    for (int index = 0; index < THREADS; index++)
        SHOW(join(threads[index]));
    SHOW(total);
    SHOW(own_total);
    return 0;
}
