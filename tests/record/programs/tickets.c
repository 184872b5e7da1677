/* Four threads draw tickets at the same rate, and so on four processors they take turns. */
#include <stdatomic.h>

#include "common.h"

enum {
    THREADS = 4,
    TICKETS = 4000,
};

static pthread_barrier_t barrier;
static atomic_uint next_ticket;
static unsigned char holders[TICKETS];

static void *draw(void *number)
{
    pthread_barrier_wait(&barrier);
    for (unsigned ticket = 0; (ticket = next_ticket++) < TICKETS; work(20))
        holders[ticket] = (uintptr_t)number;
    return NULL;
}

int main(void)
{
    pthread_barrier_init(&barrier, NULL, THREADS);
    run_threads(draw, THREADS);
    unsigned repeats = 0;
    for (unsigned ticket = 1; ticket < TICKETS; ticket++)
        repeats += holders[ticket] == holders[ticket - 1];
    CHECK(repeats < TICKETS / 100);
    return 0;
}
