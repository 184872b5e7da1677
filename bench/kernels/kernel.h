/* What the kernels share. Each is run as `NAME [SIZE [THREADS [ROUNDS]]]`, and checks its own
 * answer. SIZE sets the footprint and ROUNDS the length; the defaults give 50 to 100 million
 * instructions. */
#ifndef CMPSIM_BENCH_KERNEL_H
#define CMPSIM_BENCH_KERNEL_H

#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_THREADS = 1024,
};

struct job {
    const char *name;
    long size;
    int threads;
    long rounds;
};

static inline long parse_argument(const char *name, const char *text, long limit)
{
    char *end = NULL;
    long value = strtol(text, &end, 10);
    if (*end || value < 1 || value > limit) {
        fprintf(stderr, "usage: %s [SIZE [THREADS [ROUNDS]]]; '%s' is not from 1 to %ld\n", name,
                text, limit);
        exit(2);
    }
    return value;
}

static inline struct job parse_job(int argc, char **argv, struct job job)
{
    job.size = argc > 1 ? parse_argument(job.name, argv[1], 1L << 28) : job.size;
    job.threads = argc > 2 ? (int)parse_argument(job.name, argv[2], MAX_THREADS) : 4;
    job.rounds = argc > 3 ? parse_argument(job.name, argv[3], 1L << 30) : job.rounds;
    return job;
}

static inline int report(const struct job *job, bool correct)
{
    printf("%s: size %ld, %d threads, %ld rounds: %s\n", job->name, job->size, job->threads,
           job->rounds, correct ? "correct" : "WRONG");
    return !correct;
}

static inline void *allocate(long count, size_t size)
{
    void *memory = count > 0 ? calloc(count, size) : NULL;
    if (!memory) {
        perror("calloc");
        exit(2);
    }
    return memory;
}

/* A well-mixed function of `index`, so that the input does not depend on who generates it. */
static inline uint64_t scramble(uint64_t index)
{
    uint64_t value = (index + 1) * UINT64_C(0x9e3779b97f4a7c15);
    value = (value ^ value >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return value ^ value >> 32;
}

/* In [0, 1). */
static inline double scramble_fraction(uint64_t index)
{
    return (double)(scramble(index) >> 11) * 0x1p-53;
}

struct worker {
    pthread_t thread;
    int id;
    void *shared;
};

/* Calls `work` with a struct worker on each of `count` threads, of which the caller is one. */
static inline void run_workers(int count, void *(*work)(void *), void *shared)
{
    struct worker *workers = allocate(count, sizeof *workers);
    for (int id = count - 1; id >= 0; id--) {
        workers[id] = (struct worker){.id = id, .shared = shared};
        errno = id ? pthread_create(&workers[id].thread, NULL, work, &workers[id]) : 0;
        if (errno) {
            perror("pthread_create");
            exit(2);
        }
    }
    work(&workers[0]);
    for (int id = 1; id < count; id++)
        pthread_join(workers[id].thread, NULL);
    free(workers);
}

#endif
