/* Quicksort of SIZE records, with the parts handed out from one task queue (pthreads; tasks of very
 * unequal length, and which thread gets which depends on timing).
 *
 * The keys are a permutation of 0 to SIZE - 1, so each record must end at the index of its key. */
#include <stdatomic.h>

#include "kernel.h"

enum {
    SMALLEST_TASK = 256, /* records */
    PAYLOAD_WORDS = 3,
};

struct record {
    long key;
    uint64_t payload[PAYLOAD_WORDS];
};

struct task {
    long begin, end;
};

struct sort {
    struct job job;
    struct record *records;
    pthread_barrier_t barrier;
    atomic_long wrong;
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    struct task *tasks;
    long queued;
    long unfinished;
};

static void add_task(struct sort *sort, struct task task)
{
    pthread_mutex_lock(&sort->mutex);
    sort->tasks[sort->queued++] = task;
    sort->unfinished++;
    pthread_cond_signal(&sort->changed);
    pthread_mutex_unlock(&sort->mutex);
}

/* False once every task is finished. */
static bool take_task(struct sort *sort, struct task *task, bool finished_one)
{
    pthread_mutex_lock(&sort->mutex);
    if (finished_one && --sort->unfinished == 0)
        pthread_cond_broadcast(&sort->changed);
    while (!sort->queued && sort->unfinished)
        pthread_cond_wait(&sort->changed, &sort->mutex);
    bool found = sort->queued > 0;
    if (found)
        *task = sort->tasks[--sort->queued];
    pthread_mutex_unlock(&sort->mutex);
    return found;
}

/* Hoare's scheme. Returns where the second part begins; neither is empty. */
static long partition(struct record *records, struct task task)
{
    long pivot = records[(task.begin + task.end - 1) / 2].key;
    for (long low = task.begin, high = task.end - 1;; low++, high--) {
        while (records[low].key < pivot)
            low++;
        while (records[high].key > pivot)
            high--;
        if (low >= high)
            return high + 1;
        struct record moved = records[low];
        records[low] = records[high];
        records[high] = moved;
    }
}

static void run_task(struct sort *sort, struct task task)
{
    while (task.end - task.begin > 1) {
        long middle = partition(sort->records, task);
        struct task first = {task.begin, middle};
        if (middle - task.begin >= SMALLEST_TASK)
            add_task(sort, first);
        else
            run_task(sort, first);
        task.begin = middle;
    }
}

/* Mixes within the next power of two, reversibly, until the result is in range. */
static long permute(long index, long size, long round)
{
    int bits = 64 - __builtin_clzl(size);
    uint64_t value = index;
    do {
        value = (value * UINT64_C(0x9e3779b97f4a7c15) + round) & ((UINT64_C(1) << bits) - 1);
        value ^= value >> (bits / 2 + 1);
    } while (value >= (uint64_t)size);
    return (long)value;
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    struct sort *sort = worker->shared;
    const struct job job = sort->job;
    long begin = job.size * worker->id / job.threads;
    long end = job.size * (worker->id + 1) / job.threads;
    long wrong = 0;
    for (long round = 0; round < job.rounds; round++) {
        for (long i = begin; i < end; i++) {
            long key = permute(i, job.size, round);
            sort->records[i] = (struct record){key, {scramble(key)}};
        }
        pthread_barrier_wait(&sort->barrier);
        if (worker->id == 0)
            add_task(sort, (struct task){0, job.size});
        pthread_barrier_wait(&sort->barrier);
        struct task task;
        for (bool has_run = false; take_task(sort, &task, has_run); has_run = true)
            run_task(sort, task);
        for (long i = begin; i < end; i++)
            wrong += sort->records[i].key != i || sort->records[i].payload[0] != scramble(i);
    }
    sort->wrong += wrong;
    return NULL;
}

int main(int argc, char **argv)
{
    struct job job = parse_job(argc, argv, (struct job){"quicksort", .size = 60000, .rounds = 4});
    struct sort sort = {
        .job = job,
        .records = allocate(job.size, sizeof(struct record)),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .tasks = allocate(job.size / SMALLEST_TASK + 1, sizeof(struct task)),
    };
    pthread_barrier_init(&sort.barrier, NULL, job.threads);
    run_workers(job.threads, work, &sort);
    free(sort.tasks);
    free(sort.records);
    return report(&job, sort.wrong == 0);
}
