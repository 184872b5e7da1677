/* Pacing and the context-switch log. */
#include "base/random.h"
#include "frontend/record/scheduler.h"
#include "unit.h"

enum {
    THREADS = 9,
    MAX_SLICES = 8192,
};

struct machine {
    struct scheduler *scheduler;
    struct paced_thread threads[THREADS];
    struct slice slices[MAX_SLICES];
    uint32_t slice_processors[MAX_SLICES];
    size_t slice_count;
};

static void keep_slice(void *context, uint32_t processor, const struct slice *slice)
{
    struct machine *machine = context;
    assert_true(machine->slice_count < MAX_SLICES);
    machine->slice_processors[machine->slice_count] = processor;
    machine->slices[machine->slice_count++] = *slice;
}

static void start(struct machine *machine, uint32_t processors, uint32_t runnable)
{
    machine->slice_count = 0;
    machine->scheduler = scheduler_create(processors, keep_slice, machine);
    for (uint32_t id = 0; id < THREADS; id++) {
        machine->threads[id] = (struct paced_thread){.id = id, .processor = NO_PROCESSOR};
        if (id < runnable)
            scheduler_wake(machine->scheduler, &machine->threads[id], 0);
    }
}

static void finish(struct machine *machine)
{
    scheduler_finish(machine->scheduler);
    scheduler_destroy(machine->scheduler);
}

/* Checks that it is this thread's turn, and runs it. */
static struct paced_thread *run(struct machine *machine, uint32_t id, uint64_t instructions)
{
    struct paced_thread *thread = scheduler_next(machine->scheduler);
    assert_ptr_equal(thread, &machine->threads[id]);
    scheduler_advance(machine->scheduler, thread, thread->icount + instructions);
    return thread;
}

static void the_thread_furthest_behind_goes_next(void **state)
{
    (void)state;
    struct machine machine;
    start(&machine, 3, 3);
    run(&machine, 0, 100);
    run(&machine, 1, 30);
    run(&machine, 2, 70);
    run(&machine, 1, 0);
    assert_int_equal(scheduler_lag(machine.scheduler, 1000), 40);
    assert_int_equal(paced_icount_at(&machine.threads[0], 30), 30);
    assert_int_equal(paced_icount_at(&machine.threads[0], 200), 100);
    run(&machine, 1, 41);
    run(&machine, 2, 1);
    finish(&machine);
    assert_int_equal(machine.slice_count, 3);
}

static void a_woken_thread_returns_to_its_processor_at_the_wakers_clock(void **state)
{
    (void)state;
    struct machine machine;
    start(&machine, 4, 2);
    run(&machine, 0, 500);
    struct paced_thread *sleeper = run(&machine, 1, 10);
    scheduler_sleep(machine.scheduler, sleeper);
    scheduler_wake(machine.scheduler, &machine.threads[2], 900);
    scheduler_wake(machine.scheduler, sleeper, 500);
    assert_int_equal(sleeper->clock, 500);
    assert_int_equal(sleeper->processor, 1);
    assert_int_equal(paced_icount_at(sleeper, 100), 10);
    finish(&machine);
}

static void threads_beyond_the_processors_take_time_slices(void **state)
{
    (void)state;
    struct machine machine;
    start(&machine, 1, 2);
    run(&machine, 0, TIME_SLICE - 1);
    run(&machine, 0, 1);
    struct paced_thread *second = run(&machine, 1, 5);
    assert_int_equal(second->clock, TIME_SLICE + 5);
    scheduler_yield(machine.scheduler, second);
    run(&machine, 0, 7);
    finish(&machine);
    assert_int_equal(machine.slice_count, 3);
    assert_int_equal(machine.slices[2].start_icount, TIME_SLICE);
    assert_int_equal(machine.slices[2].end_icount, TIME_SLICE + 7);
}

