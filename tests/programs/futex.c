/* The futex operations, called directly. */
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>

#include "show.h"

enum {
    WAITERS = 4,
    EVERY_BIT = -1
};

static int gate;
static int queue;
static int other;

static long futex(int *word, int operation, int value, long timeout, int *second, int third)
{
    return syscall(SYS_futex, word, operation | FUTEX_PRIVATE_FLAG, value, timeout, second, third);
}

static void *wait_with_bit(void *bit)
{
    return (void *)futex(&gate, FUTEX_WAIT_BITSET, 0, 0, NULL, 1 << (long)bit);
}

static void show_failures(void)
{
    struct timespec short_time = {.tv_nsec = 1000000};
    struct timespec bad_time = {.tv_nsec = -1};
    SHOW_ERROR(futex(&gate, FUTEX_WAIT, 1, 0, NULL, 0));
    SHOW_ERROR(futex(&gate, FUTEX_WAIT, 0, (long)&short_time, NULL, 0));
    SHOW_ERROR(futex(&gate, FUTEX_WAIT_BITSET, 0, (long)&short_time, NULL, EVERY_BIT));
    SHOW_ERROR(futex(&gate, FUTEX_WAIT, 0, (long)&bad_time, NULL, 0));
    SHOW_ERROR(futex(&gate, FUTEX_WAIT_BITSET, 0, 0, NULL, 0));
    SHOW_ERROR(futex(NULL, FUTEX_WAIT, 0, 0, NULL, 0));
    SHOW_ERROR(futex((int *)((char *)&gate + 1), FUTEX_WAKE, 1, 0, NULL, 0));
    SHOW_ERROR(futex(&gate, FUTEX_CMP_REQUEUE, 0, 1, &queue, 1));
}

int main(void)
{
    show_failures();
    pthread_t threads[WAITERS];
    for (long index = 0; index < WAITERS; index++)
        threads[index] = start(wait_with_bit, (void *)index);
    /* Once a thread has been moved, it is known to be waiting. */
    for (long moved = 0; moved < WAITERS; sched_yield())
        moved += futex(&gate, FUTEX_CMP_REQUEUE, 0, INT_MAX, &queue, 0);
    /* But one that the kernel woke for no reason goes back to the gate. */
    do
        usleep(2000);
    while (futex(&gate, FUTEX_CMP_REQUEUE, 0, INT_MAX, &queue, 0));

    SHOW(futex(&gate, FUTEX_WAKE, INT_MAX, 0, NULL, 0));
    SHOW(futex(&queue, FUTEX_WAKE_BITSET, INT_MAX, 0, NULL, 1 << 2));
    SHOW(join(threads[2]));
    SHOW(futex(&queue, FUTEX_REQUEUE, 1, 1, &other, 0));
    SHOW(futex(&gate, FUTEX_WAKE_OP, 1, 1, &other, FUTEX_OP(FUTEX_OP_ADD, 7, FUTEX_OP_CMP_GT, 0)));
    SHOW(futex(&queue, FUTEX_WAKE_OP, 1, 1, &other, FUTEX_OP(FUTEX_OP_XOR, 2, FUTEX_OP_CMP_EQ, 7)));
    SHOW(other);
    SHOW(join(threads[0]) + join(threads[1]) + join(threads[3]));
    return 0;
}
