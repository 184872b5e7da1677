/* Each thread counts its own random events, ROUNDS of them, in a counter of its own. The counters
 * are SIZE words apart: at 1 they share a cache line, and at 8 they do not. */
#include "kernels/kernel.h"

enum {
    DRAWS_PER_EVENT = 4,
    LINE_WORDS = 8,
};

struct tally {
    struct job job;
    volatile uint64_t *counters;
};

static void *work(void *argument)
{
    const struct worker *worker = argument;
    const struct tally *tally = worker->shared;
    volatile uint64_t *counter = &tally->counters[worker->id * tally->job.size];
    uint64_t state = worker->id;
    for (long round = tally->job.rounds; round > 0; round--) {
        for (int draw = 0; draw < DRAWS_PER_EVENT; draw++)
            state = scramble(state);
        *counter += state != 0;
    }
    return NULL;
}

int main(int argc, char **argv)
{
    struct job job =
        parse_job(argc, argv, (struct job){"false_sharing", .size = 1, .rounds = 100000});
    uint64_t *words = allocate(job.size * job.threads + 2L * LINE_WORDS, sizeof *words);
    struct tally tally = {job, words + LINE_WORDS - (uintptr_t)words / sizeof *words % LINE_WORDS};
    run_workers(job.threads, work, &tally);
    bool correct = true;
    for (int id = 0; id < job.threads; id++)
        correct &= tally.counters[id * job.size] == (uint64_t)job.rounds;
    free(words);
    return report(&job, correct);
}
