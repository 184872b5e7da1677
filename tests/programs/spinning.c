/* More threads than processors take turns, spinning with pause, with sched_yield or with neither.
 */
#include <stdatomic.h>

#include "show.h"

enum {
    THREADS = 6,
    ROUNDS = 1
};

static atomic_long turn;
static long history;

static void *take_turns(void *argument)
{
    long self = (long)argument;
    for (long mine = self; mine < THREADS * ROUNDS; mine += THREADS) {
        while (turn != mine) {
            if (self % 3 == 1)
                __builtin_ia32_pause();
            if (self % 3 == 2)
                sched_yield();
        }
        history = 10 * history + self;
        turn++;
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];
    for (long index = THREADS; index-- > 0;)
        threads[index] = start(take_turns, (void *)index);
    for (int index = 0; index < THREADS; index++)
        join(threads[index]);
    SHOW(history);
    return 0;
}
