/* Where blocks end, when code is fetched, invalidation, obstacles, and the shape of micro-ops. */
#include <string.h>

#include "x86/machine.h"

static const struct x86_block *block_at(struct machine *machine, size_t offset)
{
    return x86_block_at(machine->cache, (uint64_t)machine->code + offset);
}

static void blocks_do_not_depend_on_what_came_before(void **state)
{
    (void)state;
    enum {
        NOPS = 1000
    };
    struct machine *forwards = machine_create();
    struct machine *backwards = machine_create();
    memset(forwards->code, 0x90, NOPS);
    memset(backwards->code, 0x90, NOPS);
    for (size_t i = 0; i < NOPS; i++) {
        block_at(forwards, i);
        block_at(backwards, NOPS - 1 - i);
    }
    for (size_t i = 0; i < NOPS; i++)
        assert_int_equal(block_at(forwards, i)->instruction_count,
                         block_at(backwards, i)->instruction_count);
    machine_destroy(forwards);
    machine_destroy(backwards);
}

static void resuming_in_a_block_decodes_nothing(void **state)
{
    (void)state;
    struct machine *machine = machine_with("90 90 90 90 eb fa");
    for (unsigned i = 0; i < 100; i++)
        assert_int_equal(machine_run(machine, 1), X86_STOP_LIMIT);
    assert_int_equal(machine->pages_fetched, 1);
    machine_destroy(machine);
}

static void a_second_page_is_fetched_only_when_crossed(void **state)
{
    (void)state;
    struct machine *machine = machine_create();
    machine->code_pages = 1;
    machine_write_code(machine, PAGE_BYTES - 3, "48 ff c0 b8");
    assert_int_equal(block_at(machine, PAGE_BYTES - 3)->instruction_count, 1);
    assert_int_equal(machine->pages_fetched, 1);

    /* c0 b8 starts an instruction that crosses. */
    char text[100];
    uint64_t crossing = (uint64_t)machine->code + PAGE_BYTES - 1;
    assert_int_equal(block_at(machine, PAGE_BYTES - 1)->instruction_count, 0);
    assert_int_equal(x86_obstacle_at(machine->cache, crossing, text, sizeof text), X86_NO_CODE);
    machine->code_pages = 2;
    assert_int_equal(block_at(machine, PAGE_BYTES - 1)->instruction_count, 0);
    x86_block_cache_invalidate(machine->cache, crossing + 1, PAGE_BYTES);
    assert_int_equal(block_at(machine, PAGE_BYTES - 1)->instructions[0].length, 7);
    machine_destroy(machine);
}

static void invalidation_reaches_chained_blocks(void **state)
{
    (void)state;
    static const uint64_t lengths[] = {1, PAGE_BYTES, UINT64_C(1) << 46};
    for (size_t i = 0; i < ARRAY_LENGTH(lengths); i++) {
        struct machine *machine = machine_with("e9 fb 0f 00 00");
        machine_write_code(machine, PAGE_BYTES,
                           "83 c0 01 e9 f8 ef ff ff"); /* add eax, 1; jump back */
        assert_int_equal(machine_run(machine, 30), X86_STOP_LIMIT);
        machine_write_code(machine, PAGE_BYTES + 2, "10");
        x86_block_cache_invalidate(machine->cache, (uint64_t)&machine->code[PAGE_BYTES + 2],
                                   lengths[i]);
        assert_int_equal(machine_run(machine, 30), X86_STOP_LIMIT);
        assert_int_equal(*gpr(machine, X86_RAX), 10 * 1 + 10 * 16);
        assert_int_equal(machine->pages_fetched, 3);
        machine_destroy(machine);
    }
}

static void assert_obstacle(const char *hex, enum x86_obstacle expected, const char *phrase)
{
    struct machine *machine = machine_with(hex);
    char text[256];
    assert_int_equal(machine_run(machine, 100), X86_STOP_OBSTACLE);
    assert_int_equal(x86_obstacle_at(machine->cache, machine->cpu.pc, text, sizeof text), expected);
    if (!strstr(text, hex) || !strstr(text, phrase))
        fail_msg("%s is described as: %s", hex, text);
    machine_destroy(machine);
}

static void obstacles_are_explained(void **state)
{
    (void)state;
    assert_obstacle("0f 0b", X86_INVALID, "ud2");
    assert_obstacle("f4", X86_PRIVILEGED, "hlt");
    assert_obstacle("0f 38 c8 c1", X86_UNSUPPORTED, "sha1nexte xmm0, xmm1");
    assert_obstacle("0f 34", X86_INVALID, "sysenter");
    assert_obstacle("cd 80", X86_UNSUPPORTED, "int 0x80");
    assert_obstacle("62 f1 7c 48 29 17", X86_UNSUPPORTED, "AVX-512");
    assert_obstacle("62 f3 6d 48 25 d2 ff", X86_UNSUPPORTED, "AVX-512");
    assert_obstacle("62 f2 7d 78 a8 d1", X86_UNSUPPORTED, "AVX-512");
    assert_obstacle("c5 f8 98 c9", X86_UNSUPPORTED, "AVX-512");
    assert_obstacle("c5 fb 93 c0", X86_UNSUPPORTED, "AVX-512");
}

