/* Real programs are cut at random. Every piece must stand alone, and together they must be the
 * whole.
 */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/random.h"
#include "checkpoint_builder/scratch.h"
#include "frontend/replay/replay.h"
#include "frontend/sample/cut.h"
#include "frontend/sample/excerpt.h"
#include "sample/recorded.h"
#include "simulation/simulation.h"

enum {
    SEEDS = 2, /* a soak sets the variable of the same name to something larger */
    PIECES = 8,
    MAX_THREADS = 16
};

/* What a replay did between two cuts. */
struct outcome {
    uint64_t words[MAX_THREADS][X86_STATE_WORDS]; /* zeros for a thread that did not run */
    uint64_t data_pages;
};

static void count_page(void *context, uint64_t address, const uint8_t *bytes)
{
    (void)address, (void)bytes;
    ((struct outcome *)context)->data_pages++;
}

static void ignore_code(void *context, uint32_t thread, uint64_t address, const uint8_t *initial,
                        const uint8_t *own)
{
    (void)context, (void)thread, (void)address, (void)initial, (void)own;
}

static void keep_state(void *context, uint32_t thread, const struct x86_cpu *cpu)
{
    if (cpu->icount)
        x86_cpu_export(cpu, ((struct outcome *)context)->words[thread]);
}

/* `cut` is NULL for the end. */
static struct outcome watch(struct replay *replay, const uint64_t *cut)
{
    struct outcome outcome = {0};
    struct replay_observer observer = {&outcome, count_page, ignore_code, keep_state};
    assert_true(replay_observe(replay, &observer));
    assert_true(cut ? replay_run_to(replay, cut) : replay_run_to_end(replay));
    replay_observe(replay, NULL);
    return outcome;
}

/* Just before, at or just after the event that is `share` PIECES-ths of the way through the log. */
static uint64_t near_event(struct checkpoint *checkpoint, uint32_t id, uint64_t share,
                           struct random *random)
{
    struct error error = {0};
    struct log_cursor *cursor = log_cursor_open(checkpoint, LOG_EVENTS, id);
    uint64_t count = 0;
    while (log_next_event(cursor, &error))
        count++;
    log_cursor_close(cursor);
    cursor = log_cursor_open(checkpoint, LOG_EVENTS, id);
    uint64_t icount = 0;
    for (uint64_t left = (share * count + random_below(random, count + 1)) / PIECES; left--;)
        icount = log_next_event(cursor, &error)->icount;
    log_cursor_close(cursor);
    return max_u64(icount + random_below(random, 3), 1) - 1;
}

/* PIECES + 1 cuts, from the start to the end, that take no care to be consistent. */
static uint64_t *random_cuts(struct checkpoint *checkpoint, struct random *random)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    uint32_t threads = manifest->thread_count;
    uint64_t *cuts = alloc_zeroed(PIECES + 1, threads * sizeof *cuts);
    for (uint32_t id = 0; id < threads; id++) {
        uint64_t total = manifest->threads[id].totals.instructions;
        for (uint64_t i = 1; i < PIECES; i++) {
            uint64_t choices[] = {0, (i * total + random_below(random, total + 1)) / PIECES,
                                  near_event(checkpoint, id, i, random)};
            cuts[i * threads + id] = min_u64(choices[random_below(random, 3)], total);
        }
        cuts[PIECES * threads + id] = total;
    }
    return cuts;
}

static void assert_runs_to_its_digests(struct checkpoint *piece, struct random *random)
{
    static const char *const designs[] = {"sync.syscalls=all", "sync.syscalls=causal",
                                          "system.cores=2 core.rob=600"};
    const struct manifest *manifest = checkpoint_manifest(piece);
    struct error error = {0};
    struct replay_result results[MAX_THREADS];
    replay_checkpoint(piece, NULL, results, &error);
    assert_string_equal(error.message, "");
    struct simulation *run =
        simulate(checkpoint_directory(piece), designs[random_below(random, 3)]);
    for (uint32_t id = 0; id < manifest->thread_count; id++)
        assert_int_equal(simulated_thread(run, id)->digest, manifest->threads[id].digest);
    simulation_destroy(run);
}

static void assert_same_as_source(struct checkpoint *piece, const struct checkpoint *source,
                                  const struct outcome *expected)
{
    const struct manifest *manifest = checkpoint_manifest(piece);
    struct error error = {0};
    struct replay *replay = replay_create(piece, NULL, &error);
    struct outcome outcome = watch(replay, NULL);
    replay_destroy(replay);
    assert_memory_equal(outcome.words, expected->words, sizeof outcome.words);
    assert_int_equal(manifest->logs[LOG_DATA_IMAGE].entries, outcome.data_pages);
    for (size_t i = 0; i < manifest->symbols.count; i++)
        assert_string_equal(manifest->symbols.symbols[i].name,
                            checkpoint_function_at(source, manifest->symbols.symbols[i].start));
}

