/* Records small programs, replays them, and reads their logs. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/checkpoint/format.h"
#include "frontend/record/costs.h"
#include "frontend/record/recorder.h"
#include "frontend/record/state_log.h"
#include "frontend/replay/replay.h"
#include "unit.h"

struct fixture {
    char *directory;
    struct checkpoint *checkpoint;
    const struct manifest *manifest;
    struct error error;
};

static int set_up(void **state)
{
    struct fixture *fixture = alloc_zeroed(1, sizeof *fixture);
    *state = fixture;
    fixture->directory = alloc_format("recording.XXXXXX");
    return !mkdtemp(fixture->directory);
}

static void remove_file(const struct fixture *fixture, const char *name)
{
    char *path = alloc_format("%s/%s", fixture->directory, name);
    unlink(path);
    free(path);
}

static int tear_down(void **state)
{
    struct fixture *fixture = *state;
    checkpoint_close(fixture->checkpoint);
    remove_file(fixture, MANIFEST_FILE);
    remove_file(fixture, LOGS_FILE);
    int failed = rmdir(fixture->directory) != 0 || error_is_set(&fixture->error);
    free(fixture->directory);
    free(fixture);
    return failed;
}

/* The program must pass its own checks, and replay to its digests. */
static void record(struct fixture *fixture, const char *program, uint32_t processors,
                   bool never_park)
{
    struct record_options options = {
        .setup = {.command = (const char *const[]){program, NULL},
                  .processors = processors,
                  .bloom_bits = RECORD_BLOOM_BITS,
                  .bloom_window = RECORD_BLOOM_WINDOW},
        .environment = (char *const[]){NULL},
        .directory = fixture->directory,
        .never_park = never_park,
    };
    struct record_summary summary = {0};
    record_program(&options, &summary, &fixture->error);
    assert_string_equal(fixture->error.message, "");
    assert_int_equal(summary.status, 0);

    fixture->checkpoint = checkpoint_open(fixture->directory, &fixture->error);
    assert_string_equal(fixture->error.message, "");
    fixture->manifest = checkpoint_manifest(fixture->checkpoint);
    assert_int_equal(fixture->manifest->instructions, summary.instructions);
    struct replay_result *results = alloc_zeroed(summary.threads, sizeof *results);
    replay_checkpoint(fixture->checkpoint, NULL, results, &fixture->error);
    free(results);
    assert_string_equal(fixture->error.message, "");
}

static uint64_t instructions_of(const struct fixture *fixture, uint32_t thread)
{
    return fixture->manifest->threads[thread].totals.instructions;
}

static unsigned count_waits_in_spin(struct fixture *fixture, uint32_t thread, uint32_t remote)
{
    unsigned count = 0;
    struct log_cursor *cursor = log_cursor_open(fixture->checkpoint, LOG_RACES, thread);
    for (const struct race *race = NULL; (race = log_next_race(cursor, &fixture->error));)
        count +=
            race->in_spin && race->remote_thread == remote && race->kind == RACE_READ_AFTER_WRITE;
    log_cursor_close(cursor);
    return count;
}

static void equal_threads_take_turns(void **state)
{
    record(*state, PROGRAMS "/tickets", 4, false);
}

static void false_sharing_adds_nothing_to_the_race_log(void **state)
{
    struct fixture *fixture = *state;
    record(fixture, PROGRAMS "/false_sharing", 4, false);
    /* Starting and joining a thread takes a few. One for each turn would make hundreds. */
    assert_in_range(fixture->manifest->logs[LOG_RACES].entries, 4, 60);
}

/* The three spinners wait for two million instructions. */
static void check_spinners(struct fixture *fixture, uint64_t fewest, uint64_t most)
{
    for (uint32_t thread = 1; thread <= 3; thread++) {
        assert_in_range(instructions_of(fixture, thread), fewest, most);
        assert_int_equal(count_waits_in_spin(fixture, thread, 0), 1);
        assert_int_equal(count_waits_in_spin(fixture, 0, thread), 0);
    }
}

static void spinners_are_parked(void **state)
{
    record(*state, PROGRAMS "/spinners", 4, false);
    check_spinners(*state, 100, 30000);
}

static void spinners_that_are_not_parked_keep_pace(void **state)
{
    record(*state, PROGRAMS "/spinners", 4, true);
    check_spinners(*state, 100, 2010000);
    assert_in_range(instructions_of(*state, 1), 1990000, 2010000);
    assert_in_range(instructions_of(*state, 2), 1990000, 2010000);
    /* The third has four instructions in a lap, of which one is atomic. */
    assert_in_range(instructions_of(*state, 3) / 4 * (4 + COST_ATOMIC), 1990000, 2010000);
}

