/* A program full of data races, recorded once, must do the same on every design. */
#include <fcntl.h>
#include <inttypes.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "base/alloc.h"
#include "base/random.h"
#include "checkpoint_builder/scratch.h"
#include "frontend/replay/replay.h"
#include "simulation/simulation.h"

/* A soak sets the variables of the same names to something larger. */
enum {
    DESIGNS = 20,
    SEED = 1
};

struct recording {
    char *scratch;
    char *checkpoint;
    uint32_t thread_count;
    struct replay_result *threads;
};

static uint64_t setting(const char *name, uint64_t usual)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : usual;
}

static void record(char *checkpoint, char *program, char *argument)
{
    char *arguments[] = {CMPSIM, "record", "-o", checkpoint, "--", program, argument, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, 1, "/dev/null", O_WRONLY, 0);
    pid_t child = 0;
    int status = -1;
    assert_int_equal(posix_spawn(&child, CMPSIM, &actions, NULL, arguments, (char *[]){NULL}), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    posix_spawn_file_actions_destroy(&actions);
}

static int set_up(void **state)
{
    struct recording *recording = alloc_zeroed(1, sizeof *recording);
    *state = recording;
    recording->scratch = scratch_create();
    recording->checkpoint = alloc_format("%s/ckpt", recording->scratch);
    record(recording->checkpoint, RACES, "1000");

    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(recording->checkpoint, &error);
    assert_string_equal(error.message, "");
    assert_true(checkpoint_manifest(checkpoint)->logs[LOG_RACES].entries > 1000);
    recording->thread_count = checkpoint_manifest(checkpoint)->thread_count;
    recording->threads = alloc_zeroed(recording->thread_count, sizeof *recording->threads);
    replay_checkpoint(checkpoint, NULL, recording->threads, &error);
    assert_string_equal(error.message, "");
    checkpoint_close(checkpoint);
    return 0;
}

static int tear_down(void **state)
{
    struct recording *recording = *state;
    scratch_remove(recording->scratch);
    free(recording->checkpoint);
    free(recording->threads);
    free(recording);
    return 0;
}

/* Every combination of these is a design that works. */
static const char *const choices[] = {
    "system.cores=1|2|3|4|4|4|6|9",
    "system.line_size=32|64|64|128",
    "core.model=ooo|ooo|ooo|inorder|inorder|none",
    "core.threads=1|1|1|2|3",
    "core.thread_switch=miss|cycle",
    "core.blocking_stores=false|false|true",
    "core.fusion.macro=true|false",
    "core.fusion.micro=true|false",
    "core.move_elimination=true|false",
    "core.zero_idioms=true|false",
    "core.stack_engine=true|false",
    "core.micro_op_cache.sets=0|4",
    "core.fetch.window=0|16",
    "core.registers.integer=auto|24",
    "core.ports.alu=any|p01",
    "core.bind_ports=true|false",
    "core.dependence_confidence=0|2",
    "core.width=1|2|4|8",
    "core.rob=8|33|128|600",
    "core.issue_queue=3|16|48|400",
    "core.load_queue=3|7|48|400",
    "core.store_queue=3|5|32|200",
    "core.decode_stages=0|4|9",
    "core.dependence_entries=1|1024",
    "core.store_prefetch=true|false",
    "core.branch.predictor=bimodal|gshare|tournament|tage|perfect",
    "core.branch.return_stack=1|16",
    "core.units.load=1|2|4",
    "core.units.store=1|3",
    "core.latency.multiply=1|3|17",
    "core.latency.atomic=1|10",
    "caches.l1i.size=1KiB|32KiB",
    "caches.l1d.size=1KiB|4KiB|32KiB",
    "caches.l1d.ways=1|2|8",
    "caches.l1d.latency=1|4",
    "caches.l1d.mshrs=1|4|16",
    "caches.l2.size=32KiB|256KiB",
    "caches.l2.ways=1|8",
    "caches.l2.mshrs=1|16",
    "caches.l1d.write_policy=write_back|write_back|write_through",
    "caches.l1d.write_allocate=true|true|false",
    "caches.l1d.prefetcher=none|stride",
    "caches.l2.shared_by=1|1|all",
    "caches.l2.inclusion=inclusive|non_inclusive",
    "caches.l2.replacement=lru|drrip",
    "tlb.model=ideal|timed",
    "tlb.data.entries=4|64",
    "paging.mapping=colour|random",
    "coherence.protocol=msi|mesi",
    "coherence.directory_entries=0|0|32",
    "coherence.sharer_pointers=0|0|1",
    "network.model=mesh|mesh|hops|ideal",
    "memory.model=dram|constant|ideal",
    "sync.syscalls=all|causal",
    "sync.yield_cycles=1|200",
    "sync.time_slice=1000|250000",
    "coherence.check=true",
};

static char *random_design(uint64_t index)
{
    struct random random = {setting("SEED", SEED) << 32 | index};
    char *design = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&design, &length);
    for (size_t i = 0; i < ARRAY_LENGTH(choices); i++) {
        const char *values = strchr(choices[i], '=') + 1;
        const char *chosen = values;
        uint64_t seen = 1;
        for (const char *bar = strchr(values, '|'); bar; bar = strchr(bar + 1, '|'))
            chosen = random_below(&random, ++seen) ? chosen : bar + 1;
        fprintf(out, "%.*s%.*s ", (int)(values - choices[i]), choices[i], (int)strcspn(chosen, "|"),
                chosen);
    }
    assert_int_equal(fclose(out), 0);
    return design;
}

