/* marked_stencil STEPS: heat flow on four OpenMP threads, with a barrier after each step. The
 * region is marked inside the parallel region, and is the ten steps after the first STEPS. */
#include <stdio.h>
#include <stdlib.h>

#include "cmpsim/roi.h"

enum {
    WIDTH = 1024,
    MARKED_STEPS = 10,
};

static double grids[2][WIDTH][WIDTH];

static void relax_row(double (*to)[WIDTH], double (*from)[WIDTH], int y)
{
    for (int x = 1; x < WIDTH - 1; x++)
        to[y][x] = (from[y - 1][x] + from[y + 1][x] + from[y][x - 1] + from[y][x + 1]) / 4;
}

int main(int argc, char **argv)
{
    long steps = argc > 1 ? strtol(argv[1], NULL, 10) : 0;
    for (int y = 0; y < WIDTH; y++)
        for (int x = 0; x < WIDTH; x++)
            grids[0][y][x] = grids[1][y][x] = 1 + (x ^ y);
#pragma omp parallel num_threads(4)
    for (long step = 0; step <= steps + MARKED_STEPS; step++) {
        if (step == steps)
            cmpsim_roi_begin();
        if (step == steps + MARKED_STEPS)
            cmpsim_roi_end();
#pragma omp for
        for (int y = 1; y < WIDTH - 1; y++)
            relax_row(grids[~step & 1], grids[step & 1], y);
    }
    printf("%a\n", grids[0][WIDTH / 3][WIDTH / 3]);
    return 0;
}
