/* The branch unit alone, on patterns whose best result follows from the history that it keeps. */
#include "base/random.h"
#include "core/predictor/branch_unit.h"
#include "core/predictor/direction.h"
#include "policy/choose.h"

enum {
    LENGTH = 2,
    ROUNDS = 300,
};

static void open_unit(struct branch_unit *unit, const char *policy, unsigned indirect_entries,
                      unsigned indirect_history)
{
    struct branch_config config = {
        .predictor = choose_policy(&predictor_kind, policy),
        .btb_entries = 64,
        .btb_ways = 4,
        .indirect_entries = indirect_entries,
        .indirect_history = indirect_history,
        .return_stack = 8,
    };
    branch_unit_init(unit, &config, NULL);
}

static struct x86_instruction branch_at(uint64_t pc, enum x86_branch_kind kind)
{
    return (struct x86_instruction){.pc = pc, .target = pc + 64, .length = LENGTH, .branch = kind};
}

static bool misses(struct branch_unit *unit, uint64_t pc, bool taken)
{
    struct x86_instruction branch = branch_at(pc, X86_CONDITIONAL);
    return branch_warm(unit, &branch, taken ? branch.target : pc + LENGTH).mispredicted;
}

/* Mispredictions each time through a loop, once it has been learnt. */
static double loop_misses(const char *policy, unsigned trips)
{
    struct branch_unit unit;
    open_unit(&unit, policy, 0, 1);
    double count = 0;
    for (unsigned round = 0; round < 2 * ROUNDS; round++)
        for (unsigned trip = 1; trip <= trips; trip++)
            count += misses(&unit, 0x1000, trip < trips) && round >= ROUNDS;
    branch_unit_release(&unit);
    return count / ROUNDS;
}

static void an_exit_is_foreseen_if_the_history_holds_the_loop(void **state)
{
    (void)state;
    assert_float_equal(loop_misses("bimodal", 15), 1, 0);
    assert_float_equal(loop_misses("gshare", 15), 0, 0);
    assert_float_equal(loop_misses("gshare", 16), 1, 0);
    assert_float_equal(loop_misses("tournament", 15), 0, 0);
    assert_float_equal(loop_misses("tournament", 100), 1, 0);
    assert_float_equal(loop_misses("tage", 100), 0, 0);
    assert_float_equal(loop_misses("tage", 321), 0, 0);
    assert_float_equal(loop_misses("tage", 322), 1, 0.05);
    /* Folds of 11, 13 and 12 bits repeat only after 1,716 trips. */
    assert_float_equal(loop_misses("tage max_history=1023 tagged_entries=2048 tag_bits=13", 600), 0,
                       0);
    assert_float_equal(loop_misses("tage max_history=64", 100), 1, 0.05);
}

/* A branch repeats a coin that was tossed `gap` branches before. */
static double echo_misses(const char *policy, unsigned gap)
{
    struct branch_unit unit;
    struct random random = {1};
    open_unit(&unit, policy, 0, 1);
    double count = 0;
    for (unsigned round = 0; round < 20 * ROUNDS; round++) {
        bool coin = random_below(&random, 2);
        misses(&unit, 0x1000, coin);
        for (unsigned i = 1; i <= gap; i++)
            misses(&unit, 0x1000 + 6 * i, true);
        count += misses(&unit, 0x2001, coin) && round >= 10 * ROUNDS;
    }
    branch_unit_release(&unit);
    return count / (10 * ROUNDS);
}

static void tage_finds_a_distant_cause(void **state)
{
    (void)state;
    assert_float_equal(echo_misses("gshare", 10), 0, 0);
    assert_float_equal(echo_misses("gshare", 60), 0.5, 0.05);
    assert_float_equal(echo_misses("tage", 60), 0, 0.01);
    /* Two tables, of which only the first can be short enough to leave out the earlier coins. */
    assert_float_equal(echo_misses("tage tables=2 min_history=61 max_history=1023", 60), 0, 0.01);
    assert_true(echo_misses("tage tables=2 min_history=4 max_history=1023", 60) > 0.3);
}

/* One branch goes through a random sequence again and again. */
static double sequence_misses(const char *policy, unsigned period)
{
    struct branch_unit unit;
    open_unit(&unit, policy, 0, 1);
    double count = 0;
    for (unsigned round = 0; round < 40; round++) {
        struct random random = {1};
        for (unsigned i = 0; i < period; i++)
            count += misses(&unit, 0x1000, random_below(&random, 2)) && round >= 30;
    }
    branch_unit_release(&unit);
    return count / 10 / period;
}

