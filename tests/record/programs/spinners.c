/* Three threads spin, each in its own way, while the first works for two million instructions. */
#include <stdatomic.h>

#include "common.h"

static atomic_int done;
static atomic_int lock = 1;

static void *spin_plainly(void *unused)
{
    while (!done)
        continue;
    return unused;
}

static void *spin_and_count(void *unused)
{
    for (unsigned laps = 0; laps < 1000000000 && !done; laps++)
        __builtin_ia32_pause();
    return unused;
}

static void *spin_by_exchange(void *unused)
{
    while (atomic_exchange(&lock, 1))
        continue;
    return unused;
}

int main(void)
{
    pthread_t first = start_thread(spin_plainly, 0);
    pthread_t second = start_thread(spin_and_count, 0);
    pthread_t third = start_thread(spin_by_exchange, 0);
    work(1000000);
    done = 1;
    lock = 0;
    join_thread(first);
    join_thread(second);
    join_thread(third);
    return 0;
}
