/* Results that the architecture leaves open, as docs/instructions.md fixes them. Old checkpoints
 * depend on these. Each case starts with every flag set. */
#include <string.h>

#include "x86/machine.h"

static void undefined_results_are_as_documented(void **state)
{
    (void)state;
    static const struct {
        const char *hex;
        uint64_t rax, rcx;
        uint64_t result;
        uint32_t flags;
    } cases[] = {
        {"21 c8", 0x1f, 0x13, 0x13, 0},                             /* and */
        {"c1 e0 02", 0x40000001, 0, 4, X86_CF | X86_OF},            /* shl eax, 2 */
        {"c1 e8 02", 0x80000000, 0, 0x20000000, X86_OF | X86_PF},   /* shr eax, 2 */
        {"c0 e0 09", 0xff, 0, 0, X86_ZF | X86_PF},                  /* shl al, 9 */
        {"66 0f a4 c8 14", 0, 0x1234, 0x2340, X86_CF},              /* shld ax, cx, 20 */
        {"0f af c1", 0, 5, 0, 0},                                   /* imul */
        {"f7 e1", 3, 1, 3, 0},                                      /* mul */
        {"f7 f1", 7, 2, 3, X86_ARITHMETIC_FLAGS},                   /* div */
        {"0f a3 c8", 0, 0, 0, X86_ARITHMETIC_FLAGS & ~X86_CF},      /* bt */
        {"0f bc c1", UINT64_MAX, 0, UINT64_MAX, X86_ZF},            /* bsf */
        {"f3 0f bd c1", 0, 1, 31, 0},                               /* lzcnt */
        {"c4 e2 78 f3 c9", 0, 7, 6, X86_PF},                        /* blsr eax, ecx */
        {"66 0f c8", 0x123456, 0, 0x125634, X86_ARITHMETIC_FLAGS},  /* bswap ax */
        {"66 e9 02 00 00 00 31 c0", 1, 0, 1, X86_ARITHMETIC_FLAGS}, /* jmp over an xor */
        /* Linux's own answers, from arch/x86/kernel/umip.c. */
        {"0f 01 e0", 0, 0, 0x80050033, X86_ARITHMETIC_FLAGS},       /* smsw */
        {"0f 00 c0", UINT64_MAX, 0, 0, X86_ARITHMETIC_FLAGS},       /* sldt */
        {"66 0f 00 c8", 0x11111, 0, 0x10040, X86_ARITHMETIC_FLAGS}, /* str ax */
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct machine *machine = machine_with(cases[i].hex);
        machine->cpu.flags = X86_ARITHMETIC_FLAGS;
        *gpr(machine, X86_RAX) = cases[i].rax;
        *gpr(machine, X86_RCX) = cases[i].rcx;
        assert_int_equal(machine_run(machine, 10), X86_STOP_OBSTACLE);
        assert_int_equal(machine->cpu.icount, 1);
        if (*gpr(machine, X86_RAX) != cases[i].result || machine->cpu.flags != cases[i].flags)
            fail_msg("%s gives %#lx and flags %#x", cases[i].hex, *gpr(machine, X86_RAX),
                     machine->cpu.flags);
        machine_destroy(machine);
    }
}

static void descriptor_tables_are_where_linux_pretends(void **state)
{
    (void)state;
    struct machine *machine = machine_with("0f 01 06 0f 01 4e 0a"); /* sgdt, sidt */
    uint8_t *stored = memset((void *)*gpr(machine, X86_RSI), 1, 21);
    assert_int_equal(machine_run(machine, 2), X86_STOP_LIMIT);
    assert_memory_equal(stored,
                        "\0\0\0\0\xfe\xff\xff\xff\xff\xff\0\0\0\0\xff\xff\xff\xff\xff\xff\1", 21);
    machine_destroy(machine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(undefined_results_are_as_documented),
        cmocka_unit_test(descriptor_tables_are_where_linux_pretends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
