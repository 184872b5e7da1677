/* Threads load and store a few lines at random, in every size and alignment, with no locks.
 * Usage: races THREADS */
#include <string.h>

#include "common.h"

enum {
    SPAN = 256,
    STEPS = 3000,
};

static _Alignas(PAGE) unsigned char memory[2 * PAGE];

static void *scribble(void *number)
{
    unsigned char *across_pages = memory + PAGE - SPAN / 2;
    uint64_t state = (uintptr_t)number;
    for (unsigned step = 0; step < STEPS; step++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        uint64_t loaded[4] = {0};
        memcpy(loaded, across_pages + (state >> 56), 1 + (state >> 32) % sizeof loaded);
        state ^= loaded[0] + loaded[1] + loaded[2] + loaded[3];
        memcpy(across_pages + (state >> 40) % SPAN, &state, 1 + (state >> 20) % sizeof state);
        if (step % 16 == 0)
            __atomic_fetch_add(across_pages + step % SPAN, 1, __ATOMIC_RELAXED);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    run_threads(scribble, strtoul(argv[1], NULL, 10));
    return 0;
}
