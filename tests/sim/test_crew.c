/* Host threads must change no byte of the results. ThreadSanitizer runs this test too, with other
 * checkpoints named in the variable CHECKPOINT. */
#include <stdlib.h>

#include "simulation/simulation.h"

enum {
    LENGTH = 10000
};

static const char *const designs[] = {
    "system.cores=6 analysis.sharing=true",
    "system.cores=16 core.model=inorder caches.l2.shared_by=all coherence.protocol=mesi",
    "system.cores=4 caches.l2.shared_by=2 core.threads=2 network.model=hops",
};

static struct simulation *run_on(const char *design, unsigned jobs)
{
    const char *named = getenv("CHECKPOINT");
    struct trial trial = {
        .chip = {.length = named ? 0 : LENGTH, .jobs = jobs, .uses_every_job = true}};
    struct simulation *run = try_simulation(named ? named : EXAMPLE, design, trial);
    assert_string_equal(run->error.message, "");
    return run;
}

static void two_host_threads_give_the_bytes_of_one(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_LENGTH(designs); i++) {
        struct simulation *alone = run_on(designs[i], 1);
        struct simulation *shared = run_on(designs[i], 2);
        assert_string_equal(shared->stats_json, alone->stats_json);
        assert_string_equal(shared->stalls_csv, alone->stalls_csv);
        simulation_destroy(alone);
        simulation_destroy(shared);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_host_threads_give_the_bytes_of_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
