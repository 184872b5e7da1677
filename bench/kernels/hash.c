/* Counts SIZE keys in a chained hash table that all threads share (pthreads; a mutex is taken
 * every hundred instructions or so, and the only barrier is before the check).
 *
 * A round visits every key once, in an order of its own, so every count must end as ROUNDS. */
#include <stdatomic.h>

#include "kernel.h"

enum {
    LOCKS = 64,
    KEYS_PER_BUCKET = 2,
};

/* A prime above any SIZE, so that its multiples visit every key. */
#define STRIDE UINT64_C(2654435761)

struct node {
    struct node *next;
    uint64_t key;
    long count;
};

struct table {
    struct job job;
    struct node **buckets;
    long bucket_count;
    struct node *nodes; /* each thread takes new ones from its own part */
    pthread_barrier_t barrier;
    atomic_long right_counts;
    struct {
        _Alignas(64) pthread_mutex_t mutex;
    } locks[LOCKS];
};

static void count_key(struct table *table, uint64_t key, struct node **spare)
{
    uint64_t bucket = scramble(key) % table->bucket_count;
    pthread_mutex_t *mutex = &table->locks[bucket % LOCKS].mutex;
    pthread_mutex_lock(mutex);
    struct node *node = table->buckets[bucket];
    while (node && node->key != key)
        node = node->next;
    if (!node) {
        node = (*spare)++;
        *node = (struct node){.next = table->buckets[bucket], .key = key};
        table->buckets[bucket] = node;
    }
    node->count++;
    pthread_mutex_unlock(mutex);
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    struct table *table = worker->shared;
    const struct job job = table->job;
    struct node *spare = &table->nodes[worker->id * job.size];
    for (long round = 0; round < job.rounds; round++) {
        uint64_t first = scramble(round) % job.size;
        for (long i = worker->id; i < job.size; i += job.threads)
            count_key(table, (first + i * STRIDE) % job.size, &spare);
    }
    pthread_barrier_wait(&table->barrier);
    long right_counts = 0;
    for (long bucket = worker->id; bucket < table->bucket_count; bucket += job.threads)
        for (const struct node *node = table->buckets[bucket]; node; node = node->next)
            right_counts += node->count == job.rounds;
    table->right_counts += right_counts;
    return NULL;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"hash", .size = 10000, .rounds = 50});
    struct table table = {.job = job, .bucket_count = job.size / KEYS_PER_BUCKET + 1};
    table.buckets = allocate(table.bucket_count, sizeof(struct node *));
    for (int i = 0; i < LOCKS; i++)
        pthread_mutex_init(&table.locks[i].mutex, NULL);
    table.nodes = allocate(job.size * job.threads, sizeof(struct node));
    pthread_barrier_init(&table.barrier, NULL, job.threads);
    run_workers(job.threads, work, &table);
    free(table.nodes);
    free(table.buckets);
    return report(&job, table.right_counts == job.size);
}