static struct checkpoint *write_piece(struct excerpter *excerpter, const char *scratch,
                                      const uint64_t *from, const uint64_t *to)
{
    char *directory = alloc_format("%s/piece-XXXXXX", scratch);
    assert_non_null(mkdtemp(directory));
    assert_true(excerpter_write(excerpter, &(struct excerpt){.from = from, .to = to}, directory));
    struct checkpoint *piece = open_valid(directory);
    free(directory);
    return piece;
}

static void cut_at_random(struct checkpoint *source, const char *scratch, struct random random)
{
    const struct manifest *whole = checkpoint_manifest(source);
    size_t threads = whole->thread_count;
    struct error error = {0};
    uint64_t *cuts = random_cuts(source, &random);
    assert_true(cuts_make_consistent(source, cuts, PIECES + 1, NULL, &error));
    struct replay *replay = replay_create(source, NULL, &error);
    struct excerpter *excerpter = excerpter_create(source, NULL, &error);
    struct manifest sum = {0};
    for (size_t i = 0; i < PIECES; i++) {
        const uint64_t *from = cuts + i * threads;
        struct checkpoint *piece = write_piece(excerpter, scratch, from, from + threads);
        struct outcome expected = watch(replay, from + threads);
        assert_runs_to_its_digests(piece, &random);
        assert_same_as_source(piece, source, &expected);
        sum.instructions += checkpoint_manifest(piece)->instructions;
        sum.memory_operations += checkpoint_manifest(piece)->memory_operations;
        sum.loads += checkpoint_manifest(piece)->loads;
        checkpoint_close(piece);
    }
    assert_int_equal(sum.instructions, whole->instructions);
    assert_int_equal(sum.memory_operations, whole->memory_operations);
    assert_int_equal(sum.loads, whole->loads);

    /* Going back, the excerpt of everything has the digests that the recorder computed. */
    struct checkpoint *copy = write_piece(excerpter, scratch, cuts, cuts + PIECES * threads);
    assert_int_equal(checkpoint_manifest(copy)->logs[LOG_RACES].entries,
                     whole->logs[LOG_RACES].entries);
    assert_int_equal(checkpoint_manifest(copy)->symbols.count, whole->symbols.count);
    for (size_t id = 0; id < threads; id++)
        assert_int_equal(checkpoint_manifest(copy)->threads[id].digest, whole->threads[id].digest);
    checkpoint_close(copy);
    excerpter_destroy(excerpter);
    replay_destroy(replay);
    free(cuts);
}

static void cut_program(const char *scratch, const char *command)
{
    struct checkpoint *source = record_command(scratch, command);
    assert_in_range(checkpoint_manifest(source)->thread_count, 2, MAX_THREADS);
    const char *seeds = getenv("SEEDS");
    for (uint64_t seed = seeds ? strtoull(seeds, NULL, 10) : SEEDS; seed; seed--)
        cut_at_random(source, scratch, (struct random){seed});
    checkpoint_close(source);
}

static void pieces_of_a_racy_program(void **state)
{
    cut_program(*state, RACES " 500");
}

static void pieces_of_a_program_that_rewrites_its_code(void **state)
{
    cut_program(*state, REWRITTEN_CODE);
}

static void pieces_of_a_program_with_signals(void **state)
{
    cut_program(*state, THREAD_SIGNALS);
}

static void a_cut_moves_no_further_than_it_must(void **state)
{
    struct checkpoint *source = record_command(*state, RACES " 500");
    const struct manifest *manifest = checkpoint_manifest(source);
    struct error error = {0};
    uint64_t asked[MAX_THREADS] = {[3] = manifest->threads[3].totals.instructions / 2};
    uint64_t cut[MAX_THREADS];
    memcpy(cut, asked, sizeof cut);
    assert_true(cuts_make_consistent(source, cut, 1, NULL, &error));
    assert_int_equal(cut[3], asked[3]);
    for (uint32_t id = 0; id < manifest->thread_count; id++) {
        uint64_t less[MAX_THREADS];
        memcpy(less, cut, sizeof cut);
        less[id] -= cut[id] > asked[id];
        assert_true(cuts_make_consistent(source, less, 1, NULL, &error));
        assert_memory_equal(less, cut, sizeof cut);
    }

    struct excerpter *excerpter = excerpter_create(source, NULL, &error);
    assert_false(excerpter_write(excerpter, &(struct excerpt){.from = asked, .to = cut}, *state));
    assert_non_null(strstr(error.message, "the cut is not consistent"));
    excerpter_destroy(excerpter);
    checkpoint_close(source);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(pieces_of_a_racy_program),
        SCRATCH_TEST(pieces_of_a_program_that_rewrites_its_code),
        SCRATCH_TEST(pieces_of_a_program_with_signals),
        SCRATCH_TEST(a_cut_moves_no_further_than_it_must),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
