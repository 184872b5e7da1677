/* Litmus tests of x86's memory order, for live runs. Prints how often each showed its telltale
 * outcome, which only store buffering may. Each trial has fresh lines, random delays, and random
 * lines in each cache, so that a younger load often hits while an older one misses. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

enum {
    TRIALS = 300,
    THREADS = 2
};

enum test {
    STORE_BUFFERING,
    FENCED,
    LOCKED,
    MESSAGE_PASSING,
    OWN_STORE,
    TESTS
};

static struct trial {
    _Alignas(64) volatile int x;
    _Alignas(64) volatile int y;
    _Alignas(64) int seen[THREADS][2];
} trials[TESTS][TRIALS];

static atomic_int arrivals;

/* Zero, after `steps` multiplications that whatever uses it must wait for. */
static long delay(unsigned steps)
{
    long zero = 0;
    __asm__ volatile("lea 1f(%%rip), %%rax; sub %1, %%rax; jmp *%%rax\n"
                     ".rept 63\nimul %0, %0\n.endr\n1:"
                     : "+&r"(zero)
                     : "r"(4L * (steps % 64))
                     : "rax", "cc");
    return zero;
}

static void take_part(enum test test, struct trial *trial, int self, long late)
{
    volatile int *own = self ? &trial->y : &trial->x;
    volatile int *other = self ? &trial->x : &trial->y;
    int first = 0;
    int second = 0;
    if (test <= LOCKED) {
        own[late] = 1;
        if (test == FENCED)
            __asm__ volatile("mfence" : : : "memory");
        if (test == LOCKED)
            __asm__ volatile("lock orl $0, -4(%%rsp)" : : : "memory", "cc");
        first = *other;
    } else if (self) {
        other[late] = 2;
        trial->y = 1;
    } else {
        if (test == OWN_STORE)
            trial->x = 1;
        first = other[late];
        second = trial->x;
    }
    trial->seen[self][0] = first;
    trial->seen[self][1] = second;
}

static void *run(void *argument)
{
    int self = argument != NULL;
    unsigned long random = 1 + self;
    for (int i = 0; i < TESTS * TRIALS; i++) {
        struct trial *trial = &trials[i / TRIALS][i % TRIALS];
        random = random * 6364136223846793005U + 1442695040888963407U;
        if (random >> 63)
            trial->x = 0;
        if (random >> 62 & 1)
            trial->y = 0;
        for (arrivals++; arrivals < THREADS * (i + 1);)
            continue;
        take_part(i / TRIALS, trial, self, delay(random >> 40));
    }
    return NULL;
}

static int is_telltale(enum test test, const struct trial *trial)
{
    if (test <= LOCKED)
        return !trial->seen[0][0] && !trial->seen[1][0];
    /* The reader saw the flag, and then a value of x that the flag's writer had replaced. */
    return trial->seen[0][0] && trial->x == 2 && trial->seen[0][1] != 2;
}

int main(void)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, run, trials) != 0)
        return 1;
    run(NULL);
    pthread_join(thread, NULL);
    static const char *const names[TESTS] = {"store_buffering", "fenced", "locked",
                                             "message_passing", "own_store"};
    for (int test = 0; test < TESTS; test++) {
        int count = 0;
        for (int i = 0; i < TRIALS; i++)
            count += is_telltale(test, &trials[test][i]);
        printf("%s %d\n", names[test], count);
    }
    return 0;
}
