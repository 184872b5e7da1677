/* How a run obeys the logs, and what it counts as a stall, on checkpoints of two or three threads.
 */
#include <inttypes.h>
#include <string.h>

#include "frontend/checkpoint/bloom.h"
#include "simulation/simulation.h"

enum {
    SLOW_CODE = 0x10000,
    FAST_CODE = 0x20000,
    SHARED = 0x100000,
    OTHER = 0x100800,
    DELAY = 1000 * 3, /* of the loop in SLOWLY */
};

#define SLOWLY "mov $1000, %%ecx; 1: imul %%rax, %%rax; dec %%ecx; jnz 1b\n"
#define IDEAL "memory.model=ideal network.model=ideal "
#define TWO_CORES IDEAL "system.cores=2 "

/* Thread 0 has run `slow` to its end, and thread 1 is about to run `fast`. */
static struct handmade *start(struct machine_code slow, struct machine_code fast)
{
    struct handmade *made = handmade_create(2);
    handmade_code(made, SLOW_CODE, slow.start, code_length(slow));
    handmade_code(made, FAST_CODE, fast.start, code_length(fast));
    handmade_thread(made, NO_THREAD, SLOW_CODE);
    handmade_thread(made, NO_THREAD, FAST_CODE);
    handmade_run(made, 0, UNTIL_CODE_ENDS);
    return made;
}

static struct simulation *finish(struct handmade *made, const char *overrides)
{
    handmade_run(made, 1, UNTIL_CODE_ENDS);
    struct simulation *simulation = simulate(handmade_finish(made), overrides);
    handmade_destroy(made);
    return simulation;
}

/* Thread 1 stalled for about DELAY cycles, in one class and at one instruction. */
static void assert_one_stall(const struct simulation *simulation, uint64_t icount,
                             enum stall_class class, bool is_wait)
{
    const struct thread_stats *stats = simulated_thread(simulation, 1);
    uint64_t cycles = stats->stall_cycles[class];
    assert_in_range(cycles, DELAY - 50, DELAY + 150);
    assert_int_equal(thread_stall_cycles(stats), cycles);
    assert_int_equal(stats->wait_cycles, is_wait ? cycles : 0);
    assert_int_equal(thread_stall_cycles(simulated_thread(simulation, 0)), 0);

    char row[128];
    snprintf(row, sizeof row, "\n1,%" PRIu64 ",%s,%" PRIu64 ",%d,0 %" PRIu64 ",3002 %" PRIu64 ",",
             icount, stall_class_names[class], cycles, is_wait, icount, icount);
    if (!strstr(simulation->stalls_csv, row))
        fail_msg("%s is not in\n%s", row, simulation->stalls_csv);
}

#define SLOW_STORE ASSEMBLE(SLOWLY "movq $7, 0x100000")

static void a_load_waits_for_the_recorded_store(void **state)
{
    (void)state;
    struct handmade *made = start(SLOW_STORE, ASSEMBLE("mov 0x100000, %%rax"));
    handmade_race(made, 1, 0, RACE_READ_AFTER_WRITE, SHARED);
    handmade_run(made, 1, UNTIL_CODE_ENDS);
    const char *checkpoint = handmade_finish(made);

    struct simulation *simulation = simulate(checkpoint, TWO_CORES);
    assert_one_stall(simulation, 0, STALL_TRUE, false);
    simulation_destroy(simulation);

    simulation = try_simulation(checkpoint, TWO_CORES, (struct trial){.ignore_races = true});
    assert_false(simulation->succeeded);
    assert_non_null(strstr(simulation->error.message, "thread 1"));
    simulation_destroy(simulation);
    handmade_destroy(made);
}

static void a_store_waits_for_the_recorded_load(void **state)
{
    (void)state;
    struct handmade *made =
        start(ASSEMBLE(SLOWLY "mov 0x100000(%%rax), %%rbx"), ASSEMBLE("movq $7, 0x100000"));
    handmade_race(made, 1, 0, RACE_WRITE_AFTER_READ, SHARED);
    struct simulation *simulation = finish(made, TWO_CORES);
    assert_one_stall(simulation, 0, STALL_FALSE, false);
    simulation_destroy(simulation);
}

