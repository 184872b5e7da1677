/* SIZE bodies under softened gravity, all pairs, by leapfrog (OpenMP; square roots and divisions
 * on data that every thread reads).
 *
 * They start at rest, so the kinetic energy that they gain must be the potential energy lost. */
#include <math.h>

#include "kernel.h"

#define SOFTENING 0.05
#define TIME_STEP 0.002

struct vector {
    double x, y, z;
};

struct system {
    long count;
    struct vector *positions;
    struct vector *velocities;
};

static struct vector add_scaled(struct vector a, double scale, struct vector b)
{
    return (struct vector){a.x + scale * b.x, a.y + scale * b.y, a.z + scale * b.z};
}

static double squared_length(struct vector v)
{
    return v.x * v.x + v.y * v.y + v.z * v.z;
}

static void drift(struct system *system, double time)
{
#pragma omp for schedule(static)
    for (long i = 0; i < system->count; i++)
        system->positions[i] = add_scaled(system->positions[i], time, system->velocities[i]);
}

static void kick(struct system *system, double time)
{
#pragma omp for schedule(static)
    for (long i = 0; i < system->count; i++) {
        struct vector pull = {0};
        for (long j = 0; j < system->count; j++) {
            struct vector apart = add_scaled(system->positions[j], -1, system->positions[i]);
            double squared = squared_length(apart) + SOFTENING;
            pull = add_scaled(pull, 1 / (squared * sqrt(squared)), apart);
        }
        system->velocities[i] =
            add_scaled(system->velocities[i], time / (double)system->count, pull);
    }
}

/* Both energies are for a unit of mass. */
static double potential_energy(const struct system *system, int threads)
{
    double sum = 0;
#pragma omp parallel for num_threads(threads) schedule(static, 1) reduction(+ : sum)
    for (long i = 0; i < system->count; i++) {
        for (long j = 0; j < i; j++) {
            struct vector apart = add_scaled(system->positions[j], -1, system->positions[i]);
            sum -= 1 / sqrt(squared_length(apart) + SOFTENING);
        }
    }
    return sum / (double)system->count;
}

static double kinetic_energy(const struct system *system)
{
    double sum = 0;
    for (long i = 0; i < system->count; i++)
        sum += squared_length(system->velocities[i]) / 2;
    return sum;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"nbody", .size = 512, .rounds = 8});
    struct system system = {job.size, allocate(job.size, sizeof(struct vector)),
                            allocate(job.size, sizeof(struct vector))};
    for (long i = 0; i < job.size; i++)
        system.positions[i] = (struct vector){
            scramble_fraction(3 * i), scramble_fraction(3 * i + 1), scramble_fraction(3 * i + 2)};
    double before = potential_energy(&system, job.threads);

#pragma omp parallel num_threads(job.threads)
    for (long step = 0; step < job.rounds; step++) {
        drift(&system, step ? TIME_STEP : TIME_STEP / 2);
        kick(&system, TIME_STEP);
    }
    drift(&system, TIME_STEP / 2);

    double lost = before - potential_energy(&system, job.threads);
    double gained = kinetic_energy(&system);
    free(system.positions);
    free(system.velocities);
    return report(&job, (gained > 0 || job.size == 1) && fabs(gained - lost) <= 1e-3 * gained);
}
