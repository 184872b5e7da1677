/* The front end, the ports and the memory pipeline, against cycle counts worked out on paper. Every
 * loop ends with a dec and a jnz. */
#include <stdlib.h>

#include "base/alloc.h"
#include "core/loop.h"

#define NOPS(count) LOOP("", TIMES(count, "nop"))
#define WIDE "core.width=8 "
#define CACHED "core.fetch.width=1 core.micro_op_cache.sets=8 core.width=8 "

static void fetch_and_decode_limits(void **state)
{
    (void)state;
    assert_cycles(NOPS(22), WIDE, 3);
    assert_cycles(NOPS(22), WIDE "core.fetch.width=2", 12);
    assert_cycles(NOPS(22), WIDE "core.decode.width=3", 8);
    assert_cycles(NOPS(22), WIDE "core.decode.micro_ops=2", 12);
    /* 5 * 8 bytes, and 5 for the end, lie in three windows of 16. */
    assert_cycles(LOOP("", TIMES(5, ".byte 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0")),
                  WIDE "core.fetch.window=16", 3);
    assert_cycles(LOOP("", TIMES(2, "cmp $999, %%bx")), WIDE "core.fetch.prefix_penalty=3",
                  1 + 2 * 3);

    struct machine_code pairs = LOOP("", TIMES(4, "cmp (%%rsi), %%rax"));
    assert_cycles(pairs, WIDE, 10.0 / 8);
    assert_cycles(pairs, WIDE "core.decode.complex=1", 4);
    assert_cycles(pairs, WIDE "core.decode.microcode_above=1 core.decode.microcode_penalty=3",
                  4 * (1 + 3));
    assert_cycles(pairs, WIDE "core.decode.complex=1 core.fusion.micro=true", 10.0 / 8);
}

/* Decoding runs ahead while a division blocks the window, so the no-ops are there when it ends. */
static void a_queue_lets_slow_decoders_work_ahead(void **state)
{
    (void)state;
    struct machine_code loop = LOOP("", "sqrtsd %%xmm0, %%xmm0; lfence\n" TIMES(96, "nop"));
    const char *design = "core.fetch.width=1 core.latency.float_divide=100";
    char *queued = alloc_format("%s core.fetch.queue=100", design);
    assert_true(per_iteration(loop, design, "cycles") > 180);
    assert_true(per_iteration(loop, queued, "cycles") < 100 + 100.0 / 4 + 8);
    free(queued);
}

/* 16 micro-ops in one window need three lines of six. */
static void the_micro_op_cache_passes_by_the_decoders(void **state)
{
    (void)state;
    struct machine_code window = LOOP("", TIMES(13, "xchg %%ax, %%ax") "nop");
    assert_cycles(window, "core.fetch.width=1", 16);
    assert_cycles(window, CACHED, 3);
    assert_per_iteration(window, CACHED, "core.cached_instructions", 16);
    assert_cycles(window, CACHED "core.micro_op_cache.width=4", 4);
    assert_cycles(window, CACHED "core.micro_op_cache.window_lines=2", 16);
    assert_cycles(window, CACHED "core.micro_op_cache.line_micro_ops=5", 16);
    assert_true(per_iteration(window, CACHED "core.micro_op_cache.ways=2", "cycles") > 4);
    assert_cycles(NOPS(28), CACHED, 30);
    assert_cycles(NOPS(28), CACHED "core.micro_op_cache.window=16", 5);

    /* The first window is cached, and the second is too full. */
    struct machine_code mixed =
        LOOP("", TIMES(4, ".byte 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0") TIMES(24, "nop"));
    assert_float_equal(
        per_iteration(mixed, CACHED "core.micro_op_cache.switch_penalty=12", "cycles") -
            per_iteration(mixed, CACHED, "cycles"),
        12 - 2, 0.02);
    /* A branch on a bit of a product is mispredicted now and then. */
    struct machine_code coin =
        LOOP("mov $1, %%eax", "imul $69069, %%eax; inc %%eax; js 1f; nop; 1:");
    assert_true(per_iteration(coin, CACHED "core.micro_op_cache.stages_saved=9", "cycles") + 1 <
                per_iteration(coin, CACHED "core.micro_op_cache.stages_saved=0", "cycles"));
}