static void assert_every_slot_has_a_cause(const struct simulation *run,
                                          const struct thread_stats *thread)
{
    uint64_t slots = 0;
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        slots += thread->slots[cause];
    assert_int_equal(slots, thread->cycles * stats_totals(run->stats)->cpi.width);
}

static void every_design_ends_with_the_digests_of_replay(void **state)
{
    const struct recording *recording = *state;
    uint64_t count = setting("DESIGNS", DESIGNS);
    uint64_t cycles[DESIGNS];
    for (uint64_t i = 0; i < count; i++) {
        char *design = random_design(i);
        struct simulation *run = simulate(recording->checkpoint, design);
        for (uint32_t id = 0; id < recording->thread_count; id++) {
            const struct thread_stats *thread = simulated_thread(run, id);
            assert_int_equal(thread->digest, recording->threads[id].digest);
            assert_int_equal(thread->instructions, recording->threads[id].instructions);
            assert_true(thread->wait_cycles <= thread_stall_cycles(thread));
            assert_true(thread_stall_cycles(thread) < thread->cycles);
            assert_every_slot_has_a_cause(run, thread);
        }
        for (uint64_t earlier = 0; i < DESIGNS && earlier < i && !stats_totals(run->stats)->untimed;
             earlier++)
            assert_int_not_equal(simulated(run, "cycles"), cycles[earlier]);
        cycles[i % DESIGNS] = simulated(run, "cycles");
        simulation_destroy(run);
        free(design);
    }
}

static void without_the_race_log_every_design_diverges(void **state)
{
    const struct recording *recording = *state;
    for (uint64_t i = 0; i < DESIGNS; i++) {
        char *design = random_design(i);
        struct simulation *run =
            try_simulation(recording->checkpoint, design, (struct trial){.ignore_races = true});
        assert_int_equal(run->error.kind, ERROR_FAILED);
        assert_non_null(strstr(run->error.message, "diverge"));
        simulation_destroy(run);
        free(design);
    }
}

static void assert_same_files(const char *checkpoint, const char *design, uint64_t length)
{
    const struct trial variants[] = {
        {.chip = {.length = length}},
        {.chip = {.length = length, .shuffle_seed = 7}},
        {.chip = {.length = length, .never_sleep = true}},
        {.chip = {.length = length, .jobs = 3}},
    };
    struct simulation *first = try_simulation(checkpoint, design, variants[0]);
    assert_true(first->succeeded);
    for (size_t i = 0; i < ARRAY_LENGTH(variants); i++) {
        struct simulation *again = try_simulation(checkpoint, design, variants[i]);
        assert_true(again->succeeded);
        if (strcmp(again->stats_json, first->stats_json) != 0)
            fail_msg("variant %zu differs with: %s", i, design);
        assert_true(strcmp(again->stalls_csv, first->stalls_csv) == 0);
        simulation_destroy(again);
    }
    simulation_destroy(first);
}

static void tile_order_and_sleeping_change_no_byte(void **state)
{
    const struct recording *recording = *state;
    assert_same_files(recording->checkpoint, "", 0);
    assert_same_files(recording->checkpoint, "system.cores=2", 200000);
    for (uint64_t i = 0; i < setting("DESIGNS", DESIGNS) / 5; i++) {
        char *design = random_design(i);
        *strstr(design, "coherence.check") = '\0'; /* which needs a single host thread */
        assert_same_files(recording->checkpoint, design, 0);
        free(design);
    }
}

/* A core that never sleeps takes none of them. The second program has floating point and vectors.
 */
static void the_shortcuts_of_the_in_order_core_change_no_byte(void **state)
{
    const struct recording *recording = *state;
    char *floating = alloc_format("%s/floating", recording->scratch);
    record(floating, NBODY, "24");
    assert_same_files(recording->checkpoint, "core.model=inorder", 200000);
    assert_same_files(floating, "core.model=inorder core.width=2", 0);
    assert_same_files(floating, "core.model=inorder core.threads=2 system.cores=2", 0);
    free(floating);
}

/* Each window starts and ends with the chip's pipelines and memory system empty. */
static void sampling_and_warming_end_with_the_same_digests(void **state)
{
    const struct recording *recording = *state;
    struct trial trial = {
        .chip = {.skip = 1000, .warmup = 1000, .has_warmup = true, .sampling = {9000, 500, 1000}}};
    for (uint64_t i = 0; i < setting("DESIGNS", DESIGNS) / 2; i++) {
        char *design = random_design(i);
        struct simulation *run = try_simulation(recording->checkpoint, design, trial);
        assert_string_equal(run->error.message, "");
        for (uint32_t id = 0; id < recording->thread_count; id++) {
            assert_int_equal(simulated_thread(run, id)->digest, recording->threads[id].digest);
            assert_every_slot_has_a_cause(run, simulated_thread(run, id));
        }
        simulation_destroy(run);
        free(design);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_design_ends_with_the_digests_of_replay),
        cmocka_unit_test(without_the_race_log_every_design_diverges),
        cmocka_unit_test(sampling_and_warming_end_with_the_same_digests),
        cmocka_unit_test(the_shortcuts_of_the_in_order_core_change_no_byte),
        cmocka_unit_test(tile_order_and_sleeping_change_no_byte),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