static void write_race(struct handmade *made, uint64_t also_held, bool in_spin)
{
    struct race race = {.mcount = 1, .remote_mcount = 1, .in_spin = in_spin};
    bloom_add(race.bloom, HANDMADE_BLOOM_BITS, SHARED, 8);
    bloom_add(race.bloom, HANDMADE_BLOOM_BITS, also_held, 8);
    checkpoint_write_race(handmade_writer(made), 1, &race);
}

static void a_stall_in_a_spin_is_a_wait(void **state)
{
    (void)state;
    struct handmade *made = start(SLOW_STORE, ASSEMBLE("mov 0x100000, %%rax"));
    write_race(made, SHARED, true);
    struct simulation *simulation = finish(made, TWO_CORES);
    assert_one_stall(simulation, 0, STALL_TRUE, true);
    simulation_destroy(simulation);
}

/* Thread 1's time, when a long chain hangs on a load that follows the stalled one. */
static uint64_t time_with_younger_load(struct machine_code fast, uint64_t also_held)
{
    struct handmade *made = start(SLOW_STORE, fast);
    write_race(made, also_held, false);
    struct simulation *simulation =
        finish(made, TWO_CORES "core.rob=512 core.issue_queue=512 core.load_queue=512 "
                               "core.latency.float_add=250");
    uint64_t cycles = simulated_thread(simulation, 1)->cycles;
    assert_true(simulated(simulation, "core.overlapped_log_cycles") > 0 || also_held != SHARED);
    simulation_destroy(simulation);
    return cycles;
}

#define AFTER_LOADS(count)                                                                         \
    ASSEMBLE("mov 0x100000, %%rax; .rept " #count "\nmov 0x100810, %%ebx\n.endr\n"                 \
             "movsd 0x100800, %%xmm0; .rept 8\naddsd %%xmm0, %%xmm0\n.endr")

static void a_younger_load_passes_only_if_the_filter_allows(void **state)
{
    (void)state;
    const uint64_t chain = UINT64_C(8) * 250;
    assert_in_range(time_with_younger_load(AFTER_LOADS(0), SHARED), DELAY, DELAY + 250);
    assert_true(time_with_younger_load(AFTER_LOADS(0), OTHER) > DELAY + chain);
    /* The filter covers HANDMADE_BLOOM_WINDOW operations, and knows nothing of the next. */
    assert_in_range(time_with_younger_load(AFTER_LOADS(127), SHARED), DELAY, DELAY + 250);
    assert_true(time_with_younger_load(AFTER_LOADS(128), SHARED) > DELAY + chain);
}

/* Thread 1 stalls at its last load, which a lost line squashes along with the one before. The stall
 * that counts begins when it is fetched again. */
static void the_stall_of_a_squashed_instruction_does_not_count(void **state)
{
    (void)state;
    struct machine_code twice = ASSEMBLE(SLOWLY "movq $7, 0x100040\n" SLOWLY "movq $7, 0x100000");
    struct handmade *made =
        start(twice, ASSEMBLE("mov 0x100048, %%rbx; mov 0x100800(%%rbx), %%rax\n"
                              "mov 0x100048, %%rcx; mov 0x100000, %%rdx"));
    handmade_run(made, 1, 3);
    handmade_race(made, 1, 0, RACE_READ_AFTER_WRITE, SHARED);
    struct simulation *simulation =
        finish(made, "system.cores=2 memory.model=constant memory.latency=2500");
    assert_int_equal(simulated(simulation, "core.load_order_squashes"), 1);
    const struct thread_stats *stats = simulated_thread(simulation, 1);
    /* The squash came with the first store: one miss for code and DELAY cycles from the start. */
    assert_in_range(stats->stall_cycles[STALL_TRUE], 1, stats->cycles - 2500 - DELAY);
    simulation_destroy(simulation);
}

