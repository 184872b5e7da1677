/* Heat flow on a SIZE x SIZE grid with a five-point stencil (OpenMP, a barrier each step). At the
 * default size a thread's rows take 160 KiB: they fit a cache of 256 KiB, but not half of it.
 *
 * The grid starts as a half sine wave in each direction, which every step scales by a known
 * factor. */
#include <math.h>

#include "kernel.h"

static void relax_row(double *restrict next, const double *row, long width)
{
    for (long x = 1; x < width - 1; x++)
        next[x] = 0.2 * (row[x] + row[x - 1] + row[x + 1] + row[x - width] + row[x + width]);
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"stencil", .size = 200, .rounds = 160});
    long width = job.size + 2;
    double angle = M_PI / (double)(width - 1);
    double decay = pow(0.2 + 0.8 * cos(angle), (double)job.rounds);
    double *wave = allocate(width, sizeof *wave);
    double *grids[2] = {allocate(width * width, sizeof(double)),
                        allocate(width * width, sizeof(double))};
    for (long i = 1; i <= job.size; i++)
        wave[i] = sin(angle * (double)i);

    long wrong = 0;
#pragma omp parallel num_threads(job.threads)
    {
#pragma omp for schedule(static)
        for (long y = 1; y <= job.size; y++)
            for (long x = 1; x <= job.size; x++)
                grids[0][y * width + x] = wave[y] * wave[x];

        for (long step = 0; step < job.rounds; step++) {
#pragma omp for schedule(static)
            for (long y = 1; y <= job.size; y++)
                relax_row(&grids[(step + 1) % 2][y * width], &grids[step % 2][y * width], width);
        }

        const double *result = grids[job.rounds % 2];
#pragma omp for schedule(static) reduction(+ : wrong)
        for (long y = 1; y <= job.size; y++)
            for (long x = 1; x <= job.size; x++)
                wrong += !(fabs(result[y * width + x] - decay * wave[y] * wave[x]) < 1e-9);
    }
    free(grids[0]);
    free(grids[1]);
    free(wave);
    return report(&job, wrong == 0);
}
