/* The random tester must catch the faults that are planted in the tables. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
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

static void expect_caught(enum coherence_protocol which, bool (*is_chosen)(const struct fault *))
{
    struct hunt *hunt = alloc_zeroed(1, sizeof *hunt);
    hunt->which = which;
    size_t count;
    struct fault *faults = list_faults(protocol_tables(which, false), &count);
    for (size_t i = 0; i < count; i++)
        if (is_chosen(&faults[i]) && !is_caught(hunt, &faults[i], &(struct error){0}))
            fail_msg("missed: %s", faults[i].name);
    free(faults);
    free(hunt);
}

/* A cache's wrong next state is often harmless: one without a copy is I, whatever it is called. */
static bool omits_a_step_or_misleads_the_directory(const struct fault *fault)
{
    return strstr(fault->name, "omits") ||
           (fault->place.side == SIDE_DIRECTORY && fault->cell.next < DIRECTORY_FIRST_BUSY);
}

static void planted_faults_are_caught(void **state)
{
    (void)state;
    for (unsigned which = 0; which < COHERENCE_PROTOCOL_COUNT; which++)
        expect_caught(which, omits_a_step_or_misleads_the_directory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(planted_faults_are_caught)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