static struct simulation *simulate_call(struct system_call call, bool waits_before,
                                        const char *overrides)
{
    struct handmade *made = start(SLOW_STORE, ASSEMBLE("syscall"));
    struct thread_icount other = {0, handmade_cpu(made, 0)->icount};
    *(waits_before ? &call.before : &call.after) = (struct icount_list){1, &other};
    handmade_event(made, 1, &(struct thread_event){.kind = EVENT_SYSTEM_CALL, .call = call});
    return finish(made, overrides);
}

static void a_system_call_waits_for_the_logged_icounts(void **state)
{
    (void)state;
    for (unsigned variant = 0; variant < 4; variant++) {
        bool before = variant & 1;
        struct system_call call = {.blocked = variant & 2, .waker = NO_THREAD};
        struct simulation *simulation = simulate_call(call, before, TWO_CORES "sync.syscalls=all");
        assert_one_stall(simulation, 0, before ? STALL_BEFORE_SYSCALL : STALL_AFTER_SYSCALL,
                         call.blocked);
        simulation_destroy(simulation);
    }
}

static uint64_t call_stall(bool blocked, uint32_t waker, const char *overrides)
{
    struct simulation *simulation =
        simulate_call((struct system_call){.blocked = blocked, .waker = waker}, false, overrides);
    uint64_t cycles = thread_stall_cycles(simulated_thread(simulation, 1));
    simulation_destroy(simulation);
    return cycles;
}

static void a_causal_call_waits_only_for_its_waker(void **state)
{
    (void)state;
    const char *causal = TWO_CORES "sync.syscalls=causal sync.wake_latency=777";
    uint64_t for_all = call_stall(true, 0, TWO_CORES "sync.syscalls=all");
    assert_int_equal(call_stall(false, NO_THREAD, causal), 0);
    assert_int_equal(call_stall(true, 0, causal), for_all + 777);
    assert_int_equal(call_stall(true, NO_THREAD, causal), for_all);
}

/* Thread 0 blocks after its slow store. Thread 1 stalls for that store, and then wakes it. */
static void a_waker_that_the_log_held_back_causes_no_sleep(void **state)
{
    (void)state;
    struct handmade *made =
        start(ASSEMBLE(SLOWLY "movq $7, 0x100000; syscall"), ASSEMBLE("mov 0x100000, %%rax"));
    struct thread_icount waker = {1, 1};
    struct system_call call = {.blocked = true, .waker = 1, .after = {1, &waker}};
    handmade_event(made, 0, &(struct thread_event){.kind = EVENT_SYSTEM_CALL, .call = call});
    handmade_race(made, 1, 0, RACE_READ_AFTER_WRITE, SHARED);
    struct simulation *simulation = finish(made, TWO_CORES "sync.wake_latency=100000");
    assert_in_range(thread_stall_cycles(simulated_thread(simulation, 0)), 1, 500);
    simulation_destroy(simulation);
}

static uint64_t time_with_update(bool updated)
{
    struct handmade *made =
        start(ASSEMBLE("nop"), ASSEMBLE("movq $-1, 0x100000; mov 0x100000, %%rax\n"
                                        "movb $9, 0x100003; mov 0x100000, %%rbx\n"
                                        "mov 0x100800, %%rcx"));
    handmade_run(made, 1, 1);
    if (updated) {
        uint8_t bytes[PAGE_BYTES - 2];
        memset(bytes, 0x5a, sizeof bytes);
        handmade_data_update(made, 1, SHARED + 2, bytes, sizeof bytes);
    }
    handmade_run(made, 1, UNTIL_CODE_ENDS);
    assert_int_equal(handmade_cpu(made, 1)->registers[X86_RBX].q[0],
                     updated ? 0x5a5a5a5a095affff : 0xffffffff09ffffff);
    struct simulation *simulation = finish(made, "system.cores=2");
    uint64_t cycles = simulated(simulation, "cycles");
    simulation_destroy(simulation);
    return cycles;
}

