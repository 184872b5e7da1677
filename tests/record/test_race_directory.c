/* The race directory and its logs: examples, and random runs against a brute-force model. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/random.h"
#include "frontend/checkpoint/bloom.h"
#include "frontend/record/race_directory.h"
#include "unit.h"

enum {
    THREADS = 7,
    PAGES = 2,
    OPERATIONS = 1200,
    BITS = 1024, /* so that aliasing hides few holes */
    NO_BUDGET_LIMIT = 1000,
    A = 0,
    B = 128,
    C = 256,
    E = 512,
};

struct machine {
    struct race_log_setup setup;
    struct race_directory *directory;
    struct race_thread threads[THREADS];
    struct race_page pages[PAGES];
    struct race logs[THREADS][OPERATIONS * THREADS];
    size_t log_lengths[THREADS];
};

static void keep_entry(void *context, uint32_t thread, const struct race *race)
{
    struct machine *machine = context;
    machine->logs[thread][machine->log_lengths[thread]++] = *race;
}

static struct machine *start(uint32_t window, size_t spare_sharers)
{
    struct machine *machine = alloc_zeroed(1, sizeof *machine);
    machine->setup = (struct race_log_setup){BITS, window, keep_entry, machine};
    machine->directory = race_directory_create(spare_sharers);
    for (uint32_t id = 0; id < THREADS; id++) {
        machine->threads[id].log = (struct race_log){.setup = &machine->setup, .thread = id};
        race_directory_add_thread(machine->directory, &machine->threads[id]);
    }
    for (unsigned page = 0; page < PAGES; page++)
        machine->pages[page].number = page;
    return machine;
}

/* Leaves only the logs. */
static void finish(struct machine *machine)
{
    race_directory_destroy(machine->directory);
    for (uint32_t id = 0; id < THREADS; id++) {
        race_log_finish(&machine->threads[id].log, machine->threads[id].completed_mcount);
        race_log_release(&machine->threads[id].log);
    }
}

/* One access of the thread's next operation. */
static void touch(struct machine *machine, uint32_t id, uint64_t address, uint32_t size, bool write)
{
    struct race_thread *thread = &machine->threads[id];
    struct race_access access = {address, thread->completed_mcount + 1, size, write, false};
    struct sharer *sharer =
        race_directory_sharer(machine->directory, &machine->pages[address / PAGE_BYTES], thread);
    bool foreseen = race_directory_foresee(machine->directory, sharer, &access);
    assert_int_equal(race_directory_note(machine->directory, sharer, &access), foreseen);
}

static void complete(struct machine *machine, uint32_t id)
{
    machine->threads[id].completed_mcount++;
}

static void load(struct machine *machine, uint32_t id, uint64_t address)
{
    touch(machine, id, address, 8, false);
    complete(machine, id);
}

static void store(struct machine *machine, uint32_t id, uint64_t address)
{
    touch(machine, id, address, 8, true);
    complete(machine, id);
}

static void assert_entry(const struct race *race, uint64_t mcount, uint32_t remote_thread,
                         uint64_t remote_mcount, enum race_kind kind)
{
    assert_int_equal(race->mcount, mcount);
    assert_int_equal(race->remote_thread, remote_thread);
    assert_int_equal(race->remote_mcount, remote_mcount);
    assert_int_equal(race->kind, kind);
}

static bool guards(const struct race *race, uint64_t address)
{
    return bloom_may_hold(race->bloom, BITS, address, 8);
}

static void read_after_write_implies_the_later_write_after_read(void **state)
{
    (void)state;
    struct machine *machine = start(256, NO_BUDGET_LIMIT);
    load(machine, 1, E);
    store(machine, 1, A);
    load(machine, 2, A);
    store(machine, 2, E);
    finish(machine);
    assert_int_equal(machine->log_lengths[1], 0);
    assert_int_equal(machine->log_lengths[2], 1);
    const struct race *race = &machine->logs[2][0];
    assert_entry(race, 1, 1, 2, RACE_READ_AFTER_WRITE);
    assert_true(guards(race, A) && guards(race, E) && !guards(race, B));
    free(machine);
}

