/* Threads come and go, in waves larger than the machine, and outlive the first. */
#include "show.h"

enum {
    WAVES = 10,
    WAVE = 12
};

static void *square(void *argument)
{
    sched_yield();
    return (void *)((long)argument * (long)argument);
}

static void *outlive(void *first)
{
    SHOW(join((pthread_t)first));
    return NULL;
}

int main(void)
{
    long total = 0;
    for (long wave = 0; wave < WAVES; wave++) {
        pthread_t threads[WAVE];
        for (long index = 0; index < WAVE; index++)
            threads[index] = start(square, (void *)(wave + index));
        for (int index = 0; index < WAVE; index++)
            total += join(threads[index]);
    }
    start(outlive, (void *)pthread_self());
    pthread_exit((void *)total);
}
