/* Counts, limits, stops and the digest, against their definitions. */
#include <string.h>

#include "frontend/x86/digest.h"
#include "frontend/x86/float_env.h"
#include "x86/machine.h"

static void assert_counts(const char *hex, uint64_t rcx, uint64_t icount, uint64_t mcount)
{
    struct machine *machine = machine_with(hex);
    *gpr(machine, X86_RCX) = rcx;
    assert_int_equal(machine_run(machine, 1000), X86_STOP_OBSTACLE);
    assert_int_equal(machine->cpu.icount, icount);
    assert_int_equal(machine->cpu.mcount, mcount);
    machine_destroy(machine);
}

static void counting_rules(void **state)
{
    (void)state;
    assert_counts("48 8d 06 0f 1f 06 0f 18 0e 0f ae f0", 0, 4, 0); /* lea, nop, prefetch, mfence */
    assert_counts("01 06 a4 ff 36", 0, 3, 3);                      /* two accesses each */
    assert_counts("f3 a4", 5, 5, 5);                               /* rep movsb */
    assert_counts("f3 a4", 0, 1, 1);
    assert_counts("67 f3 aa", UINT64_C(1) << 32 | 3, 3, 3); /* counts in ecx */
    assert_counts("f3 a6", 7, 7, 7);                        /* repe cmpsb on zeros */
    assert_counts("f2 a6", 7, 1, 1);                        /* repne cmpsb on zeros */
    assert_counts("c4 e2 7d 8c 0e", 0, 1, 1);               /* vpmaskmovd with an empty mask */
    assert_counts("ff c9 75 fc", 10, 20, 0);
}

static void repeated_comparison_leaves_the_last_flags(void **state)
{
    (void)state;
    struct machine *machine = machine_with("f3 a6 f3 a6");
    memcpy((void *)*gpr(machine, X86_RSI), "abca", 5);
    memcpy((void *)*gpr(machine, X86_RDI), "abcb", 5);
    *gpr(machine, X86_RCX) = 4; /* so the second finds it zero, and changes nothing */
    assert_int_equal(machine_run(machine, 100), X86_STOP_OBSTACLE);
    assert_int_equal(machine->cpu.flags, X86_CF | X86_PF | X86_AF | X86_SF); /* 0x61 - 0x62 */
    assert_int_equal(machine->access_count, 8);
    machine_destroy(machine);
}

static void limits_stop_before_the_instruction(void **state)
{
    (void)state;
    struct machine *machine = machine_with("8b 06 90 90 8b 06 0f 05");
    uint64_t start = machine->cpu.pc;
    assert_int_equal(machine_run_to(machine, (struct x86_limits){0, 9}).reason, X86_STOP_LIMIT);
    assert_int_equal(machine->pages_fetched, 0);
    assert_int_equal(machine_run_to(machine, (struct x86_limits){9, 1}).reason, X86_STOP_LIMIT);
    assert_int_equal(machine->cpu.pc, start + 4);
    assert_int_equal(machine_run_to(machine, (struct x86_limits){4, 9}).reason, X86_STOP_LIMIT);
    assert_int_equal(machine->accesses[0].icount, 3);
    assert_int_equal(machine->accesses[0].mcount, 2);

    struct x86_stop stop = machine_run_to(machine, (struct x86_limits){5, 2});
    assert_int_equal(stop.reason, X86_STOP_EXTERNAL);
    assert_int_equal(stop.instruction->external, X86_EXTERNAL_SYSCALL);
    assert_int_equal(machine->cpu.pc, start + 6);
    assert_int_equal(machine->cpu.icount, 4);
    machine_destroy(machine);
}

static void a_fault_leaves_no_trace(void **state)
{
    (void)state;
    struct machine *machine = machine_with("f9 f7 36"); /* stc; div dword [rsi] */
    *(uint32_t *)*gpr(machine, X86_RSI) = 1;
    *gpr(machine, X86_RDX) = 1;
    assert_int_equal(machine_run(machine, 100), X86_STOP_DIVIDE_ERROR);
    assert_int_equal(machine->cpu.icount, 1);
    assert_int_equal(machine->cpu.mcount, 0);
    assert_int_equal(machine->cpu.trace_sum, 0);
    assert_int_equal(machine->cpu.flags, X86_CF);
    machine_destroy(machine);
}

static void assert_sum_of_bytes(const char *hex, uint64_t bytes_read)
{
    for (uint64_t offset = 0; offset < 8; offset++) {
        struct machine *machine = machine_with(hex);
        struct random random = {offset};
        for (size_t i = 0; i < DATA_BYTES; i++)
            machine->data[i] = (uint8_t)random_next(&random);
        memset(&machine->cpu.registers[X86_YMM0], 0xff, sizeof(union x86_value));
        machine->cpu.mcount = 10;
        uint64_t first = *gpr(machine, X86_RSI) += offset;
        uint64_t expected = 0;
        for (uint64_t address = first; address < first + bytes_read; address++)
            expected += ((uint64_t) * (const uint8_t *)address << 8 * (address % 8)) * (2 * 11 + 1);
        assert_int_equal(machine_run(machine, 100), X86_STOP_OBSTACLE);
        assert_int_equal(machine->cpu.trace_sum, expected);
        machine_destroy(machine);
    }
}