static void a_store_waits_for_the_writer_and_every_reader(void **state)
{
    (void)state;
    struct machine *machine = start(256, NO_BUDGET_LIMIT);
    store(machine, 0, A);
    load(machine, 1, B);
    load(machine, 1, A);
    store(machine, 2, A);
    finish(machine);
    assert_int_equal(machine->log_lengths[2], 2);
    assert_entry(&machine->logs[2][0], 1, 0, 1, RACE_WRITE_AFTER_WRITE);
    assert_entry(&machine->logs[2][1], 1, 1, 2, RACE_WRITE_AFTER_READ);
    free(machine);
}

static void one_operation_keeps_the_newest_conflict_as_a_true_one(void **state)
{
    (void)state;
    struct machine *machine = start(256, NO_BUDGET_LIMIT);
    store(machine, 0, A);
    load(machine, 0, A);
    touch(machine, 1, A, 8, false);
    store(machine, 1, A);
    finish(machine);
    assert_int_equal(machine->log_lengths[1], 1);
    assert_entry(&machine->logs[1][0], 1, 0, 2, RACE_READ_AFTER_WRITE);
    free(machine);
}

static void the_oldest_entry_in_the_window_guards_an_implied_conflict(void **state)
{
    (void)state;
    for (uint32_t window = 1; window <= 2; window++) {
        struct machine *machine = start(window, NO_BUDGET_LIMIT);
        store(machine, 0, A);
        store(machine, 0, B);
        store(machine, 0, C);
        load(machine, 1, B);
        load(machine, 1, C);
        load(machine, 1, A);
        finish(machine);
        assert_int_equal(machine->log_lengths[1], 2);
        assert_int_equal(guards(&machine->logs[1][0], A), window == 2);
        assert_false(guards(&machine->logs[1][1], A));
        free(machine);
    }
}

static void entries_written_before_their_window_ends_guard_everything(void **state)
{
    (void)state;
    struct machine *machine = start(256, NO_BUDGET_LIMIT);
    store(machine, 0, B);
    for (unsigned i = 0; i < 200; i++) {
        store(machine, 0, A);
        load(machine, 1, A);
    }
    assert_true(machine->log_lengths[1] > 0);
    load(machine, 1, B);
    finish(machine);
    assert_int_equal(machine->log_lengths[1], 200);
    assert_true(guards(&machine->logs[1][0], B));
    assert_false(guards(&machine->logs[1][199], B));
    free(machine);
}

static void false_sharing_logs_nothing(void **state)
{
    (void)state;
    struct machine *machine = start(256, NO_BUDGET_LIMIT);
    struct random random = {1};
    for (unsigned i = 0; i < OPERATIONS; i++) {
        /* Of every eight bytes, seven have an owner each, and everybody reads the last. */
        uint64_t address = random_below(&random, 128);
        bool owned = address % 8 < THREADS;
        uint32_t id = owned ? address % 8 : random_below(&random, THREADS);
        touch(machine, id, address, 1, owned && random_below(&random, 2));
        complete(machine, id);
    }
    finish(machine);
    for (uint32_t id = 0; id < THREADS; id++)
        assert_int_equal(machine->log_lengths[id], 0);
    free(machine);
}

static void rereading_beside_a_busy_writer_logs_once(void **state)
{
    (void)state;
    struct machine *machine = start(256, NO_BUDGET_LIMIT);
    store(machine, 0, A);
    for (unsigned i = 0; i < 10; i++) {
        load(machine, 1, A);
        store(machine, 0, A + 8);
    }
    finish(machine);
    assert_int_equal(machine->log_lengths[0], 0);
    assert_int_equal(machine->log_lengths[1], 1);
    free(machine);
}

struct operation {
    uint32_t thread;
    uint64_t mcount;
    uint64_t address;
    uint32_t size;
    bool writes;
    uint64_t complete[THREADS]; /* what the log guarantees of each thread once this is complete */
};

struct history {
    struct operation operations[OPERATIONS];
    const struct operation *by_mcount[THREADS][OPERATIONS + 1]; /* those so far */
    unsigned merges;
    unsigned saved_by_filters;
};

static struct operation random_access(struct random *random, uint64_t lines)
{
    uint32_t size = 1 << random_below(random, 6);
    uint64_t line = random_below(random, lines) + random_below(random, PAGES) * RACE_PAGE_LINES;
    return (struct operation){
        .address = line * RACE_LINE_BYTES + random_below(random, RACE_LINE_BYTES - size + 1),
        .size = size,
        .writes = random_below(random, 4) == 0,
    };
}

