/* Conjugate gradients on a random sparse matrix of SIZE rows (OpenMP; scattered reads of a vector
 * that every thread writes, and two reductions an iteration).
 *
 * The right-hand side is made from a known solution, which must be found again. */
#include <math.h>

#include "kernel.h"

enum {
    BANDS = 4,
    ROW_ENTRIES = 2 * BANDS,
    ITERATIONS = 7,
};

/* Off the diagonal, the matrix is symmetric and its weights are below 1, so each iteration gains
 * more than a digit. */
#define DIAGONAL (6.0 * ROW_ENTRIES)

struct row {
    int columns[ROW_ENTRIES];
    double weights[ROW_ENTRIES];
};

struct problem {
    long n;
    int threads;
    struct row *rows;
    double *solution, *x, *residual, *direction, *product;
};

/* Each band joins row i to row i + offset, with the rows then renumbered at random. */
static void make_matrix(struct row *rows, long n, int threads)
{
    int *number = allocate(n, sizeof *number);
    for (long i = 0; i < n; i++) {
        long other = (long)(scramble(i) % (i + 1));
        number[i] = number[other];
        number[other] = (int)i;
    }
    long offsets[BANDS];
    for (int band = 0; band < BANDS; band++)
        offsets[band] = (long)(scramble(band) % n);
#pragma omp parallel for num_threads(threads) schedule(static)
    for (long i = 0; i < n; i++) {
        struct row *row = &rows[number[i]];
        for (int band = 0; band < BANDS; band++) {
            long after = i + offsets[band] - (i + offsets[band] < n ? 0 : n);
            long before = i - offsets[band] + (i < offsets[band] ? n : 0);
            row->columns[band] = number[after];
            row->columns[BANDS + band] = number[before];
            row->weights[band] = scramble_fraction(band * n + i);
            row->weights[BANDS + band] = scramble_fraction(band * n + before);
        }
    }
    free(number);
}

/* product = A v. Returns v . product. */
static double multiply(const struct problem *problem, const double *v, double *product)
{
    double dot = 0;
#pragma omp parallel for num_threads(problem->threads) schedule(static) reduction(+ : dot)
    for (long i = 0; i < problem->n; i++) {
        const struct row *row = &problem->rows[i];
        double sum = DIAGONAL * v[i];
        for (int entry = 0; entry < ROW_ENTRIES; entry++)
            sum -= row->weights[entry] * v[row->columns[entry]];
        product[i] = sum;
        dot += v[i] * sum;
    }
    return dot;
}

/* Moves x along the direction. Returns the new residual's squared length. */
static double advance(struct problem *problem, double step)
{
    double squared = 0;
#pragma omp parallel for num_threads(problem->threads) schedule(static) reduction(+ : squared)
    for (long i = 0; i < problem->n; i++) {
        problem->x[i] += step * problem->direction[i];
        problem->residual[i] -= step * problem->product[i];
        squared += problem->residual[i] * problem->residual[i];
    }
    return squared;
}

static void turn(struct problem *problem, double kept)
{
#pragma omp parallel for num_threads(problem->threads) schedule(static)
    for (long i = 0; i < problem->n; i++)
        problem->direction[i] = problem->residual[i] + kept * problem->direction[i];
}

static bool solve(struct problem *problem, long round)
{
#pragma omp parallel for num_threads(problem->threads) schedule(static)
    for (long i = 0; i < problem->n; i++) {
        problem->solution[i] = scramble_fraction(round * problem->n + i);
        problem->x[i] = 0;
    }
    multiply(problem, problem->solution, problem->residual);
    turn(problem, 0);
    double squared = advance(problem, 0);
    for (int i = 0; i < ITERATIONS && squared > 1e-40; i++) {
        double before = squared;
        squared =
            advance(problem, before / multiply(problem, problem->direction, problem->product));
        turn(problem, squared / before);
    }
    bool correct = true;
#pragma omp parallel for num_threads(problem->threads) schedule(static) reduction(& : correct)
    for (long i = 0; i < problem->n; i++)
        correct &= fabs(problem->x[i] - problem->solution[i]) < 1e-7;
    return correct;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"cg", .size = 8000, .rounds = 10});
    long n = job.size;
    double *vectors = allocate(5 * n, sizeof *vectors);
    struct problem problem = {
        .n = n,
        .threads = job.threads,
        .rows = allocate(n, sizeof(struct row)),
        .solution = vectors,
        .x = vectors + n,
        .residual = vectors + 2 * n,
        .direction = vectors + 3 * n,
        .product = vectors + 4 * n,
    };
    make_matrix(problem.rows, n, job.threads);
    bool correct = true;
    for (long round = 0; round < job.rounds; round++)
        correct &= solve(&problem, round);
    free(problem.rows);
    free(vectors);
    return report(&job, correct);
}
