/* Producers and consumers meet at a barrier, then share a small queue. */
#include "show.h"

enum {
    PAIRS = 3,
    ITEMS = 100,
    ROOM = 2
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static long queue[ROOM];
static int queued;

static void *produce(void *argument)
{
    pthread_barrier_wait(&barrier);
    for (long item = 0; item < ITEMS; item++) {
        pthread_mutex_lock(&mutex);
        while (queued == ROOM)
            pthread_cond_wait(&changed, &mutex);
        queue[queued++] = item * (long)argument;
        pthread_cond_broadcast(&changed);
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

static void *consume(void *argument)
{
    long total = (long)argument;
    pthread_barrier_wait(&barrier);
    for (int item = 0; item < ITEMS; item++) {
        pthread_mutex_lock(&mutex);
        while (!queued)
            pthread_cond_wait(&changed, &mutex);
        total += queue[--queued];
        pthread_cond_broadcast(&changed);
        pthread_mutex_unlock(&mutex);
    }
    return (void *)total;
}

int main(void)
{
    pthread_t threads[2 * PAIRS];
    pthread_barrier_init(&barrier, NULL, 2 * PAIRS);
    for (long index = 0; index < 2 * PAIRS; index++)
        threads[index] = start(index % 2 ? produce : consume, (void *)index);
    long total = 0;
    for (int index = 0; index < 2 * PAIRS; index++)
        total += join(threads[index]);
    SHOW(total);
    return 0;
}
