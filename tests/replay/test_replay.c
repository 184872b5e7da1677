/* Replays hand-made checkpoints. Left to itself, replay would run each thread to its end in turn,
 * so it reaches the digests of any other order only by obeying the logs. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "base/alloc.h"
#include "base/random.h"
#include "checkpoint_builder/handmade.h"
#include "frontend/replay/replay.h"

enum {
    START = 0x1000,
    OTHER = 0x1800,
    SHARED = 0x2000,
};

#define NOP "\x90"
#define SYSCALL "\x0f\x05"
#define LOAD "\x48\x8b\x04\x25\x00\x20\x00\x00"  /* mov SHARED, %rax */
#define STORE "\x48\x89\x04\x25\x00\x20\x00\x00" /* mov %rax, SHARED */
#define INCREMENT "\x48\xff\xc0"                 /* inc %rax */
#define RACY_LOOP LOAD INCREMENT STORE "\xeb\xeb"
#define LOAD_AT_RBX "\x48\x8b\x03"
#define STORE_AT_RBX "\x48\x89\x03"

static struct handmade *program(const void *code, size_t length)
{
    struct handmade *made = handmade_create(2);
    handmade_code(made, START, code, length);
    handmade_thread(made, NO_THREAD, START);
    return made;
}

static uint64_t rax_of(const struct handmade *made, uint32_t thread)
{
    return handmade_cpu(made, thread)->registers[X86_RAX].q[0];
}

static struct thread_event register_event(uint8_t word, uint64_t value)
{
    return (struct thread_event){EVENT_REGISTERS, .registers = {1, {word}, {value}}};
}

static void set_register(struct handmade *made, uint32_t thread, uint8_t word, uint64_t value)
{
    struct thread_event event = register_event(word, value);
    handmade_event(made, thread, &event);
}

/* Destroys `made`. */
static struct error replay(struct handmade *made)
{
    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(handmade_finish(made), &error);
    assert_string_equal(error.message, "");
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct replay_result *results = alloc_zeroed(manifest->thread_count, sizeof *results);
    bool verified = replay_checkpoint(checkpoint, NULL, results, &error);
    assert_int_equal(verified, !error_is_set(&error));
    for (uint32_t id = 0; verified && id < manifest->thread_count; id++) {
        assert_int_equal(results[id].instructions, handmade_cpu(made, id)->icount);
        assert_int_equal(results[id].digest, manifest->threads[id].digest);
    }
    free(results);
    checkpoint_close(checkpoint);
    handmade_destroy(made);
    return error;
}

static void assert_replays(struct handmade *made)
{
    struct error error = replay(made);
    assert_string_equal(error.message, "");
}

static void assert_says(const struct error *error, const char *part)
{
    if (!strstr(error->message, part))
        fail_msg("\"%s\" is not in the message \"%s\"", part, error->message);
}

static void assert_fails(struct handmade *made, const char *part)
{
    struct error error = replay(made);
    assert_says(&error, part);
    assert_int_equal(error.kind, ERROR_FAILED);
}

static void test_long_thread(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(RACY_LOOP));
    handmade_data(made, SHARED, CODE("\7"));
    handmade_run(made, 0, 1200000);
    assert_int_equal(rax_of(made, 0), 7 + 300000);
    assert_replays(made);
}

static void test_thread_without_instructions(void **state)
{
    (void)state;
    assert_replays(program(CODE(NOP)));
}

/* Thread 1 stores 1, and thread 0 then loads it. */
static struct handmade *message_passing(bool logged)
{
    struct handmade *made = program(CODE(NOP LOAD));
    handmade_code(made, OTHER, CODE(INCREMENT STORE));
    handmade_run(made, handmade_thread(made, 0, OTHER), 2);
    if (logged)
        handmade_race(made, 0, 1, RACE_READ_AFTER_WRITE, SHARED);
    handmade_run(made, 0, 2);
    assert_int_equal(rax_of(made, 0), 1);
    return made;
}

static void test_race_entry_is_obeyed_and_needed(void **state)
{
    (void)state;
    assert_replays(message_passing(true));
    assert_fails(message_passing(false),
                 "thread 0 diverged from the recording at icount 2, PC 0x1009: its digest is");
}

/* Threads increment a counter without a lock, in random turns of a few instructions. */
static struct handmade *racy_counter(uint64_t seed, uint32_t threads, unsigned turns)
{
    struct random random = {seed};
    struct handmade *made = program(CODE(RACY_LOOP));
    uint32_t started = 1;
    uint32_t last_accessor = NO_THREAD;
    for (unsigned turn = 0; turn < turns; turn++) {
        uint32_t thread = random_below(&random, started);
        if (started < threads && random_below(&random, 4) == 0) {
            handmade_thread(made, thread, START);
            started++;
        }
        for (uint64_t left = 1 + random_below(&random, 6); left; left--) {
            if (handmade_cpu(made, thread)->icount % 2 == 0) { /* the load or the store */
                if (last_accessor != thread && last_accessor != NO_THREAD)
                    handmade_race(made, thread, last_accessor, RACE_WRITE_AFTER_WRITE, SHARED);
                last_accessor = thread;
            }
            handmade_run(made, thread, 1);
        }
    }
    return made;
}