/* Even blocks that are cached, so that a core cannot go on with a wrong path cut short. */
static void a_spent_budget_stops_everything(void **state)
{
    (void)state;
    const int64_t bytes = 50000;
    struct x86_code_budget budget = {bytes};
    struct machine *machine = machine_create();
    x86_block_cache_draw_on(machine->cache, &budget);
    memset(machine->code, 0x90, CODE_BYTES);
    for (unsigned i = 0; i < 100; i++) { /* what is forgotten is given back */
        assert_int_equal(block_at(machine, 0)->instruction_count, 128);
        x86_block_cache_invalidate(machine->cache, (uint64_t)machine->code, 1);
    }
    assert_int_equal(machine_run(machine, CODE_BYTES), X86_STOP_OBSTACLE);
    assert_in_range(machine->cpu.icount, 128, bytes / sizeof(struct uop));
    assert_int_equal(block_at(machine, 0)->instruction_count, 0);
    char text[256];
    assert_int_equal(x86_obstacle_at(machine->cache, machine->cpu.pc, text, sizeof text),
                     X86_TOO_MUCH_CODE);
    assert_non_null(strstr(text, "4 GiB"));
    machine_destroy(machine);
    assert_int_equal(budget.bytes_left, bytes);
}

static uint64_t bit(enum x86_register name)
{
    return UINT64_C(1) << name;
}

/* The out-of-order core times these, so extra micro-ops or sources would cost cycles. */
static void cracking_has_no_false_dependencies(void **state)
{
    (void)state;
    const struct {
        const char *hex;
        uint64_t registers_read;
        unsigned uop_count;
        unsigned flags_read;
        unsigned attributes;
    } cases[] = {
        {"31 c0", 0, 1, 0, 0},                           /* xor eax, eax */
        {"89 c8", bit(X86_RCX), 1, 0, 0},                /* mov eax, ecx */
        {"88 c8", bit(X86_RCX) | bit(X86_RAX), 1, 0, 0}, /* mov al, cl */
        {"ff c0", bit(X86_RAX), 1, 0, 0},                /* inc eax */
        {"c1 e0 03", bit(X86_RAX), 1, 0, 0},             /* shl eax, 3 */
        {"6b c1 03", bit(X86_RCX), 1, 0, 0},             /* imul eax, ecx, 3 */
        {"f3 0f b8 c1", bit(X86_RCX), 1, 0, 0},          /* popcnt eax, ecx */
        {"72 00", 0, 1, UOP_CARRY, 0},                   /* jb */
        {"7f 00", 0, 1, UOP_OTHER_FLAGS, 0},             /* jg */
        {"c7 06 01 00 00 00", bit(X86_RSI), 1, 0, X86_ACCESSES_MEMORY | X86_WRITES_MEMORY},
        {"48 63 06", bit(X86_RSI), 1, 0, X86_ACCESSES_MEMORY | X86_READS_MEMORY},
        {"f0 ff 06", bit(X86_RSI), 3, 0,
         X86_ACCESSES_MEMORY | X86_READS_MEMORY | X86_WRITES_MEMORY | X86_FENCE},
        {"87 06", bit(X86_RSI) | bit(X86_RAX), 3, 0,
         X86_ACCESSES_MEMORY | X86_READS_MEMORY | X86_WRITES_MEMORY | X86_FENCE},
        {"0f ae f0", 0, 1, 0, X86_FENCE},
        {"0f ae e8", 0, 1, 0, X86_SERIALIZING},
        {"f3 48 0f ae e8", 0, 1, 0, 0}, /* incssp */
        {"0f a2", 0, 1, 0, X86_SERIALIZING},
        {"f3 90", 0, 1, 0, X86_PAUSE},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct machine *machine = machine_with(cases[i].hex);
        assert_int_equal(block_at(machine, 0)->instruction_count, 1);
        const struct x86_instruction *instruction = block_at(machine, 0)->instructions;
        uint64_t registers_read = 0;
        unsigned flags_read = 0;
        for (unsigned j = 0; j < instruction->uop_count; j++) {
            const struct uop *uop = &instruction->uops[j];
            registers_read |= bit(uop->sources[0]) | bit(uop->sources[1]) | bit(uop->sources[2]);
            flags_read |= uop->flags_read;
        }
        assert_int_equal(instruction->uop_count, cases[i].uop_count);
        assert_int_equal(registers_read % bit(X86_TEMP0), cases[i].registers_read);
        assert_int_equal(flags_read, cases[i].flags_read);
        assert_int_equal(instruction->attributes, cases[i].attributes);
        machine_destroy(machine);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_do_not_depend_on_what_came_before),
        cmocka_unit_test(resuming_in_a_block_decodes_nothing),
        cmocka_unit_test(a_second_page_is_fetched_only_when_crossed),
        cmocka_unit_test(invalidation_reaches_chained_blocks),
        cmocka_unit_test(obstacles_are_explained),
        cmocka_unit_test(a_spent_budget_stops_everything),
        cmocka_unit_test(cracking_has_no_false_dependencies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
