/* Two ways to pass time, for live runs: `waits sleep` and `waits spin`. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static atomic_int done;
static volatile unsigned long factor = 3;

static void *spin(void *unused)
{
    while (!done)
        continue;
    return unused;
}

/* Like a spin, the loop loads one unchanging value and stores nothing. Unlike one, it computes. */
static unsigned long work(void)
{
    unsigned long product = 1;
    for (int i = 0; i < 30000; i++)
        product = product * factor + 1;
    return product;
}

int main(int count, char **arguments)
{
    if (count > 1 && strcmp(arguments[1], "sleep") == 0) {
        struct timespec start;
        struct timespec end;
        clock_gettime(CLOCK_MONOTONIC, &start);
        sleep(3600);
        clock_gettime(CLOCK_MONOTONIC, &end);
        printf("slept %ld s\n", end.tv_sec - start.tv_sec);
        return 0;
    }
    pthread_t spinner;
    if (pthread_create(&spinner, NULL, spin, NULL) != 0)
        return 1;
    done = work() ? 1 : 2;
    return pthread_join(spinner, NULL);
}
