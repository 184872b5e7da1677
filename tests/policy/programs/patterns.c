/* Small workloads whose misses and mispredictions can be counted on paper: patterns NAME. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xmmintrin.h>

enum {
    LINE = 64,
    PAGE = 4096,
    PAGES = 512,
    TOSSES = 4000,
};

static _Alignas(PAGE) volatile char bytes[PAGES * PAGE];

/* Each address waits for the load before it, so that the cache sees them in order. */
static void walk(size_t span, size_t step, unsigned rounds)
{
    for (size_t i = 0; i < rounds * span; i += step)
        i += (size_t)bytes[i % span];
}

/* Branches, and then jumps, on what the kernel wrote. Nothing can learn them. */
static void toss_coins(void)
{
    static const void *const sides[] = {&&heads, &&tails};
    static unsigned char coins[TOSSES];
    ssize_t count = read(STDIN_FILENO, coins, sizeof coins);
    for (ssize_t i = 0; i < count; i++) {
        if (coins[i] & 1)
            bytes[0]++;
        goto *sides[coins[i] >> 1 & 1];
    heads:
        bytes[1]++;
    tails:
        bytes[2]++;
    }
}

/* Exact sums in an unusual rounding mode, which must raise no flag. */
static void add_exactly(void)
{
    _mm_setcsr(_MM_MASK_MASK | _MM_ROUND_DOWN);
    volatile double sum = 0;
    for (size_t i = 0; i < 2000; i++)
        sum += 1 + bytes[i * LINE];
    printf("%x %ld\n", _mm_getcsr(), (long)sum);
}

int main(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    if (strcmp(name, "lines") == 0)
        walk(sizeof bytes, LINE, 1);
    else if (strcmp(name, "strides") == 0)
        walk(sizeof bytes, 4 * LINE, 1);
    else if (strcmp(name, "thrash") == 0)
        walk(16 * PAGE, LINE, 32);
    else if (strcmp(name, "coins") == 0)
        toss_coins();
    else if (strcmp(name, "exact") == 0)
        add_exactly();
    return 0;
}
