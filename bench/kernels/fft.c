/* Two-dimensional Fourier transform of a square whose side is SIZE, rounded up to a power of two
 * (OpenMP; rows, then columns, so every thread needs a part of every other's work).
 *
 * The input is the outer product of two vectors, so the output must be that of their transforms,
 * which are worked out from the definition. */
#include <math.h>

#include "kernel.h"

struct number {
    double real, imaginary;
};

struct plan {
    long n;
    struct number *roots; /* of unity */
    long *reversed;       /* each index with its bits in the opposite order */
    struct number *factors[2];
    struct number *spectra[2]; /* of the factors */
    struct number *square;
};

static struct number times(struct number a, struct number b)
{
    return (struct number){a.real * b.real - a.imaginary * b.imaginary,
                           a.real * b.imaginary + a.imaginary * b.real};
}

static struct number plus(struct number a, struct number b)
{
    return (struct number){a.real + b.real, a.imaginary + b.imaginary};
}

static struct number minus(struct number a, struct number b)
{
    return (struct number){a.real - b.real, a.imaginary - b.imaginary};
}

/* Radix 2, in place, by way of a contiguous copy. */
static void transform(const struct plan *plan, struct number *line, long stride,
                      struct number *copy)
{
    long n = plan->n;
    for (long i = 0; i < n; i++)
        copy[plan->reversed[i]] = line[i * stride];
    for (long half = 1, step = n / 2; half < n; half *= 2, step /= 2) {
        for (long k = 0; k < half; k++) {
            struct number root = plan->roots[k * step];
            for (struct number *pair = copy + k; pair < copy + n; pair += 2 * half) {
                struct number turned = times(root, pair[half]);
                pair[half] = minus(pair[0], turned);
                pair[0] = plus(pair[0], turned);
            }
        }
    }
    for (long i = 0; i < n; i++)
        line[i * stride] = copy[i];
}

static void prepare(const struct plan *plan)
{
    long n = plan->n;
#pragma omp for schedule(static)
    for (long i = 0; i < n; i++) {
        double angle = -2 * M_PI * (double)i / (double)n;
        plan->roots[i] = (struct number){cos(angle), sin(angle)};
        for (long bit = 1; bit < n; bit *= 2)
            plan->reversed[i] = 2 * plan->reversed[i] + ((i & bit) != 0);
        for (int side = 0; side < 2; side++)
            plan->factors[side][i] = (struct number){scramble_fraction(4 * i + side),
                                                     scramble_fraction(4 * i + side + 2)};
    }
#pragma omp for schedule(static)
    for (long k = 0; k < n; k++) {
        for (int side = 0; side < 2; side++) {
            struct number sum = {0};
            for (long i = 0; i < n; i++)
                sum = plus(sum, times(plan->factors[side][i], plan->roots[i * k & (n - 1)]));
            plan->spectra[side][k] = sum;
        }
    }
}

/* Returns how many of the calling thread's results are wrong. */
static long run_round(const struct plan *plan, struct number *copy)
{
    long n = plan->n;
    long wrong = 0;
#pragma omp for schedule(static)
    for (long y = 0; y < n; y++) {
        for (long x = 0; x < n; x++)
            plan->square[y * n + x] = times(plan->factors[0][y], plan->factors[1][x]);
        transform(plan, &plan->square[y * n], 1, copy);
    }
#pragma omp for schedule(static)
    for (long x = 0; x < n; x++) {
        transform(plan, &plan->square[x], n, copy);
        for (long y = 0; y < n; y++) {
            struct number error =
                minus(plan->square[y * n + x], times(plan->spectra[0][y], plan->spectra[1][x]));
            wrong += !(fabs(error.real) + fabs(error.imaginary) < 1e-12 * (double)(n * n));
        }
    }
    return wrong;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"fft", .size = 256, .rounds = 4});
    long n = 1;
    while (n < job.size)
        n *= 2;
    struct number *vectors = allocate(5 * n, sizeof *vectors);
    struct plan plan = {
        .n = n,
        .roots = vectors,
        .reversed = allocate(n, sizeof(long)),
        .factors = {vectors + n, vectors + 2 * n},
        .spectra = {vectors + 3 * n, vectors + 4 * n},
        .square = allocate(n * n, sizeof(struct number)),
    };
    long wrong = 0;
#pragma omp parallel num_threads(job.threads) reduction(+ : wrong)
    {
        struct number *copy = allocate(n, sizeof *copy);
        prepare(&plan);
        for (long round = 0; round < job.rounds; round++)
            wrong += run_round(&plan, copy);
        free(copy);
    }
    free(plan.square);
    free(plan.reversed);
    free(vectors);
    return report(&job, wrong == 0);
}