static void trace_sum_ignores_how_loads_are_cracked(void **state)
{
    (void)state;
    assert_sum_of_bytes("0f be 06", 1);        /* movsx: the byte before it is extended */
    assert_sum_of_bytes("66 01 06", 2);        /* add to memory */
    assert_sum_of_bytes("f0 48 ff 06", 8);     /* lock inc */
    assert_sum_of_bytes("db 2e", 10);          /* fld */
    assert_sum_of_bytes("c4 e2 7d 18 0e", 4);  /* vbroadcastss */
    assert_sum_of_bytes("c4 e2 7d 5a 0e", 16); /* vbroadcasti128 */
    assert_sum_of_bytes("c5 fc 10 0e", 32);    /* vmovups: one load */
    assert_sum_of_bytes("c4 e2 7d 8c 0e", 32); /* vpmaskmovd: eight */
}

static void trace_sum_has_a_term_for_each_branch(void **state)
{
    (void)state;
    struct machine *machine = machine_with("90 72 10 eb 01 f4 90"); /* not taken, then taken */
    uint64_t start = machine->cpu.pc;
    assert_int_equal(machine_run(machine, 100), X86_STOP_OBSTACLE);
    assert_int_equal(machine->cpu.trace_sum, (start + 3) * (2 * 2 + 1) + (start + 6) * (2 * 3 + 1));
    machine_destroy(machine);
}

static void digest_covers_all_but_the_arithmetic_flags(void **state)
{
    (void)state;
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    uint64_t initial = x86_digest(&cpu, 0);
    assert_int_not_equal(x86_digest(&cpu, 1), initial);
    cpu.flags = X86_ARITHMETIC_FLAGS;
    cpu.registers[X86_RAX].q[1] = cpu.registers[X86_TEMP0].q[0] = 1;
    assert_int_equal(x86_digest(&cpu, 0), initial);

    uint64_t *covered[] = {&cpu.icount,
                           &cpu.mcount,
                           &cpu.trace_sum,
                           &cpu.pc,
                           &cpu.registers[X86_R15].q[0],
                           &cpu.registers[X86_YMM0 + 15].q[3],
                           &cpu.registers[X86_GS_BASE].q[0],
                           &cpu.x87.registers[7][1]};
    for (size_t i = 0; i < ARRAY_LENGTH(covered); i++) {
        *covered[i] ^= 1;
        assert_int_not_equal(x86_digest(&cpu, 0), initial);
        *covered[i] ^= 1;
    }
}

static void segment_bases_are_added(void **state)
{
    (void)state;
    /* fs:[8], with a cs prefix after it; gs:[rax + rcx * 4 + 1]; fs:[eax - 0x20] */
    struct machine *machine =
        machine_with("64 2e 8b 1c 25 08 00 00 00 65 8b 5c 88 01 64 67 8b 58 e0");
    uint64_t data = (uint64_t)machine->data;
    *gpr(machine, X86_FS_BASE) = data;
    *gpr(machine, X86_GS_BASE) = data - (UINT64_C(1) << 32);
    *gpr(machine, X86_RAX) = UINT64_C(1) << 32 | 0x100;
    *gpr(machine, X86_RCX) = 2;
    assert_int_equal(machine_run(machine, 100), X86_STOP_OBSTACLE);
    assert_int_equal(machine->accesses[0].address, data + 8);
    assert_int_equal(machine->accesses[1].address, data + 0x109);
    assert_int_equal(machine->accesses[2].address, data + 0xe0);
    machine_destroy(machine);
}

static void popf_changes_only_the_flags_of_user_mode(void **state)
{
    (void)state;
    struct machine *machine = machine_with("6a ff 9d 9c 58 66 6a 00 66 9d 9c 5b");
    assert_int_equal(machine_run(machine, 100), X86_STOP_OBSTACLE);
    assert_int_equal(*gpr(machine, X86_RAX), 0x244ed7);
    assert_int_equal(*gpr(machine, X86_RBX), 0x240202);
    machine_destroy(machine);
}

static void mxcsr_belongs_to_the_thread(void **state)
{
    (void)state;
    enum {
        ROUND_UP = 0x4000,
        INEXACT = 0x20,
    };
    struct machine *machine = machine_with("f3 0f 2a c0"); /* cvtsi2ss xmm0, eax */
    *gpr(machine, X86_RAX) = (1 << 24) + 1;
    machine->cpu.mxcsr |= ROUND_UP;
    set_host_mxcsr(MXCSR_DEFAULT | MXCSR_EXCEPTIONS);
    assert_int_equal(machine_run(machine, 100), X86_STOP_OBSTACLE);
    assert_int_equal(machine->cpu.registers[X86_YMM0].d[0], 0x4b800001); /* 2^24 + 2 */
    assert_int_equal(machine->cpu.mxcsr, MXCSR_DEFAULT | ROUND_UP | INEXACT);
    assert_int_equal(host_mxcsr() & ~MXCSR_EXCEPTIONS, MXCSR_DEFAULT);
    machine_destroy(machine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counting_rules),
        cmocka_unit_test(repeated_comparison_leaves_the_last_flags),
        cmocka_unit_test(limits_stop_before_the_instruction),
        cmocka_unit_test(a_fault_leaves_no_trace),
        cmocka_unit_test(trace_sum_ignores_how_loads_are_cracked),
        cmocka_unit_test(trace_sum_has_a_term_for_each_branch),
        cmocka_unit_test(digest_covers_all_but_the_arithmetic_flags),
        cmocka_unit_test(segment_bases_are_added),
        cmocka_unit_test(popf_changes_only_the_flags_of_user_mode),
        cmocka_unit_test(mxcsr_belongs_to_the_thread),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
