/* Multiplies two matrices. Each thread has an equal share of the result's elements, so there may be
 * as many threads as elements. They are started as a tree, which takes the logarithm of their
 * number. With TOGETHER in the environment, the marked region leaves out their starts and ends. */
#include <cmpsim/roi.h>

#include "kernels/kernel.h"

enum {
    STACK_BYTES = 64 << 10
};

static struct job job;
static double *left;
static double *right;
static double *product;
static pthread_attr_t attributes;
static bool is_together;
static pthread_barrier_t barrier;

static void multiply(long thread)
{
    long n = job.size;
    for (long element = n * n * thread / job.threads; element < n * n * (thread + 1) / job.threads;
         element++) {
        const double *row = &left[element / n * n];
        const double *column = &right[element % n * n];
        for (long round = 0; round < job.rounds; round++) {
            double sum = 0;
            for (long k = 0; k < n; k++)
                sum += row[k] * column[k];
            product[element] += sum;
        }
    }
}

static void multiply_together(long thread)
{
    pthread_barrier_wait(&barrier);
    if (thread == 0)
        cmpsim_roi_begin();
    pthread_barrier_wait(&barrier);
    multiply(thread);
    pthread_barrier_wait(&barrier);
    if (thread == 0)
        cmpsim_roi_end();
}

static void *take_part(void *argument)
{
    long thread = (long)argument;
    pthread_t children[2];
    int count = 0;
    for (; count < 2 && 2 * thread + 1 + count < job.threads; count++)
        if (pthread_create(&children[count], &attributes, take_part,
                           (void *)(2 * thread + 1 + count)) != 0)
            exit(2);
    (is_together ? multiply_together : multiply)(thread);
    while (count)
        pthread_join(children[--count], NULL);
    return NULL;
}

/* With left[i][k] = i + 1 and right[k][j] = j + 1, an element is n (i + 1) (j + 1) for each round.
 */
int main(int argc, char **argv)
{
    job = parse_job(argc, argv, (struct job){"matrix", 256, .rounds = 1});
    long n = job.size;
    left = allocate(n * n, sizeof *left);
    right = allocate(n * n, sizeof *right); /* transposed */
    product = allocate(n * n, sizeof *product);
    for (long i = 0; i < n; i++)
        for (long k = 0; k < n; k++)
            left[i * n + k] = right[i * n + k] = (double)(i + 1);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_barrier_init(&barrier, NULL, job.threads);
    is_together = getenv("TOGETHER");
    if (!is_together)
        cmpsim_roi_begin();
    take_part(NULL);
    if (!is_together)
        cmpsim_roi_end();
    bool correct = true;
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++)
            correct &= product[i * n + j] == (double)(n * (i + 1) * (j + 1) * job.rounds);
    return report(&job, correct);
}
