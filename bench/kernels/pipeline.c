/* A database join as a pipeline: ROUNDS batches of rows pass through a stage for each thread, which
 * looks every row up in a hash table of its own (pthreads; bounded queues with condition
 * variables). The tables grow from SIZE keys to twice that, so the stages are imbalanced.
 *
 * A table maps each key to itself plus the stage's number, so the sum of each row is known. */
#include "kernel.h"

enum {
    BATCH_ROWS = 512,
    BATCHES_IN_FLIGHT_PER_STAGE = 2,
};

struct entry {
    uint32_t key; /* 0 if the entry is free */
    uint32_t value;
};

struct table {
    struct entry *entries;
    uint64_t capacity;
    uint64_t keys;
};

struct row {
    uint32_t hash; /* picks the row's key in each table */
    int32_t sum;   /* of each value found, less its key */
};

/* The batches go round a ring, so a queue need only count those that have been put into it. */
struct queue {
    _Alignas(64) pthread_mutex_t mutex;
    pthread_cond_t filled;
    long batches;
};

struct pipeline {
    struct job job;
    struct row (*ring)[BATCH_ROWS];
    long ring_batches;
    long wrong;
    struct queue queues[MAX_THREADS]; /* each stage's input; the first's holds empty batches */
};

static void put_batch(struct queue *queue)
{
    pthread_mutex_lock(&queue->mutex);
    queue->batches++;
    pthread_cond_signal(&queue->filled);
    pthread_mutex_unlock(&queue->mutex);
}

static void await_batch(struct queue *queue, long batch)
{
    pthread_mutex_lock(&queue->mutex);
    while (queue->batches <= batch)
        pthread_cond_wait(&queue->filled, &queue->mutex);
    pthread_mutex_unlock(&queue->mutex);
}

static uint32_t scale(uint32_t hash, uint64_t limit)
{
    return (uint32_t)(hash * limit >> 32);
}

/* The key's entry, or the free one where it belongs. */
static struct entry *find(const struct table *table, uint32_t key)
{
    uint64_t slot = scale(key * UINT32_C(2654435769), table->capacity);
    while (table->entries[slot].key && table->entries[slot].key != key)
        slot = slot + 1 < table->capacity ? slot + 1 : 0;
    return &table->entries[slot];
}

static struct table make_table(const struct job *job, int stage)
{
    uint64_t keys = job->size + job->size * stage / job->threads;
    struct table table = {allocate(2 * (long)keys, sizeof(struct entry)), 2 * keys, keys};
    for (uint32_t key = 1; key <= keys; key++)
        *find(&table, key) = (struct entry){key, key + stage + 1};
    return table;
}

static void join(const struct table *table, struct row *rows)
{
    for (int i = 0; i < BATCH_ROWS; i++) {
        uint32_t key = 1 + scale(rows[i].hash, table->keys);
        rows[i].sum += (int32_t)(find(table, key)->value - key);
    }
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    struct pipeline *pipeline = worker->shared;
    const struct job job = pipeline->job;
    struct table table = make_table(&job, worker->id);
    for (long batch = 0; batch < job.rounds; batch++) {
        await_batch(&pipeline->queues[worker->id], batch);
        struct row *rows = pipeline->ring[batch % pipeline->ring_batches];
        if (worker->id == 0)
            for (int i = 0; i < BATCH_ROWS; i++)
                rows[i] = (struct row){.hash = (uint32_t)scramble(batch * BATCH_ROWS + i)};
        join(&table, rows);
        if (worker->id == job.threads - 1)
            for (int i = 0; i < BATCH_ROWS; i++)
                pipeline->wrong += rows[i].sum != job.threads * (job.threads + 1) / 2;
        put_batch(&pipeline->queues[(worker->id + 1) % job.threads]);
    }
    free(table.entries);
    return NULL;
}

int main(int argc, char **argv)
{
    static struct pipeline pipeline;
    struct job job = parse_job(argc, argv, (struct job){"pipeline", .size = 12000, .rounds = 1200});
    pipeline.job = job;
    pipeline.ring_batches = (long)BATCHES_IN_FLIGHT_PER_STAGE * job.threads;
    pipeline.ring = allocate(pipeline.ring_batches, sizeof *pipeline.ring);
    for (int stage = 0; stage < job.threads; stage++) {
        pthread_mutex_init(&pipeline.queues[stage].mutex, NULL);
        pthread_cond_init(&pipeline.queues[stage].filled, NULL);
    }
    pipeline.queues[0].batches = pipeline.ring_batches;
    run_workers(job.threads, work, &pipeline);
    free(pipeline.ring);
    return report(&job, pipeline.wrong == 0);
}