static void run_at_random(struct machine *machine, struct history *history, struct random *random)
{
    uint64_t lines = 1 + random_below(random, 12);
    uint64_t turn_length = 1 + random_below(random, 40);
    uint32_t id = 0;
    for (unsigned i = 0; i < OPERATIONS; i++) {
        struct operation operation = random_access(random, lines);
        if (random_below(random, turn_length) == 0) {
            if (random_below(random, 4) == 0) /* the load of an instruction that then faults */
                touch(machine, id, operation.address, operation.size, false);
            if (random_below(random, 4) == 0)
                history->merges += race_directory_trim(machine->directory);
            id = random_below(random, THREADS);
        }
        if (operation.writes && random_below(random, 2))
            touch(machine, id, operation.address, operation.size, false);
        touch(machine, id, operation.address, operation.size, operation.writes);
        complete(machine, id);
        operation.thread = id;
        operation.mcount = machine->threads[id].completed_mcount;
        history->operations[i] = operation;
    }
}

static void join(uint64_t into[THREADS], const struct operation *source)
{
    for (uint32_t id = 0; id < THREADS; id++)
        into[id] = max_u64(into[id], source->complete[id]);
}

static bool conflict(const struct operation *a, const struct operation *b)
{
    return a->thread != b->thread && (a->writes || b->writes) &&
           a->address < b->address + b->size && b->address < a->address + a->size;
}

/* An operation may pass an older entry only if that is in the window and its filter misses. */
static void check_operation(const struct machine *machine, struct history *history, unsigned index)
{
    struct operation *operation = &history->operations[index];
    uint64_t at_issue[THREADS] = {0};
    uint64_t without_filters[THREADS] = {0};
    for (size_t i = 0; i < machine->log_lengths[operation->thread]; i++) {
        const struct race *race = &machine->logs[operation->thread][i];
        if (race->mcount > operation->mcount)
            break;
        const struct operation *source =
            history->by_mcount[race->remote_thread][race->remote_mcount];
        assert_non_null(source); /* it came earlier, so there is no cycle */
        join(operation->complete, source);
        uint64_t distance = operation->mcount - race->mcount;
        bool always_waits = distance == 0 || distance > machine->setup.bloom_window;
        if (always_waits)
            join(without_filters, source);
        if (always_waits || bloom_may_hold(race->bloom, BITS, operation->address, operation->size))
            join(at_issue, source);
    }
    for (const struct operation *older = history->operations; older < operation; older++) {
        if (conflict(older, operation)) {
            assert_true(at_issue[older->thread] >= older->mcount);
            history->saved_by_filters += without_filters[older->thread] < older->mcount;
        }
    }
    operation->complete[operation->thread] = operation->mcount;
    history->by_mcount[operation->thread][operation->mcount] = operation;
}

static void check_random_runs(size_t spare_sharers)
{
    for (uint64_t seed = 0; seed < 30; seed++) {
        struct random random = {seed};
        struct machine *machine = start(2 << random_below(&random, 8), spare_sharers);
        struct history *history = alloc_zeroed(1, sizeof *history);
        run_at_random(machine, history, &random);
        finish(machine);
        for (unsigned i = 0; i < OPERATIONS; i++)
            check_operation(machine, history, i);
        assert_true(history->saved_by_filters > 0);
        assert_int_equal(history->merges > 0, spare_sharers != NO_BUDGET_LIMIT);
        free(history);
        free(machine);
    }
}

static void the_log_orders_every_conflict(void **state)
{
    (void)state;
    check_random_runs(NO_BUDGET_LIMIT);
}

static void the_log_orders_every_conflict_when_sharers_are_merged(void **state)
{
    (void)state;
    check_random_runs(0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(read_after_write_implies_the_later_write_after_read),
        cmocka_unit_test(a_store_waits_for_the_writer_and_every_reader),
        cmocka_unit_test(one_operation_keeps_the_newest_conflict_as_a_true_one),
        cmocka_unit_test(the_oldest_entry_in_the_window_guards_an_implied_conflict),
        cmocka_unit_test(entries_written_before_their_window_ends_guard_everything),
        cmocka_unit_test(false_sharing_logs_nothing),
        cmocka_unit_test(rereading_beside_a_busy_writer_logs_once),
        cmocka_unit_test(the_log_orders_every_conflict),
        cmocka_unit_test(the_log_orders_every_conflict_when_sharers_are_merged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