static void test_random_interleavings(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 20; seed++)
        assert_replays(racy_counter(seed, 2 + seed, 500));
    assert_replays(racy_counter(20, 300, 5000));
}

/* The parent may wait for its child only once it has got as far as creating it. */
static void test_child_is_created_between_memory_operations(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(LOAD NOP NOP LOAD));
    handmade_code(made, OTHER, CODE(INCREMENT STORE));
    handmade_run(made, 0, 3);
    handmade_run(made, handmade_thread(made, 0, OTHER), 2);
    handmade_race(made, 0, 1, RACE_READ_AFTER_WRITE, SHARED);
    handmade_run(made, 0, 1);
    assert_replays(made);
}

/* Thread 0 needs thread 2, whose only tie to its parent's earlier store is its creation. */
static void test_child_waits_for_its_creation(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(LOAD));
    handmade_code(made, OTHER, CODE(INCREMENT STORE));
    handmade_run(made, handmade_thread(made, NO_THREAD, OTHER), 2);
    handmade_run(made, handmade_thread(made, 1, START), 1);
    handmade_race(made, 0, 2, RACE_READ_AFTER_WRITE, SHARED);
    handmade_run(made, 0, 1);
    assert_int_equal(rax_of(made, 2), 1);
    assert_replays(made);
}

static void wait_at_first_access(struct handmade *made, uint32_t thread, uint32_t remote)
{
    checkpoint_write_race(handmade_writer(made), thread,
                          &(struct race){.mcount = 1, .remote_mcount = 1, .remote_thread = remote});
}

static void test_cycle_says_who_waits_for_whom(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(NOP LOAD));
    handmade_thread(made, NO_THREAD, START);
    handmade_run(made, 0, 2);
    handmade_run(made, 1, 2);
    handmade_run(made, handmade_thread(made, 1, START), 2);
    wait_at_first_access(made, 0, 1);
    wait_at_first_access(made, 1, 2);
    struct error error = replay(made);
    assert_int_equal(error.kind, ERROR_FAILED);
    assert_says(&error, "deadlock");
    assert_says(&error, "thread 1, at icount 1, PC 0x1001, waits for thread 2 to complete memory "
                        "operation 1 (it is at 0)");
    assert_says(&error, "thread 2 waits for thread 1 to create it at icount 2");
    assert_null(strstr(error.message, "thread 0"));
}

static void test_long_cycle_is_cut_short(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(LOAD));
    for (uint32_t id = 0; id < 20; id++) {
        if (id)
            handmade_thread(made, NO_THREAD, START);
        handmade_run(made, id, 1);
        wait_at_first_access(made, id, (id + 1) % 20);
    }
    assert_fails(made, "and 4 more");
}

/* Applied sooner, the update would reach thread 0's first load or be lost under thread 1's store.
 */
static void test_data_update_comes_after_the_races_of_its_operation(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(LOAD LOAD));
    handmade_code(made, OTHER, CODE(INCREMENT STORE));
    handmade_run(made, 0, 1);
    handmade_run(made, handmade_thread(made, 0, OTHER), 2);
    handmade_race(made, 0, 1, RACE_WRITE_AFTER_WRITE, SHARED);
    handmade_data_update(made, 0, SHARED + 1, CODE("\x22"));
    handmade_data_update(made, 0, SHARED + 2, CODE("\x33"));
    handmade_run(made, 0, 1);
    assert_int_equal(rax_of(made, 0), 0x332201);
    assert_replays(made);
}

static void test_register_updates(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(SYSCALL INCREMENT));
    handmade_code(made, OTHER, CODE(INCREMENT));
    handmade_event(made, 0, &(struct thread_event){EVENT_SYSTEM_CALL, .call.waker = NO_THREAD});
    handmade_run(made, 0, 1);
    set_register(made, 0, X86_RAX, 40);
    handmade_run(made, 0, UNTIL_CODE_ENDS);
    set_register(made, 0, X86_WORD_PC, OTHER); /* as a signal takes a thread away from an int3 */
    handmade_run(made, 0, UNTIL_CODE_ENDS);
    assert_int_equal(rax_of(made, 0), 42);
    set_register(made, 0, X86_RAX, 0); /* after the final digest */
    assert_replays(made);
}

static void test_code_update_is_the_threads_own(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(INCREMENT "\xeb\xfb"));
    struct memory_update decrement = {START + 2, 1, (const uint8_t *)"\xc8"};
    handmade_run(made, 0, 20);
    handmade_event(made, 0, &(struct thread_event){EVENT_CODE, .code = decrement});
    handmade_run(made, 0, 6);
    handmade_run(made, handmade_thread(made, 0, START), 10);
    assert_int_equal(rax_of(made, 0), 10 - 3);
    assert_int_equal(rax_of(made, 1), 5);
    assert_replays(made);
}

