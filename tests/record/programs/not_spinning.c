/* Loops that look a little like spins, beside a thread that works for longer than all of them. A
 * parked thread would fall behind, and finish second. */
#include "common.h"

enum {
    LAPS = 40000
};

static volatile unsigned char text[LAPS + 1] = {[LAPS] = 1};
static volatile unsigned three = 3;
static volatile unsigned counter;
static volatile int finished;

static void *run_loops(void *unused)
{
    for (const volatile unsigned char *next = text; !*next; next++)
        continue;
    for (unsigned hash = 1, lap = 0; lap < LAPS || hash == 0; lap++)
        hash *= three;
    while (counter < LAPS)
        counter++;
    finished = 1;
    return unused;
}

int main(void)
{
    pthread_t thread = start_thread(run_loops, 0);
    work(10 * LAPS);
    CHECK(finished);
    join_thread(thread);
    return 0;
}
