/* Counts SIZE keys in a chained hash table that all threads share (pthreads; a mutex is taken
 * every hundred instructions or so, and there is no barrier).
 *
 * A round visits every key once, in an order of its own, so every count must end as ROUNDS. */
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
    struct {
        _Alignas(64) pthread_mutex_t mutex;
    } locks[LOCKS];
};

static void count_key(struct table *table, uint64_t key)
{
    uint64_t bucket = scramble(key) % table->bucket_count;
    pthread_mutex_t *mutex = &table->locks[bucket % LOCKS].mutex;
    pthread_mutex_lock(mutex);
    struct node *node = table->buckets[bucket];
    while (node && node->key != key)
        node = node->next;
    if (!node) {
        node = allocate(1, sizeof *node);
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
    for (long round = 0; round < job.rounds; round++) {
        uint64_t first = scramble(round) % job.size;
        for (long i = worker->id; i < job.size; i += job.threads)
            count_key(table, (first + i * STRIDE) % job.size);
    }
    return NULL;
}

static bool check_and_empty(struct table *table)
{
    long nodes = 0;
    bool correct = true;
    for (long bucket = 0; bucket < table->bucket_count; bucket++) {
        for (struct node *node = table->buckets[bucket]; node; nodes++) {
            struct node *next = node->next;
            correct &= node->count == table->job.rounds;
            free(node);
            node = next;
        }
    }
    free(table->buckets);
    return correct && nodes == table->job.size;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"hash", .size = 10000, .rounds = 50});
    struct table table = {.job = job, .bucket_count = job.size / KEYS_PER_BUCKET + 1};
    table.buckets = allocate(table.bucket_count, sizeof(struct node *));
    for (int i = 0; i < LOCKS; i++)
        pthread_mutex_init(&table.locks[i].mutex, NULL);
    run_workers(job.threads, work, &table);
    return report(&job, check_and_empty(&table));
}
