/* Whatever a wrong path runs into, and whatever a stranger's logs say, a run ends in good order. */
#include "base/random.h"
#include "simulation/simulation.h"

enum {
    CODE_ADDRESS = 0x10000,
    DATA_ADDRESS = 0x100000,
    THREADS = 3,
    ROUNDS = 150
};

static void fill_randomly(uint8_t *bytes, size_t length, struct random *random)
{
    for (size_t i = 0; i < length; i++)
        bytes[i] = (uint8_t)random_next(random);
}

static void random_code_on_the_wrong_path_changes_nothing(void **state)
{
    (void)state;
    /* The return is slow to resolve, and is predicted to go to the 64 bytes that it skips. */
    struct machine_code skip = ASSEMBLE("call 1f; .fill 64, 1, 0; 1: pop %%r15\n"
                                        ".rept 20\nimul $1, %%r15, %%r15\n.endr\n"
                                        "add $(2f - 8001b - 5), %%r15; push %%r15; ret; 2:");
    struct random random = {1};
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    cpu.pc = CODE_ADDRESS;
    for (unsigned name = X86_RAX; name <= X86_R15; name++)
        cpu.registers[name].q[0] = name % 3 == 2 ? random_next(&random) : DATA_ADDRESS + name;

    struct handmade *made = handmade_create(1);
    const unsigned copies = 20 * ROUNDS;
    for (uint64_t i = 0, address = CODE_ADDRESS; i < copies; i++, address += code_length(skip)) {
        uint8_t garbage[64];
        fill_randomly(garbage, sizeof garbage, &random);
        handmade_code(made, address, skip.start, code_length(skip));
        handmade_code(made, address + 5, garbage, sizeof garbage);
    }
    handmade_run(made, handmade_thread_from(made, NO_THREAD, &cpu), UNTIL_CODE_ENDS);
    struct simulation *run =
        simulate(handmade_finish(made), "system.cores=1 memory.model=ideal coherence.check=true");
    assert_true(simulated(run, "core.wrong_path_instructions") > copies);
    simulation_destroy(run);
    handmade_destroy(made);
}

/* Logs, without applying it, an entry that is well formed but was never true. */
static void log_a_lie(struct handmade *made, uint32_t thread, struct random *random)
{
    const struct x86_cpu *cpu = handmade_cpu(made, thread);
    uint32_t other = (thread + 1 + random_below(random, THREADS - 1)) % THREADS;
    struct thread_icount awaited = {other, 1 + random_below(random, 100)};
    uint8_t bytes[24];
    fill_randomly(bytes, sizeof bytes, random);
    struct thread_event event = {.icount = cpu->icount};
    struct checkpoint_writer *writer = handmade_writer(made);
    switch (random_below(random, 5)) {
    case 0:
        checkpoint_write_race(writer, thread,
                              &(struct race){.mcount = cpu->mcount + 1,
                                             .remote_mcount = 1 + random_below(random, 50),
                                             .remote_thread = other});
        return;
    case 1:
        checkpoint_write_data_update(
            writer, thread,
            &(struct data_update){cpu->mcount + 1,
                                  {DATA_ADDRESS << random_below(random, 2), sizeof bytes, bytes}});
        return;
    case 2:
        event.kind = EVENT_CODE;
        event.code = (struct memory_update){CODE_ADDRESS + random_below(random, 16), 8, bytes};
        break;
    case 3:
        event.kind = EVENT_REGISTERS;
        event.registers = (struct register_update){
            1, {random_below(random, X86_WORD_X87_REGISTERS)}, {random_next(random)}};
        break;
    default:
        event.kind = EVENT_SYSTEM_CALL;
        event.call = (struct system_call){.blocked = true, .waker = other, .after = {1, &awaited}};
    }
    checkpoint_write_event(writer, thread, &event);
}

static void false_logs_end_in_a_result_or_an_error(void **state)
{
    (void)state;
    struct machine_code loop = ASSEMBLE("1: add 0x100000, %%rax; lock xadd %%rbx, 0x10003c\n"
                                        "divsd %%xmm1, %%xmm0; jmp 1b");
    const char *const designs[] = {"system.cores=1", "system.cores=2", "system.cores=4"};
    unsigned failures = 0;
    for (uint64_t seed = 0; seed < ROUNDS; seed++) {
        struct random random = {seed};
        struct handmade *made = handmade_create(2);
        handmade_code(made, CODE_ADDRESS, loop.start, code_length(loop));
        for (uint32_t thread = 0; thread < THREADS; thread++)
            handmade_thread(made, NO_THREAD, CODE_ADDRESS);
        for (unsigned turn = 0; turn < 5 * THREADS; turn++) {
            if (random_below(&random, 8) == 0)
                log_a_lie(made, turn % THREADS, &random);
            handmade_run(made, turn % THREADS, 21);
        }
        struct simulation *run =
            try_simulation(handmade_finish(made), designs[seed % 3], (struct trial){0});
        assert_int_equal(run->succeeded, !error_is_set(&run->error));
        failures += !run->succeeded;
        simulation_destroy(run);
        handmade_destroy(made);
    }
    assert_in_range(failures, ROUNDS / 4, ROUNDS - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_code_on_the_wrong_path_changes_nothing),
        cmocka_unit_test(false_logs_end_in_a_result_or_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
