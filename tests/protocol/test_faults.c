/* The random tester must catch the faults that are planted in the tables. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "faults.h"
#include "memory/trials.h"

enum {
    SEEDS = 2000,
    MOST_CORES = 6,
    TRIES = 40, /* trials that reach a faulty cell, before its fault counts as missed */
};

/* Only a trial that visits a cell of the sound protocol can go differently when it is changed. */
struct hunt {
    enum coherence_protocol which;
    bool has_run[SEEDS];
    struct coverage coverage[SEEDS];
};

static struct trial trial_of(enum coherence_protocol which, uint64_t seed)
{
    struct trial trial = random_trial(seed);
    trial.config.coherence.protocol = which;
    for (unsigned i = 0; i < trial.config.cache_count; i++) /* which would change the tables */
        if (trial.config.caches[i].inclusion == EXCLUSIVE)
            trial.config.caches[i].inclusion = NON_INCLUSIVE;
    return trial;
}

static bool visits(struct hunt *hunt, uint64_t seed, struct cell_place place)
{
    if (!hunt->has_run[seed]) {
        struct trial trial = trial_of(hunt->which, seed);
        struct error error = {0};
        trial.coverage = &hunt->coverage[seed];
        if (trial.config.tiles <= MOST_CORES && !run_trial(&trial, NULL, &error))
            fail_msg("%s", error.message);
        hunt->has_run[seed] = true;
    }
    return hunt->coverage[seed].visited[protocol_number(place)];
}

static bool is_caught(struct hunt *hunt, const struct fault *fault, struct error *error)
{
    struct protocol protocol = with_fault(protocol_tables(hunt->which, false), fault);
    for (unsigned seed = 0, tries = 0; seed < SEEDS && tries < TRIES; seed++) {
        if (!visits(hunt, seed, fault->place))
            continue;
        struct trial trial = trial_of(hunt->which, seed);
        trial.protocol = &protocol;
        if (!run_trial(&trial, NULL, error))
            return true;
        tries++;
    }
    return false;
}

int main(int argc, char **argv)
{
    static struct hunt hunt;
    hunt.which = atoi(argv[argc - 1]);
    size_t count;
    struct fault *faults = list_faults(protocol_tables(hunt.which, false), &count);
    setvbuf(stdout, 0, _IONBF, 0);
    for (size_t i = 0; i < count; i++) {
        struct error error = {0};
        if (!fork()) {
            alarm(20);
            if (!is_caught(&hunt, &faults[i], &error))
                printf("missed %s\n", faults[i].name);
            _exit(0);
        }
        int st;
        wait(&st);
        if (st)
            printf("CRASH %d %s\n", st, faults[i].name);
        if (!i)
            for (int s = 0; s < 500; s++)
                visits(&hunt, s, faults[0].place);
    }
    printf("%zu\n", count);
}