static void test_access_across_pages(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(LOAD_AT_RBX INCREMENT STORE_AT_RBX LOAD_AT_RBX));
    handmade_data(made, SHARED - 1, CODE("\xff\x01"));
    set_register(made, 0, X86_RBX, SHARED - 1);
    handmade_run(made, 0, UNTIL_CODE_ENDS);
    assert_int_equal(rax_of(made, 0), 0x200);
    assert_replays(made);
}

/* The recording runs two instructions. A stray register update sends the replay elsewhere after the
 * first, with rbx = 0. */
static void test_wrong_turns(void **state)
{
    (void)state;
    static const struct {
        const char *code;
        size_t length;
        uint64_t pc;
        const char *cause;
    } cases[] = {
        {CODE(LOAD_AT_RBX), OTHER, "icount 1, PC 0x1800: its access at 0x0 is outside"},
        {CODE(STORE_AT_RBX), OTHER, "its access at 0x0 is outside"},
        {CODE("\x48\x8b\x43\xfc"), OTHER, "its access at 0xfffffffffffffffc is outside"},
        {CODE("\xf7\xf3"), OTHER, "divide error"},             /* div %ebx */
        {CODE("\x0f\x28\x43\x01"), OTHER, "protection fault"}, /* movaps 1(%rbx), %xmm0 */
        {CODE("\x0f\x0b"), OTHER, "the instruction is invalid"},
        {CODE("\xf4"), OTHER, "the instruction is privileged"},
        {CODE(NOP), 0x5000, "PC 0x5000: the checkpoint has no code there"},
        {CODE(NOP), UINT64_MAX, "the checkpoint has no code there"},
        {CODE(NOP), OTHER, "icount 2, PC 0x1801: its digest is"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct handmade *made = program(CODE(NOP LOAD));
        handmade_code(made, OTHER, cases[i].code, cases[i].length);
        handmade_run(made, 0, 2);
        struct thread_event stray = register_event(X86_WORD_PC, cases[i].pc);
        stray.icount = 1;
        checkpoint_write_event(handmade_writer(made), 0, &stray);
        assert_fails(made, cases[i].cause);
    }
}

static void test_more_memory_operations_than_recorded(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(NOP LOAD));
    handmade_run(made, 0, 1);
    struct thread_event stray = register_event(X86_WORD_PC, START + 1);
    checkpoint_write_event(handmade_writer(made), 0, &stray);
    assert_fails(made, "more than its 0 recorded memory operations");
}

static void test_data_update_outside_the_image(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(LOAD));
    struct data_update stray = {1, {0x9000, 1, (const uint8_t *)"x"}};
    checkpoint_write_data_update(handmade_writer(made), 0, &stray);
    handmade_run(made, 0, 1);
    assert_fails(made, "a data update at 0x9000 is outside");
}

static void test_bad_entry_is_bad_input(void **state)
{
    (void)state;
    struct handmade *made = program(CODE(LOAD));
    wait_at_first_access(made, 0, 0);
    handmade_run(made, 0, 1);
    struct error error = replay(made);
    assert_says(&error, "waits for itself");
    assert_int_equal(error.kind, ERROR_BAD_INPUT);
}

/* A stray code update turns the program into random bytes. */
static void test_random_code_diverges_cleanly(void **state)
{
    (void)state;
    struct random random = {1};
    unsigned failures = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct handmade *made = racy_counter(seed, 3, 30);
        uint64_t noise[] = {random_next(&random), random_next(&random), random_next(&random)};
        struct thread_event event = {EVENT_CODE, .code = {START, sizeof noise, (uint8_t *)noise}};
        checkpoint_write_event(handmade_writer(made), 0, &event);
        failures += replay(made).kind == ERROR_FAILED;
    }
    assert_int_equal(failures, 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_long_thread),
        cmocka_unit_test(test_thread_without_instructions),
        cmocka_unit_test(test_race_entry_is_obeyed_and_needed),
        cmocka_unit_test(test_random_interleavings),
        cmocka_unit_test(test_child_is_created_between_memory_operations),
        cmocka_unit_test(test_child_waits_for_its_creation),
        cmocka_unit_test(test_cycle_says_who_waits_for_whom),
        cmocka_unit_test(test_long_cycle_is_cut_short),
        cmocka_unit_test(test_data_update_comes_after_the_races_of_its_operation),
        cmocka_unit_test(test_register_updates),
        cmocka_unit_test(test_code_update_is_the_threads_own),
        cmocka_unit_test(test_access_across_pages),
        cmocka_unit_test(test_wrong_turns),
        cmocka_unit_test(test_more_memory_operations_than_recorded),
        cmocka_unit_test(test_data_update_outside_the_image),
        cmocka_unit_test(test_bad_entry_is_bad_input),
        cmocka_unit_test(test_random_code_diverges_cleanly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