static void fusion_and_renaming_save_slots_and_latency(void **state)
{
    (void)state;
    assert_cycles(NOPS(3), "core.width=1", 5);
    assert_cycles(NOPS(3), "core.width=1 core.fetch.width=4 core.fusion.macro=true", 4);
    struct machine_code loads = LOOP("", TIMES(4, "cmp (%%rsi), %%rax"));
    assert_cycles(loads, "core.width=1", 10);
    assert_cycles(loads, "core.width=1 core.issue_width=4 core.fusion.micro=true", 6);
    assert_cycles(loads, "core.width=4 core.issue_width=1", 10);

    struct machine_code moves = LOOP("", "imul %%rax, %%rax; mov %%rax, %%rbx; mov %%rbx, %%rax");
    assert_cycles(moves, "", 5);
    assert_cycles(moves, "core.move_elimination=true", 3);
    struct machine_code zeros = LOOP("", TIMES(7, "xor %%eax, %%eax"));
    assert_cycles(zeros, "core.units.alu=1", 8);
    assert_cycles(zeros, "core.units.alu=1 core.zero_idioms=true",
                  9 / 4.0 + 0.75); /* fetch takes 3 */
    struct machine_code stack = LOOP("", TIMES(3, "push %%rax; pop %%rbx"));
    assert_cycles(stack, "", 6);
    assert_cycles(stack, "core.stack_engine=true", 3);
}

static void micro_ops_compete_for_ports(void **state)
{
    (void)state;
    struct machine_code loop =
        LOOP("", TIMES(4, "imul $3, %%rbx, %%rax; shlx %%rbx, %%rbx, %%rcx"));
    assert_cycles(loop, "", 4);
    assert_cycles(loop, "core.ports.multiply=p1 core.ports.shift=p1", 8);
    assert_cycles(loop, "core.ports.multiply=p1 core.ports.shift=p01 core.bind_ports=true", 4);
    assert_cycles(loop, "core.ports.multiply=p1 core.ports.shift=2*p0", 8);

    struct machine_code roots = LOOP("", TIMES(2, "vsqrtps %%ymm1, %%ymm0"));
    assert_cycles(roots, "core.occupancy.float_root=5", 2 * 5);
    assert_cycles(roots, "core.occupancy.float_root=5 core.divider_bytes=16", 2 * 2 * 5);
}

/* Each class's keys change the loop that is made of it. */
static void every_class_has_its_own_latency_and_ports(void **state)
{
    (void)state;
#define ROW(key, text)                                                                             \
    {                                                                                              \
        key, LOOP("mov $1, %%ebx; mov $1, %%ecx", text)                                            \
    }
    const struct {
        const char *key;
        struct machine_code loop;
    } rows[] = {
        ROW("move", "mov %%rax, %%rdx; add %%rdx, %%rax"),
        ROW("lea", "lea 1(%%rax), %%rax"),
        ROW("lea_relative", "lea 1(%%rip), %%rax; lfence"),
        ROW("lea_complex", "lea 1(%%rax, %%rbx), %%rax"),
        ROW("select", "cmove %%rbx, %%rax"),
        ROW("select_unsigned", "cmova %%rbx, %%rax"),
        ROW("bit_logic", "andn %%rax, %%rbx, %%rax"),
        ROW("shift_by_cl", "shl %%cl, %%rax"),
        ROW("double_shift", "shld $1, %%rbx, %%rax"),
        ROW("multiply_high", "mulx %%rbx, %%rax, %%rdx"),
        ROW("divide", "div %%ebx"),
        ROW("divide_64", "div %%rbx"),
        ROW("signed_divide_64", "idiv %%rbx"),
        ROW("branch", "jz 1f; 1: lfence"),
        ROW("taken_branch", "lfence"),
        ROW("load", "mov (%%rsi, %%rax), %%rax"),
        ROW("vector_load", "movaps (%%rsi), %%xmm0; lfence"),
        ROW("wide_load", "vmovaps (%%rsi), %%ymm0; lfence"),
        ROW("store", "mov %%rax, (%%rsi); lfence"),
        ROW("indexed_store", "mov %%rax, (%%rsi, %%rbx); lfence"),
        ROW("vector_move", "movaps %%xmm0, %%xmm1; paddd %%xmm1, %%xmm0"),
        ROW("vector_compare", "pminsd %%xmm1, %%xmm0"),
        ROW("vector_shift", "pslld $1, %%xmm0"),
        ROW("variable_blend", "vblendvps %%xmm1, %%xmm2, %%xmm0, %%xmm0"),
        ROW("vector_multiply_32", "pmulld %%xmm1, %%xmm0"),
        ROW("string_compare", "pcmpistrm $0, %%xmm1, %%xmm0"),
        ROW("crypto", "aesenc %%xmm1, %%xmm0"),
        ROW("horizontal_add", "phaddd %%xmm1, %%xmm0"),
        ROW("transfer_in", "movq %%rax, %%xmm0; movq %%xmm0, %%rax"),
        ROW("insert", "pinsrd $1, %%eax, %%xmm0"),
        ROW("extract", "pextrd $1, %%xmm0, %%eax; movq %%rax, %%xmm0"),
        ROW("float_horizontal_add", "haddps %%xmm1, %%xmm0"),
        ROW("float_divide", "divss %%xmm1, %%xmm0"),
        ROW("double_divide", "divsd %%xmm1, %%xmm0"),
        ROW("float_root", "sqrtss %%xmm0, %%xmm0"),
        ROW("double_root", "sqrtsd %%xmm0, %%xmm0"),
        ROW("convert_and_move", "cvtps2pd %%xmm0, %%xmm0"),
        ROW("float_round", "roundps $0, %%xmm0, %%xmm0"),
        ROW("pause", "pause"),
        ROW("fence", "mfence"),
    };
    for (size_t i = 0; i < ARRAY_LENGTH(rows); i++) {
        char *slow = alloc_format("core.latency.%s=100", rows[i].key);
        char *split = alloc_format("core.ports.%s=100*p0", rows[i].key);
        if (per_iteration(rows[i].loop, slow, "cycles") < 100 ||
            per_iteration(rows[i].loop, split, "cycles") < 25)
            fail_msg("a key of %s has no effect", rows[i].key);
        free(slow);
        free(split);
    }
}