static void spinners_give_up_the_only_processor(void **state)
{
    record(*state, PROGRAMS "/spinners", 1, false);
    check_spinners(*state, 100, 30000);
}

static void arrivals_at_a_barrier_are_waits(void **state)
{
    record(*state, PROGRAMS "/barrier", 4, false);
    /* The slowest thread never spins. It follows the third at each of 100 arrivals. */
    assert_in_range(count_waits_in_spin(*state, 4, 3), 98, 100);
    assert_in_range(count_waits_in_spin(*state, 2, 1), 98, 100);
}

static void taking_a_free_lock_is_no_wait(void **state)
{
    struct fixture *fixture = *state;
    record(fixture, PROGRAMS "/quiet_lock", 4, false);
    assert_true(fixture->manifest->logs[LOG_RACES].entries > 190);
    assert_in_range(count_waits_in_spin(fixture, 1, 2) + count_waits_in_spin(fixture, 2, 1), 1, 4);
}

static void loops_that_do_work_are_not_parked(void **state)
{
    record(*state, PROGRAMS "/not_spinning", 4, false);
}

static void widely_shared_pages_replay(void **state)
{
    record(*state, PROGRAMS "/widely_shared", 100, false);
}

static void a_join_names_its_waker_and_waits_for_its_end(void **state)
{
    struct fixture *fixture = *state;
    record(fixture, PROGRAMS "/joiner", 4, false);
    unsigned joins = 0;
    struct log_cursor *cursor = log_cursor_open(fixture->checkpoint, LOG_EVENTS, 0);
    for (const struct thread_event *e = NULL; (e = log_next_event(cursor, &fixture->error));) {
        if (e->kind != EVENT_SYSTEM_CALL || e->call.number != SYS_futex || !e->call.blocked)
            continue;
        joins++;
        assert_int_equal(e->call.waker, 1);
        /* Both threads started from the clone at one time, so the child has not got far. */
        assert_int_equal(e->call.before.count, 1);
        uint64_t since_clone = e->icount - fixture->manifest->threads[1].start.parent_icount;
        assert_in_range(e->call.before.items[0].icount, since_clone / 2, 2 * since_clone);
        assert_int_equal(e->call.after.count, 1);
        assert_int_equal(e->call.after.items[0].thread, 1);
        assert_int_equal(e->call.after.items[0].icount, instructions_of(fixture, 1));
    }
    log_cursor_close(cursor);
    assert_int_equal(joins, 1);
    assert_int_equal(fixture->manifest->logs[LOG_SLICES].entries, 2);
}

static void digests_are_periodic_and_final(void **state)
{
    struct fixture *fixture = *state;
    record(fixture, PROGRAMS "/joiner", 1, false);
    uint64_t icount = 0;
    struct log_cursor *cursor = log_cursor_open(fixture->checkpoint, LOG_DIGESTS, 1);
    for (const struct digest_entry *d = NULL; (d = log_next_digest(cursor, &fixture->error));) {
        icount = min_u64(icount + DIGEST_INTERVAL, instructions_of(fixture, 1));
        assert_int_equal(d->icount, icount);
    }
    log_cursor_close(cursor);
    assert_in_range(icount, 200000, 203000);
    assert_int_equal(icount, instructions_of(fixture, 1));
}

static void writes_by_the_kernel_are_logged_in_runs(void **state)
{
    struct fixture *fixture = *state;
    record(fixture, PROGRAMS "/outside_writes", 4, false);
    /* Six pages change; the rest are the loader's and the C library's. */
    assert_in_range(fixture->manifest->logs[LOG_DATA_UPDATES].entries, 6, 100);
}

static void each_thread_sees_rewritten_code(void **state)
{
    record(*state, PROGRAMS "/rewritten_code", 4, false);
}

static void an_instruction_that_faults_leaves_no_trace(void **state)
{
    record(*state, PROGRAMS "/partial_faults", 4, false);
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(equal_threads_take_turns),
        TEST(false_sharing_adds_nothing_to_the_race_log),
        TEST(spinners_are_parked),
        TEST(spinners_that_are_not_parked_keep_pace),
        TEST(spinners_give_up_the_only_processor),
        TEST(arrivals_at_a_barrier_are_waits),
        TEST(taking_a_free_lock_is_no_wait),
        TEST(loops_that_do_work_are_not_parked),
        TEST(widely_shared_pages_replay),
        TEST(a_join_names_its_waker_and_waits_for_its_end),
        TEST(digests_are_periodic_and_final),
        TEST(writes_by_the_kernel_are_logged_in_runs),
        TEST(each_thread_sees_rewritten_code),
        TEST(an_instruction_that_faults_leaves_no_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
