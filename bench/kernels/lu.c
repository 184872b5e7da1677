/* Blocked LU factorisation of a SIZE x SIZE matrix (OpenMP, work that shrinks at each step). The
 * matrix is diagonally dominant, so it needs no pivoting.
 *
 * The factors must solve a system whose solution is all ones. */
#include <math.h>

#include "kernel.h"

enum {
    BLOCK = 16
};

struct range {
    long begin;
    long end;
};

static struct range block_at(long begin, long n)
{
    return (struct range){begin, begin + BLOCK < n ? begin + BLOCK : n};
}

/* Eliminates the pivots from one block. Blocks in the pivots' own columns compute the multipliers
 * that the others use. */
static void eliminate(double *a, long n, struct range pivots, struct range rows,
                      struct range columns)
{
    bool makes_multipliers = columns.begin == pivots.begin;
    for (long i = rows.begin; i < rows.end; i++) {
        for (long k = pivots.begin; k < pivots.end && k < i; k++) {
            if (makes_multipliers)
                a[i * n + k] /= a[k * n + k];
            double multiplier = a[i * n + k];
            for (long j = makes_multipliers ? k + 1 : columns.begin; j < columns.end; j++)
                a[i * n + j] -= multiplier * a[k * n + j];
        }
    }
}

static void factorise(double *a, long n)
{
    for (long k = 0; k < n; k += BLOCK) {
        struct range pivots = block_at(k, n);
#pragma omp single
        eliminate(a, n, pivots, pivots, pivots);
#pragma omp for schedule(static)
        for (long i = pivots.end; i < n; i += BLOCK) {
            eliminate(a, n, pivots, pivots, block_at(i, n));
            eliminate(a, n, pivots, block_at(i, n), pivots);
        }
#pragma omp for schedule(static) collapse(2)
        for (long i = pivots.end; i < n; i += BLOCK)
            for (long j = pivots.end; j < n; j += BLOCK)
                eliminate(a, n, pivots, block_at(i, n), block_at(j, n));
    }
}

static void fill(double *a, double *row_sums, long n)
{
#pragma omp for schedule(static)
    for (long i = 0; i < n; i++) {
        double sum = 0;
        for (long j = 0; j < n; j++) {
            a[i * n + j] = scramble_fraction(i * n + j) + (i == j ? (double)n : 0);
            sum += a[i * n + j];
        }
        row_sums[i] = sum;
    }
}

static bool solves_to_ones(const double *a, double *x, long n)
{
    for (long i = 0; i < n; i++)
        for (long j = 0; j < i; j++)
            x[i] -= a[i * n + j] * x[j];
    bool correct = true;
    for (long i = n - 1; i >= 0; i--) {
        for (long j = i + 1; j < n; j++)
            x[i] -= a[i * n + j] * x[j];
        x[i] /= a[i * n + i];
        correct &= fabs(x[i] - 1) < 1e-9;
    }
    return correct;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"lu", .size = 280, .rounds = 1});
    double *a = allocate(job.size * job.size, sizeof *a);
    double *x = allocate(job.size, sizeof *x);
    bool correct = true;
    for (long round = 0; round < job.rounds; round++) {
#pragma omp parallel num_threads(job.threads)
        {
            fill(a, x, job.size);
            factorise(a, job.size);
        }
        correct &= solves_to_ones(a, x, job.size);
    }
    free(x);
    free(a);
    return report(&job, correct);
}
