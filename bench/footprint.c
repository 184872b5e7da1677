/* Touches SIZE MiB, at one word in every page and round, so that a large footprint takes few
 * instructions. */
#include "kernels/kernel.h"

enum {
    PAGE_WORDS = 512,
    PAGES_IN_MIB = 256,
};

static struct job job;
static uint64_t *words;

static void *work(void *argument)
{
    const struct worker *worker = argument;
    for (long round = 0; round < job.rounds; round++)
        for (long page = worker->id; page < job.size * PAGES_IN_MIB; page += job.threads)
            words[page * PAGE_WORDS] += scramble(page);
    return NULL;
}

int main(int argc, char **argv)
{
    job = parse_job(argc, argv, (struct job){"footprint", .size = 4096, .rounds = 1});
    words = allocate(job.size * PAGES_IN_MIB * PAGE_WORDS, sizeof *words);
    run_workers(job.threads, work, NULL);
    bool correct = true;
    for (long page = 0; page < job.size * PAGES_IN_MIB; page++)
        correct &= words[page * PAGE_WORDS] == job.rounds * scramble(page);
    return report(&job, correct);
}