static void a_parked_thread_times_out_and_lends_its_processor(void **state)
{
    (void)state;
    struct machine machine;
    start(&machine, 2, 2);
    struct paced_thread *spinner = run(&machine, 0, 10);
    scheduler_park(machine.scheduler, spinner, 100);
    run(&machine, 1, 109);
    run(&machine, 1, 2);
    run(&machine, 0, 0);
    assert_int_equal(spinner->clock, 110);

    scheduler_park(machine.scheduler, spinner, 100);
    scheduler_wake(machine.scheduler, &machine.threads[2], 111);
    assert_int_equal(machine.threads[2].processor, 0);
    scheduler_wake(machine.scheduler, spinner, 120);
    assert_int_equal(spinner->state, PACE_QUEUED);
    finish(&machine);
}

static void check_invariants(const struct machine *machine, uint32_t processors,
                             const struct paced_thread *next)
{
    uint64_t busy = 0;
    bool any_queued = false;
    for (const struct paced_thread *t = machine->threads; t < machine->threads + THREADS; t++) {
        any_queued |= t->state == PACE_QUEUED;
        if (t->state == PACE_RUNNING) {
            assert_true(next->clock <= t->clock);
            assert_false(busy >> t->processor & 1);
            busy |= UINT64_C(1) << t->processor;
        }
    }
    assert_true(!any_queued || (uint32_t)__builtin_popcountll(busy) == processors);
}

static void step_at_random(struct machine *machine, uint32_t processors, struct random *random)
{
    struct scheduler *scheduler = machine->scheduler;
    struct paced_thread *other = &machine->threads[random_below(random, THREADS)];
    if (other->state == PACE_ASLEEP || other->state == PACE_PARKED)
        scheduler_wake(scheduler, other, scheduler_now(scheduler));
    struct paced_thread *thread = scheduler_next(scheduler);
    check_invariants(machine, processors, thread);
    scheduler_advance(scheduler, thread, thread->icount + random_below(random, 3) * TIME_SLICE / 8);
    uint64_t choice = random_below(random, 8);
    if (choice < 2)
        scheduler_sleep(scheduler, choice ? thread : other);
    else if (choice == 2)
        scheduler_yield(scheduler, thread);
    else if (choice == 3)
        scheduler_park(scheduler, thread, random_below(random, TIME_SLICE));
}

/* Follows each processor's log in order, as a simulation would. */
static void follow_slices(const struct machine *machine, uint32_t processors)
{
    uint64_t icounts[THREADS] = {0};
    size_t positions[THREADS] = {0};
    for (bool moved = true; moved;) {
        moved = false;
        for (uint32_t processor = 0; processor < processors; processor++) {
            size_t *i = &positions[processor];
            for (; *i < machine->slice_count; ++*i) {
                const struct slice *slice = &machine->slices[*i];
                if (machine->slice_processors[*i] != processor)
                    continue;
                if (slice->start_icount != icounts[slice->thread])
                    break;
                assert_true(slice->end_icount > slice->start_icount);
                icounts[slice->thread] = slice->end_icount;
                moved = true;
            }
        }
    }
    for (uint32_t id = 0; id < THREADS; id++)
        assert_int_equal(icounts[id], machine->threads[id].icount);
}

static void slices_cover_every_instruction_in_an_order_that_can_be_followed(void **state)
{
    (void)state;
    for (uint32_t processors = 1; processors <= THREADS; processors++) {
        struct random random = {processors};
        struct machine machine;
        start(&machine, processors, 0);
        for (unsigned step = 0; step < 5000; step++)
            step_at_random(&machine, processors, &random);
        finish(&machine);
        follow_slices(&machine, processors);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_thread_furthest_behind_goes_next),
        cmocka_unit_test(a_woken_thread_returns_to_its_processor_at_the_wakers_clock),
        cmocka_unit_test(threads_beyond_the_processors_take_time_slices),
        cmocka_unit_test(a_parked_thread_times_out_and_lends_its_processor),
        cmocka_unit_test(slices_cover_every_instruction_in_an_order_that_can_be_followed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
