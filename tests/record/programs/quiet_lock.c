/* Two threads take a spin lock in turn, a hundred times each. Only the first time is it held. */
#include <stdatomic.h>

#include "common.h"

static atomic_int lock;

static void *take_turns(void *unused)
{
    for (unsigned turn = 0; turn < 100; turn++) {
        while (atomic_exchange(&lock, 1))
            continue;
        work(turn ? 1 : 5000);
        atomic_store_explicit(&lock, 0, memory_order_release);
        work(10000);
    }
    return unused;
}

int main(void)
{
    run_threads(take_turns, 2);
    return 0;
}
