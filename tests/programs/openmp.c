/* OpenMP loops, a reduction, a critical section and tasks. */
#include "show.h"

enum {
    THREADS = 4,
    LENGTH = 4000
};

static long values[LENGTH];

static long fibonacci(int index)
{
    if (index < 2)
        return index;
    long first = 0;
#pragma omp task shared(first)
    first = fibonacci(index - 1);
    long second = fibonacci(index - 2);
#pragma omp taskwait
    return first + second;
}

int main(void)
{
    long total = 0;
    int members = 0;
#pragma omp parallel num_threads(THREADS)
    {
#pragma omp for schedule(dynamic, 100)
        for (long index = 0; index < LENGTH; index++)
            values[index] = index * index % 97;
#pragma omp for reduction(+ : total)
        for (int index = 0; index < LENGTH; index++)
            total += values[LENGTH - 1 - index];
#pragma omp critical
        members++;
#pragma omp single
        SHOW(fibonacci(10));
    }
    SHOW(total);
    SHOW(members);
    return 0;
}
