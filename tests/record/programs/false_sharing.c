/* Four threads each count in their own byte of one word. */
#include "common.h"

enum {
    THREADS = 4,
    LAPS = 20001,
};

static volatile unsigned char counters[THREADS];

static void *count(void *number)
{
    for (unsigned lap = 0; lap < LAPS; lap++)
        counters[(uintptr_t)number]++;
    return NULL;
}

int main(void)
{
    run_threads(count, THREADS);
    for (unsigned i = 0; i < THREADS; i++)
        CHECK(counters[i] == LAPS % 256);
    return 0;
}
