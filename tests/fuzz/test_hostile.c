/* Checkpoints made to reach the host: its kernel, its memory, and the end of its memory. */
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "frontend/replay/replay.h"
#include "fuzz/fuzz.h"
#include "simulation/simulation.h"

enum {
    CODE_ADDRESS = 0x10000
};

/* One thread runs `code`, with `address` in rdi and the number of mkdir in rax. Its images have
 * nothing but that code and `zero_pages` pages. Returns why replay and simulation both stop. */
static struct error attempt(struct machine_code code, const void *address, uint64_t instructions,
                            uint64_t zero_pages)
{
    enter_scratch();
    struct checkpoint_writer *writer = create_writer(".");
    uint8_t page[PAGE_BYTES] = {0};
    memcpy(page, code.start, code_length(code));
    checkpoint_write_code_page(writer, CODE_ADDRESS, page);
    for (uint64_t i = 0; i < zero_pages; i++)
        checkpoint_write_data_page(writer, i * PAGE_BYTES, NULL);
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    cpu.pc = CODE_ADDRESS;
    cpu.registers[X86_RAX].q[0] = SYS_mkdir;
    cpu.registers[X86_RCX].q[0] = 8;
    cpu.registers[X86_RDI].q[0] = (uint64_t)address;
    struct thread_start start = {.parent = NO_THREAD};
    x86_cpu_export(&cpu, start.words);
    end_plain_thread(writer, checkpoint_begin_thread(writer, &start), instructions);
    finish_writer(writer);

    struct error error = {0};
    struct checkpoint *checkpoint = checkpoint_open(".", &error);
    assert_non_null(checkpoint);
    assert_false(replay_checkpoint(checkpoint, NULL, &(struct replay_result){0}, &error));
    checkpoint_close(checkpoint);
    struct sim_config config;
    take_design(&(struct input){page, 0}, &config);
    run_briefly(".", &config, (struct input){page, 0});
    assert_int_not_equal(access("run/stats.json", F_OK), 0);
    return error;
}

static void a_system_call_never_reaches_the_kernel(void **state)
{
    (void)state;
    const char *name = "made-by-a-checkpoint";
    const struct machine_code calls[] = {ASSEMBLE("syscall; nop"), ASSEMBLE("sysenter; nop"),
                                         ASSEMBLE("int $0x80; nop")};
    for (size_t i = 0; i < ARRAY_LENGTH(calls); i++) {
        attempt(calls[i], name, 2, 0);
        assert_int_not_equal(access(name, F_OK), 0);
    }
}

static void the_hosts_memory_is_out_of_reach(void **state)
{
    (void)state;
    static _Alignas(64) const uint8_t zeros[PAGE_BYTES];
    static _Alignas(64) uint8_t target[PAGE_BYTES];
    const struct machine_code accesses[] = {
        ASSEMBLE("mov %%rax, (%%rdi); nop"),
        ASSEMBLE("lock xadd %%rax, (%%rdi); nop"),
        ASSEMBLE("rep stosb; nop"),
        ASSEMBLE("fxsave (%%rdi); nop"),
        ASSEMBLE("fnstenv (%%rdi); nop"),
        ASSEMBLE("vpcmpeqd %%xmm0, %%xmm0, %%xmm0; maskmovdqu %%xmm0, %%xmm0"),
        ASSEMBLE("vpcmpeqd %%xmm0, %%xmm0, %%xmm0; vpgatherdd %%xmm0, (%%rdi, %%xmm1), %%xmm2"),
        ASSEMBLE("mov (%%rdi), %%rax; nop"),
    };
    for (size_t i = 0; i < ARRAY_LENGTH(accesses); i++) {
        struct error error = attempt(accesses[i], target, 2, 0);
        assert_error(&error, ERROR_FAILED, "outside the recorded memory");
        assert_memory_equal(target, zeros, sizeof target);
    }
    struct error error = attempt(ASSEMBLE("jmp *%%rdi"), (const void *)abort, 2, 0);
    assert_error(&error, ERROR_FAILED, "no code");
}

/* Pages of zeros cost the checkpoint next to nothing, but its program could fill them. */
static void a_footprint_beyond_the_host_is_refused(void **state)
{
    (void)state;
    uint64_t host_pages = (uint64_t)sysconf(_SC_PHYS_PAGES);
    if (host_pages >= CHECKPOINT_MAX_PAGES)
        skip();
    struct error error = attempt(ASSEMBLE("nop; nop"), NULL, 2, host_pages + 1);
    assert_error(&error, ERROR_FAILED, "more than this host gives");
}

/* Their stalls would take memory that grows with the square of their number. */
static void too_many_threads_at_once_are_refused(void **state)
{
    (void)state;
    enter_scratch();
    struct checkpoint_writer *writer = create_writer(".");
    for (int i = 0; i < 1 << 14; i++)
        end_plain_thread(
            writer, checkpoint_begin_thread(writer, &(struct thread_start){.parent = NO_THREAD}),
            2);
    finish_writer(writer);
    struct simulation *run = try_simulation(".", "", (struct trial){0});
    assert_error(&run->error, ERROR_BAD_INPUT, "more than 4096 of its 16384 threads");
    simulation_destroy(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_system_call_never_reaches_the_kernel),
        cmocka_unit_test(the_hosts_memory_is_out_of_reach),
        cmocka_unit_test(a_footprint_beyond_the_host_is_refused),
        cmocka_unit_test(too_many_threads_at_once_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
