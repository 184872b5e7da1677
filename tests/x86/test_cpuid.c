/* The virtual processor, read as the x86-64 psABI and Intel's manual say to read it. */
#include <cpuid.h>

#include "x86/machine.h"

struct leaf {
    uint32_t eax, ebx, ecx, edx;
};

static struct leaf ask(uint32_t leaf, uint32_t subleaf, unsigned id, unsigned count)
{
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    union x86_value *registers = cpu.registers;
    registers[X86_RAX].q[0] = UINT64_MAX << 32 | leaf;
    registers[X86_RCX].q[0] = subleaf;
    x86_cpuid(&cpu, id, count);
    assert_int_equal(registers[X86_RAX].d[1], 0);
    return (struct leaf){registers[X86_RAX].d[0], registers[X86_RBX].d[0], registers[X86_RCX].d[0],
                         registers[X86_RDX].d[0]};
}

static void it_is_x86_64_v3_and_no_more(void **state)
{
    (void)state;
    uint32_t needed = bit_CMPXCHG16B | bit_POPCNT | bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 |
                      bit_AVX | bit_F16C | bit_FMA | bit_MOVBE | bit_OSXSAVE | bit_RDRND;
    assert_int_equal(ask(1, 0, 0, 1).ecx & needed, needed);
    needed = bit_LAHF_LM | bit_ABM;
    assert_int_equal(ask(0x80000001, 0, 0, 1).ecx & needed, needed);
    needed = bit_AVX2 | bit_BMI | bit_BMI2 | bit_RDSEED;
    assert_int_equal(ask(7, 0, 0, 1).ebx & (needed | bit_AVX512F | bit_RTM | bit_FSGSBASE), needed);
}

static void xgetbv_agrees_with_the_state_leaf(void **state)
{
    (void)state;
    struct machine *machine = machine_with("0f 01 d0 ff c1 0f 01 d0");
    *gpr(machine, X86_RDX) = UINT64_MAX;
    assert_int_equal(machine_run(machine, 100), X86_STOP_PROTECTION);
    assert_int_equal(machine->cpu.icount, 2);
    assert_int_equal(*gpr(machine, X86_RAX), ask(0xd, 0, 0, 1).eax);
    assert_int_equal(*gpr(machine, X86_RDX), 0);
    assert_int_equal(ask(0xd, 0, 0, 1).ebx, ask(0xd, 2, 0, 1).ebx + ask(0xd, 2, 0, 1).eax);
    machine_destroy(machine);
}

static uint64_t cache_bytes(struct leaf cache)
{
    return (uint64_t)((cache.ebx >> 22) + 1) * ((cache.ebx >> 12 & 0x3ff) + 1) *
           ((cache.ebx & 0xfff) + 1) * (cache.ecx + 1);
}

static void caches_and_topology_fit_the_processor_count(void **state)
{
    (void)state;
    static const unsigned counts[] = {1, 3, 4, 64, 1024};
    for (size_t i = 0; i < ARRAY_LENGTH(counts); i++) {
        unsigned count = counts[i];
        struct leaf package = ask(0xb, 1, count - 1, count);
        assert_int_equal(package.ebx, count);
        assert_int_equal(package.edx, count - 1);
        assert_int_equal(package.edx >> package.eax, 0);
        assert_int_equal(ask(0xb, 2, 0, count).ecx >> 8, 0);

        assert_int_equal(cache_bytes(ask(4, 0, 0, count)), 32 << 10);
        assert_int_equal(cache_bytes(ask(4, 2, 0, count)),
                         ask(0x80000006, 0, 0, count).ecx >> 16 << 10);
        assert_in_range(cache_bytes(ask(4, 3, 0, count)) / count, 2 << 20, 8 << 20);
        assert_int_equal(ask(4, 4, 0, count).eax, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_x86_64_v3_and_no_more),
        cmocka_unit_test(xgetbv_agrees_with_the_state_leaf),
        cmocka_unit_test(caches_and_topology_fit_the_processor_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
