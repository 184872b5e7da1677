/* Two threads do the same work, twice over. In between, one runs a chain of multiplications and
 * stores the result; the other runs more instructions, but quick ones, and reads it without
 * waiting. Recording puts the store first. On a design with slow multiplication the reader then
 * stalls. */
#include <pthread.h>
#include <stdint.h>

enum {
    WORK_STEPS = 30000,
    MULTIPLICATIONS = 10000
};

static volatile uint64_t result;

static void add(uint64_t steps)
{
    for (uint64_t step = 0, sum = 0; step < steps; step++)
        __asm__ volatile("add %1, %0" : "+r"(sum) : "r"(step));
}

static void *produce(void *unused)
{
    add(WORK_STEPS);
    uint64_t product = 3;
    for (unsigned step = 0; step < MULTIPLICATIONS; step++)
        __asm__ volatile("imul %0, %0" : "+r"(product));
    result = product;
    add(WORK_STEPS + 2 * MULTIPLICATIONS);
    return unused;
}

int main(void)
{
    pthread_t producer;
    if (pthread_create(&producer, NULL, produce, NULL) != 0)
        return 1;
    add(WORK_STEPS + 3 * MULTIPLICATIONS);
    uint64_t seen = result;
    add(WORK_STEPS);
    return pthread_join(producer, NULL) != 0 || !seen;
}
