/* Each thread sorts ROUNDS random numbers into a histogram of its own. The threads' bins are
 * interleaved, SIZE words apart: at 1 they share cache lines, and at 8 they do not. */
#include "kernels/kernel.h"

enum {
    BINS = 32
};

struct histograms {
    struct job job;
    long *words;
};

static long *bin_of(const struct histograms *histograms, int id, uint64_t bin)
{
    return &histograms->words[(bin * histograms->job.threads + id) * histograms->job.size];
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    const struct histograms histograms = *(const struct histograms *)worker->shared;
    long rounds = histograms.job.rounds;
    for (long i = worker->id * rounds, end = i + rounds; i < end; i++)
        ++*bin_of(&histograms, worker->id, scramble(i) % BINS);
    return NULL;
}

int main(int argc, char **argv)
{
    struct job job =
        parse_job(argc, argv, (struct job){"false_sharing", .size = 1, .rounds = 1000000});
    struct histograms histograms = {job, allocate(BINS * job.size * job.threads, sizeof(long))};
    run_workers(job.threads, work, &histograms);
    bool correct = true;
    for (int id = 0; id < job.threads; id++) {
        long sum = 0;
        for (int bin = 0; bin < BINS; bin++)
            sum += *bin_of(&histograms, id, bin);
        correct &= sum == job.rounds;
    }
    free(histograms.words);
    return report(&job, correct);
}
