#include "core/loop.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    CODE_ADDRESS = 0x10000,
    STACK_ADDRESS = 0x80000,
    SOURCE_ADDRESS = 0x1000000,
    DESTINATION_ADDRESS = 0x2000800,
    THREAD_DISTANCE = 0x100400,
    ITERATIONS = 240,
};

static uint64_t measure(unsigned threads, struct machine_code loop, const char *overrides,
                        const char *counter, uint64_t iterations)
{
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    cpu.pc = CODE_ADDRESS;
    cpu.registers[X86_RSP].q[0] = STACK_ADDRESS;
    cpu.registers[X86_RSI].q[0] = SOURCE_ADDRESS;
    cpu.registers[X86_RDI].q[0] = DESTINATION_ADDRESS;
    cpu.registers[X86_R15].q[0] = iterations;

    struct handmade *made = handmade_create(threads);
    handmade_code(made, CODE_ADDRESS, loop.start, code_length(loop));
    for (unsigned i = 0; i < threads; i++) {
        uint32_t thread = handmade_thread_from(made, NO_THREAD, &cpu);
        handmade_run(made, thread, UNTIL_CODE_ENDS);
        assert_int_equal(handmade_cpu(made, thread)->pc, CODE_ADDRESS + code_length(loop));
        cpu.registers[X86_RSI].q[0] += THREAD_DISTANCE;
    }

    char *settings = alloc_format("system.cores=1 memory.model=constant %s", overrides);
    struct simulation *simulation = simulate(handmade_finish(made), settings);
    uint64_t value = simulated(simulation, counter);
    simulation_destroy(simulation);
    free(settings);
    handmade_destroy(made);
    return value;
}

double per_iteration_of_each(unsigned threads, struct machine_code loop, const char *overrides,
                             const char *counter)
{
    uint64_t warm = measure(threads, loop, overrides, counter, ITERATIONS);
    uint64_t longer = measure(threads, loop, overrides, counter, UINT64_C(2) * ITERATIONS);
    return ((double)longer - (double)warm) / ITERATIONS;
}

double per_iteration(struct machine_code loop, const char *overrides, const char *counter)
{
    return per_iteration_of_each(1, loop, overrides, counter);
}
