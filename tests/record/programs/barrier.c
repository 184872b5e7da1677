/* Four threads of unequal speed meet at a spinning barrier, a hundred times. */
#include <stdatomic.h>

#include "common.h"

enum {
    THREADS = 4,
    ROUNDS = 100,
};

static atomic_uint arrivals;
static atomic_uint rounds_done;

static void *meet(void *number)
{
    for (unsigned round = 1; round <= ROUNDS; round++) {
        work(500 * (1 + (uintptr_t)number));
        if (++arrivals == round * THREADS)
            rounds_done = round;
        while (rounds_done < round)
            continue;
    }
    return NULL;
}

int main(void)
{
    run_threads(meet, THREADS);
    return 0;
}