static void a_data_update_falls_between_stores_and_costs_nothing(void **state)
{
    (void)state;
    assert_int_equal(time_with_update(true), time_with_update(false));
}

static void a_code_update_changes_only_its_own_thread(void **state)
{
    (void)state;
    struct machine_code old = ASSEMBLE("nop; mov $1, %%eax");
    struct machine_code new = ASSEMBLE("nop; mov $2, %%eax");
    struct handmade *made = start(ASSEMBLE(SLOWLY "jmp 8001b + 0x10000"), old);
    handmade_run(made, 1, 1);
    struct memory_update update = {FAST_CODE, (uint32_t)code_length(new), new.start};
    handmade_event(made, 1, &(struct thread_event){.kind = EVENT_CODE, .code = update});
    handmade_run(made, 1, UNTIL_CODE_ENDS);
    assert_int_equal(handmade_cpu(made, 0)->registers[X86_RAX].q[0], 1);
    assert_int_equal(handmade_cpu(made, 1)->registers[X86_RAX].q[0], 2);
    simulation_destroy(finish(made, TWO_CORES));
}

static void losing_a_line_squashes_a_load_that_overtook(void **state)
{
    (void)state;
    /* No race: the threads share a line but no byte. The store comes while the first load still
     * waits for its address. */
    struct machine_code overtaking =
        ASSEMBLE(".rept 20\nsqrtsd %%xmm0, %%xmm0\n.endr; movq %%xmm0, %%rbx\n"
                 "mov 0x100800(%%rbx), %%rax; mov 0x100008, %%rcx");
    struct machine_code in_order =
        ASSEMBLE(".rept 20\nsqrtsd %%xmm0, %%xmm0\n.endr; movq %%xmm0, %%rbx\n"
                 "mov 0x100008, %%rcx; mov 0x100800(%%rbx), %%rax");
    for (unsigned overtakes = 0; overtakes < 2; overtakes++) {
        struct handmade *made = start(SLOW_STORE, overtakes ? overtaking : in_order);
        struct simulation *simulation = finish(made, TWO_CORES "core.latency.float_divide=250");
        assert_int_equal(simulated(simulation, "core.load_order_squashes"), overtakes);
        simulation_destroy(simulation);
    }
}

/* Thread 0 needs what thread 1 stores, but gets the only core first. */
static uint64_t time_on_one_core(const char *overrides)
{
    struct machine_code reader = ASSEMBLE("mov 0x100000, %%rax");
    struct machine_code writer = SLOW_STORE;
    struct handmade *made = handmade_create(2);
    handmade_code(made, FAST_CODE, reader.start, code_length(reader));
    handmade_code(made, SLOW_CODE, writer.start, code_length(writer));
    handmade_thread(made, NO_THREAD, FAST_CODE);
    handmade_run(made, handmade_thread(made, NO_THREAD, SLOW_CODE), UNTIL_CODE_ENDS);
    handmade_race(made, 0, 1, RACE_READ_AFTER_WRITE, SHARED);
    handmade_run(made, 0, UNTIL_CODE_ENDS);

    struct simulation *simulation = finish(made, overrides);
    const struct thread_stats *stalled = simulated_thread(simulation, 0);
    const struct thread_stats *queued = simulated_thread(simulation, 1);
    assert_true(stalled->stall_cycles[STALL_TRUE] - stalled->wait_cycles > DELAY);
    assert_true(queued->wait_cycles > 200);
    assert_int_equal(thread_stall_cycles(queued), queued->wait_cycles);
    uint64_t cycles = simulated(simulation, "cycles");
    simulation_destroy(simulation);
    return cycles;
}

static void a_stalled_thread_gives_its_core_away(void **state)
{
    (void)state;
    assert_int_equal(time_on_one_core(IDEAL "system.cores=1 sync.yield_cycles=700"),
                     time_on_one_core(IDEAL "system.cores=1") + 700 - 200);
}

