/* So many threads use so many pages that the race directory has to merge its records. */
#include "common.h"

enum {
    THREADS = 100,
    PAGES = 400,
    ROUNDS = 2,
};

static volatile unsigned char pages[PAGES][PAGE];
static pthread_barrier_t barrier;

static void *read_all_and_write_some(void *number)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        for (unsigned page = (uintptr_t)number; page < PAGES; page += THREADS)
            pages[page][0]++;
        pthread_barrier_wait(&barrier);
        for (unsigned page = 0; page < PAGES; page++)
            CHECK(pages[page][0] == round + 1);
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

int main(void)
{
    pthread_barrier_init(&barrier, NULL, THREADS);
    run_threads(read_all_and_write_some, THREADS);
    return 0;
}
