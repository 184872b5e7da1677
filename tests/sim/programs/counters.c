/* counters DISTANCE: two threads count in words of one line that lie so many apart, 0 or 1. */
#include <pthread.h>
#include <stdatomic.h>

static _Alignas(64) atomic_long counters[8];
static pthread_barrier_t start;

static void *count(void *counter)
{
    pthread_barrier_wait(&start);
    for (int i = 0; i < 10000; i++)
        ++*(atomic_long *)counter;
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[2];
    pthread_barrier_init(&start, NULL, 2);
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, count, &counters[i && argc > 1 && *argv[1] == '1']);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