/* Threads 0 and 2 were recorded on one processor, while the other had next to nothing to do. */
static void cores_follow_the_switch_log_when_the_counts_agree(void **state)
{
    (void)state;
    struct handmade *made = start(ASSEMBLE(SLOWLY), ASSEMBLE("nop"));
    handmade_run(made, 1, UNTIL_CODE_ENDS);
    handmade_run(made, handmade_thread(made, NO_THREAD, SLOW_CODE), UNTIL_CODE_ENDS);
    const char *checkpoint = handmade_finish(made);

    struct simulation *following = simulate(checkpoint, TWO_CORES);
    assert_in_range(simulated(following, "cycles"), 2 * DELAY, 2 * DELAY + 200);
    assert_int_equal(simulated_thread(following, 2)->wait_cycles,
                     simulated_thread(following, 0)->cycles);
    struct simulation *placing = simulate(checkpoint, IDEAL "system.cores=3");
    assert_in_range(simulated(placing, "cycles"), DELAY, DELAY + 200);
    simulation_destroy(following);
    simulation_destroy(placing);
    handmade_destroy(made);
}

static void a_thread_s_time_starts_when_it_is_created(void **state)
{
    (void)state;
    struct handmade *made = start(ASSEMBLE(SLOWLY), ASSEMBLE("nop"));
    handmade_run(made, handmade_thread(made, 0, SLOW_CODE), UNTIL_CODE_ENDS);
    struct simulation *simulation = finish(made, IDEAL "system.cores=3");
    assert_int_equal(simulated_thread(simulation, 0)->cycles +
                         simulated_thread(simulation, 2)->cycles,
                     simulated(simulation, "cycles"));
    assert_int_equal(thread_stall_cycles(simulated_thread(simulation, 2)), 0);
    simulation_destroy(simulation);
}

static void a_cycle_in_the_log_is_reported(void **state)
{
    (void)state;
    struct machine_code load = ASSEMBLE("mov 0x100000, %%rax");
    struct handmade *made = start(load, load);
    for (uint32_t thread = 0; thread < 2; thread++) {
        struct race race = {.mcount = 1, .remote_thread = 1 - thread, .remote_mcount = 1};
        checkpoint_write_race(handmade_writer(made), thread, &race);
    }
    handmade_run(made, 1, UNTIL_CODE_ENDS);
    const char *checkpoint = handmade_finish(made);
    const char *const designs[] = {"system.cores=1", "system.cores=2"};
    for (size_t i = 0; i < ARRAY_LENGTH(designs); i++) {
        struct simulation *run = try_simulation(checkpoint, designs[i], (struct trial){0});
        assert_int_equal(run->error.kind, ERROR_FAILED);
        assert_non_null(strstr(run->error.message, "deadlock"));
        assert_non_null(strstr(run->error.message, "for thread 0 to complete memory operation 1"));
        assert_non_null(strstr(run->error.message, "for thread 1 to complete memory operation 1"));
        simulation_destroy(run);
    }
    handmade_destroy(made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_load_waits_for_the_recorded_store),
        cmocka_unit_test(a_store_waits_for_the_recorded_load),
        cmocka_unit_test(a_stall_in_a_spin_is_a_wait),
        cmocka_unit_test(a_younger_load_passes_only_if_the_filter_allows),
        cmocka_unit_test(the_stall_of_a_squashed_instruction_does_not_count),
        cmocka_unit_test(a_system_call_waits_for_the_logged_icounts),
        cmocka_unit_test(a_causal_call_waits_only_for_its_waker),
        cmocka_unit_test(a_waker_that_the_log_held_back_causes_no_sleep),
        cmocka_unit_test(a_data_update_falls_between_stores_and_costs_nothing),
        cmocka_unit_test(a_code_update_changes_only_its_own_thread),
        cmocka_unit_test(losing_a_line_squashes_a_load_that_overtook),
        cmocka_unit_test(a_stalled_thread_gives_its_core_away),
        cmocka_unit_test(cores_follow_the_switch_log_when_the_counts_agree),
        cmocka_unit_test(a_thread_s_time_starts_when_it_is_created),
        cmocka_unit_test(a_cycle_in_the_log_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