static void tage_remembers_as_much_as_its_tables_hold(void **state)
{
    (void)state;
    assert_float_equal(sequence_misses("tage", 2000), 0, 0.01);
    assert_true(sequence_misses("tage tagged_entries=16", 2000) > 0.3);
    assert_true(sequence_misses("tage tag_bits=3", 2000) > sequence_misses("tage", 2000));
}

/* A jump goes round `targets` places, with `gap` direct jumps between its turns. */
static double indirect_misses(unsigned entries, unsigned history, unsigned targets, unsigned gap)
{
    struct branch_unit unit;
    open_unit(&unit, "bimodal", entries, history);
    struct x86_instruction jump = branch_at(0x1000, X86_INDIRECT_JUMP);
    struct x86_instruction other = branch_at(0x2001, X86_JUMP);
    double count = 0;
    for (unsigned turn = 0; turn < 2 * ROUNDS; turn++) {
        uint64_t target = 0x3000 + 16 * (turn % targets);
        count += branch_warm(&unit, &jump, target).mispredicted && turn >= ROUNDS;
        for (unsigned i = 0; i < gap; i++)
            branch_warm(&unit, &other, other.target);
    }
    branch_unit_release(&unit);
    return count / ROUNDS;
}

static void an_indirect_target_follows_from_the_path(void **state)
{
    (void)state;
    assert_float_equal(indirect_misses(0, 16, 1, 0), 0, 0);
    assert_float_equal(indirect_misses(0, 16, 3, 0), 1, 0);
    assert_float_equal(indirect_misses(256, 16, 20, 0), 0, 0);
    assert_true(indirect_misses(1, 16, 20, 0) >= 16.0 / 20);
    assert_float_equal(indirect_misses(256, 16, 3, 14), 0, 0);
    assert_true(indirect_misses(256, 14, 3, 14) >= 0.66);
}

static struct x86_instruction random_branch(struct random *random)
{
    return branch_at(0x1000 + 3 * random_below(random, 20),
                     X86_CONDITIONAL + random_below(random, X86_RETURN - X86_CONDITIONAL + 1));
}

/* One unit sees only the true path. The other also goes far down a wrong one after each branch. */
static void a_wrong_path_changes_no_later_prediction(void **state)
{
    (void)state;
    const char *const policies[] = {"bimodal", "gshare", "tournament", "tage"};
    for (size_t i = 0; i < ARRAY_LENGTH(policies); i++) {
        struct branch_unit straight;
        struct branch_unit straying;
        struct random random = {i};
        open_unit(&straight, policies[i], 64, 4);
        open_unit(&straying, policies[i], 64, 4);
        for (unsigned step = 0; step < 5000; step++) {
            struct x86_instruction branch = random_branch(&random);
            struct branch_snapshot before;
            struct branch_outcome wanted = branch_predict(&straight, &branch, &before);
            branch_restore(&straight, &before);
            assert_int_equal(branch_predict(&straying, &branch, &before).next_pc, wanted.next_pc);
            for (uint64_t left = random_below(&random, 1 + step / 50); left; left--) {
                struct x86_instruction wrong = random_branch(&random);
                branch_predict(&straying, &wrong, &(struct branch_snapshot){0});
            }
            bool taken = branch.branch != X86_CONDITIONAL || random_below(&random, 2);
            uint64_t next_pc = taken ? branch.target : branch.pc + LENGTH;
            if (branch.branch == X86_INDIRECT_JUMP)
                next_pc += random_below(&random, 3);
            branch_correct(&straying, &branch, &before, next_pc, taken);
            branch_train(&straying, &branch, &before, next_pc, taken);
            branch_warm(&straight, &branch, next_pc);
        }
        branch_unit_release(&straight);
        branch_unit_release(&straying);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_exit_is_foreseen_if_the_history_holds_the_loop),
        cmocka_unit_test(tage_finds_a_distant_cause),
        cmocka_unit_test(tage_remembers_as_much_as_its_tables_hold),
        cmocka_unit_test(an_indirect_target_follows_from_the_path),
        cmocka_unit_test(a_wrong_path_changes_no_later_prediction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
