/* Radix sort of SIZE 32-bit keys, a byte a pass (pthreads and barriers; every thread writes all
 * over the array, and then reads what the others wrote).
 *
 * The result must be in order, and hold the keys that went in. */
#include <stdatomic.h>
#include <string.h>

#include "kernel.h"

enum {
    DIGIT_BITS = 8,
    DIGITS = 1 << DIGIT_BITS,
    PASSES = 32 / DIGIT_BITS,
};

struct sort {
    struct job job;
    uint32_t *keys[2];
    long (*counts)[DIGITS]; /* a row for each thread */
    pthread_barrier_t barrier;
    atomic_ulong balance; /* hashes of the keys put in, less those of the keys that came out */
    atomic_long disorders;
};

/* A thread's keys with a digit follow all smaller digits, and earlier threads' keys with it. */
static void find_places(const struct sort *sort, int id, long places[DIGITS])
{
    long place = 0;
    for (int digit = 0; digit < DIGITS; digit++) {
        for (int thread = 0; thread < sort->job.threads; thread++) {
            if (thread == id)
                places[digit] = place;
            place += sort->counts[thread][digit];
        }
    }
}

static void sort_by_digit(struct sort *sort, int id, int pass, long begin, long end)
{
    const uint32_t *from = sort->keys[pass % 2];
    uint32_t *to = sort->keys[(pass + 1) % 2];
    int shift = pass * DIGIT_BITS;
    long *counts = memset(sort->counts[id], 0, sizeof sort->counts[id]);
    for (long i = begin; i < end; i++)
        counts[(from[i] >> shift) % DIGITS]++;
    pthread_barrier_wait(&sort->barrier);

    long places[DIGITS] = {0};
    find_places(sort, id, places);
    for (long i = begin; i < end; i++)
        to[places[(from[i] >> shift) % DIGITS]++] = from[i];
    pthread_barrier_wait(&sort->barrier);
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    struct sort *sort = worker->shared;
    long begin = sort->job.size * worker->id / sort->job.threads;
    long end = sort->job.size * (worker->id + 1) / sort->job.threads;
    uint32_t *keys = sort->keys[0];
    uint64_t balance = 0;
    long disorders = 0;
    for (long round = 0; round < sort->job.rounds; round++) {
        for (long i = begin; i < end; i++) {
            keys[i] = (uint32_t)scramble(round * sort->job.size + i);
            balance += scramble(keys[i]);
        }
        for (int pass = 0; pass < PASSES; pass++)
            sort_by_digit(sort, worker->id, pass, begin, end);
        for (long i = begin; i < end; i++) {
            balance -= scramble(keys[i]);
            disorders += i > 0 && keys[i - 1] > keys[i];
        }
        pthread_barrier_wait(&sort->barrier);
    }
    sort->balance += balance;
    sort->disorders += disorders;
    return NULL;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"radix", .size = 150000, .rounds = 4});
    struct sort sort = {
        .job = job,
        .keys = {allocate(job.size, sizeof(uint32_t)), allocate(job.size, sizeof(uint32_t))},
        .counts = allocate(job.threads, sizeof *sort.counts),
    };
    pthread_barrier_init(&sort.barrier, NULL, job.threads);
    run_workers(job.threads, work, &sort);
    free(sort.counts);
    free(sort.keys[0]);
    free(sort.keys[1]);
    return report(&job, sort.balance == 0 && sort.disorders == 0);
}