/* Two misses overlap only while both fit in the window. Each move between them holds a register. */
static void physical_registers_bound_the_window(void **state)
{
    (void)state;
#define TWO_MISSES(filler) LOOP("", "mov (%%rsi), %%rax; add $4096, %%rsi\n" TIMES(40, filler))
    struct machine_code integers = TWO_MISSES("mov $1, %%ebx");
    struct machine_code vectors = TWO_MISSES("vpaddd %%xmm1, %%xmm2, %%xmm3");
    assert_true(per_iteration(integers, "", "cycles") < 60);
    assert_true(per_iteration(integers, "core.registers.integer=40", "cycles") > 140);
    assert_true(per_iteration(vectors, "core.registers.integer=40", "cycles") < 60);
    assert_true(per_iteration(vectors, "core.registers.vector=40", "cycles") > 140);
}

static void loads_pay_for_what_gets_in_their_way(void **state)
{
    (void)state;
    struct machine_code chase = LOOP("mov %%rsi, (%%rsi); mfence", "mov (%%rsi), %%rsi");
    assert_cycles(chase, "core.latency.load=1", 5);
    assert_cycles(chase, "core.latency.load=1 core.loads.pointer_offset=8", 4);
    struct machine_code forwarded = LOOP("", "mov %%rax, (%%rsi); mov (%%rsi), %%rax");
    assert_cycles(forwarded, "", 4);
    assert_cycles(forwarded, "core.loads.forwarding_penalty=2", 6);

    struct machine_code partial = LOOP("", "mov %%eax, (%%rsi); mov (%%rsi), %%rax");
    assert_per_iteration(partial, "", "core.forwarding_failures", 1);
    assert_cycles(partial, "core.loads.forwarding_failure_penalty=7",
                  per_iteration(partial, "", "cycles") + 7);
    struct machine_code split = LOOP("", "mov 60(%%rsi, %%rax), %%rax");
    assert_cycles(split, "", 4 + 1);
    assert_cycles(split, "core.loads.split_penalty=6", 4 + 1 + 6);
    struct machine_code aliased =
        LOOP("", "mov %%rax, 4096(%%rsi, %%rax); mov (%%rsi, %%rax), %%rax");
    assert_cycles(aliased, "", 4);
    assert_cycles(aliased, "core.loads.alias_penalty=5", 4 + 5);
    assert_cycles(LOOP("", "mov %%rax, 4092(%%rsi)"), "core.page_split_penalty=20", 2 + 20);
}

/* The store's address takes 12 cycles, and the load that follows it goes elsewhere. */
static void a_load_earns_the_right_to_pass_stores(void **state)
{
    (void)state;
    struct machine_code loop =
        LOOP("", TIMES(4, "imul $1, %%rax, %%rax") "mov %%rbx, (%%rdi, %%rax); mov (%%rsi), %%rax");
    assert_true(per_iteration(loop, "", "cycles") < 5);
    assert_true(per_iteration(loop, "core.dependence_confidence=255", "cycles") >
                per_iteration(loop, "core.dependence_confidence=2", "cycles") + 0.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fetch_and_decode_limits),
        cmocka_unit_test(a_queue_lets_slow_decoders_work_ahead),
        cmocka_unit_test(the_micro_op_cache_passes_by_the_decoders),
        cmocka_unit_test(fusion_and_renaming_save_slots_and_latency),
        cmocka_unit_test(micro_ops_compete_for_ports),
        cmocka_unit_test(every_class_has_its_own_latency_and_ports),
        cmocka_unit_test(physical_registers_bound_the_window),
        cmocka_unit_test(loads_pay_for_what_gets_in_their_way),
        cmocka_unit_test(a_load_earns_the_right_to_pass_stores),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
