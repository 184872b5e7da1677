/* Hundreds of threads are blocked in the host's kernel at once, and wake each other in turn. */
#include "show.h"

enum {
    THREADS = 200
};

static int channels[THREADS + 1][2];

static void *pass_on(void *argument)
{
    long index = (long)argument;
    long total = 0;
    REQUIRE(read(channels[index][0], &total, sizeof total) > 0);
    total += index;
    REQUIRE(write(channels[index + 1][1], &total, sizeof total) > 0);
    return (void *)total;
}

int main(void)
{
    for (long index = 0; index <= THREADS; index++)
        REQUIRE(pipe(channels[index]) == 0);
    pthread_t last = 0;
    for (long index = 0; index < THREADS; index++)
        last = start(pass_on, (void *)index);
    REQUIRE(write(channels[0][1], &(long){0}, sizeof(long)) > 0);
    SHOW(join(last));
    return 0;
}
