/* On random code, the driver with all its shortcuts, stopped at random by limits and refusals, must
 * be in the same state at every stop as the plain driver that is never refused. */
#include <string.h>

#include "frontend/x86/float_env.h"
#include "x86/machine.h"

enum {
    PROGRAMS = 12,
    STOPS = 6000,
};

/* Opcodes that take a ModRM byte, chosen to reach every kind of step. */
static const char *const common_opcodes[] = {
    "01",          "03",          "09",          "11",          "19",          "21",
    "29",          "2b",          "31",          "38",          "39",          "3b",
    "63",          "69",          "80",          "83",          "83",          "84",
    "85",          "87",          "88",          "89",          "89",          "8b",
    "8b",          "8d",          "c1",          "c7",          "d1",          "d3",
    "f7",          "ff",          "0f 42",       "0f 4f",       "0f 94",       "0f 9c",
    "0f af",       "0f b6",       "0f b7",       "0f bf",       "0f 10",       "0f 11",
    "0f 28",       "0f 29",       "0f 2e",       "f2 0f 10",    "f2 0f 58",    "f2 0f 59",
    "f3 0f 10",    "f3 0f 5c",    "66 0f ef",    "c5 fc 10",    "c5 fc 11",    "c5 fb 10",
    "c4 e2 7d 18", "c4 e2 6d 90", "c4 e2 70 f2", "c4 e2 71 f7", "c4 e2 f2 f7", "c4 e2 73 f7",
    "c4 e3 fb f0", "d9",          "de",
};

static size_t write_candidate(struct machine *machine, size_t offset, struct random *random)
{
    static const char *const prefixes[] = {"", "", "", "48", "48", "4d", "66"};
    for (size_t i = 0; i < 15; i++)
        machine->code[offset + i] = (uint8_t)random_next(random);
    uint64_t kind = random_below(random, 16);
    if (kind < 2)
        machine->code[offset] = (uint8_t)(0x70 + random_below(random, 16)); /* jcc */
    else if (kind < 3)
        machine->code[offset] = (uint8_t)(0x50 + random_below(random, 16)); /* push, pop */
    else if (kind < 14)
        machine_write_code(
            machine,
            offset + machine_write_code(machine, offset,
                                        prefixes[random_below(random, ARRAY_LENGTH(prefixes))]),
            common_opcodes[random_below(random, ARRAY_LENGTH(common_opcodes))]);

    uint64_t pc = (uint64_t)&machine->code[offset];
    x86_block_cache_invalidate(machine->cache, pc, 1);
    const struct x86_block *block = x86_block_at(machine->cache, pc);
    return block->instruction_count ? block->instructions[0].length : 0;
}

static struct machine *random_machine(const uint8_t *code, uint64_t seed)
{
    struct random random = {seed};
    struct machine *machine = machine_create();
    machine->wraps = true;
    machine->random = random;
    memcpy(machine->code, code, CODE_BYTES);
    for (size_t i = 0; i < DATA_BYTES; i++)
        machine->data[i] = (uint8_t)random_next(&random);
    return machine;
}

static void assert_same_state(const struct machine *fast, const struct machine *plain)
{
    uint64_t fast_words[X86_STATE_WORDS];
    uint64_t plain_words[X86_STATE_WORDS];
    x86_cpu_export(&fast->cpu, fast_words);
    x86_cpu_export(&plain->cpu, plain_words);
    assert_int_equal(fast->cpu.icount, plain->cpu.icount);
    assert_int_equal(fast->cpu.mcount, plain->cpu.mcount);
    assert_int_equal(fast->cpu.trace_sum, plain->cpu.trace_sum);
    assert_int_equal(fast->cpu.flags, plain->cpu.flags);
    for (unsigned i = 0; i < X86_STATE_WORDS; i++)
        assert_int_equal(fast_words[i], plain_words[i]);
    assert_true(memcmp(fast->data, plain->data, DATA_BYTES) == 0);
}

/* Random code soon gets stuck, or grinds its registers down to zero. */
static void restart(struct machine *fast, struct machine *plain, struct random *random)
{
    uint64_t words[X86_STATE_WORDS];
    for (unsigned i = 0; i < X86_STATE_WORDS; i++)
        words[i] = interesting_value(random);
    words[X86_WORD_PC] = random_below(random, CODE_BYTES);
    if (random_below(random, 8)) { /* with any exception unmasked, both would run plainly */
        words[X86_WORD_MXCSR] |= MXCSR_MASKS;
        words[X86_WORD_X87_STATE] |= MXCSR_EXCEPTIONS;
    }
    x86_cpu_import(&fast->cpu, words);
    x86_cpu_import(&plain->cpu, words);
}

static void run_side_by_side(const uint8_t *code, uint64_t seed, uint64_t stops_seen[])
{
    struct random random = {seed};
    struct machine *fast = random_machine(code, seed);
    struct machine *plain = random_machine(code, seed);
    x86_block_cache_run_plainly(plain->cache);
    fast->refuse_one_in = seed % 2 ? 12 : 0;
    restart(fast, plain, &random);

    for (unsigned stop = 0; stop < STOPS; stop++) {
        struct x86_limits limits = {fast->cpu.icount + random_below(&random, 80),
                                    fast->cpu.mcount + random_below(&random, 40)};
        enum x86_stop_reason reason = machine_run_to(fast, limits).reason;
        stops_seen[reason]++;
        if (reason == X86_STOP_REFUSED)
            limits.icount = fast->cpu.icount;
        assert_int_equal(machine_run_to(plain, limits).reason,
                         reason == X86_STOP_REFUSED ? X86_STOP_LIMIT : reason);
        assert_same_state(fast, plain);
        for (unsigned i = 0; i < min_u64(fast->access_count, LOGGED_ACCESSES); i++) {
            if (i == plain->access_count) /* the rest were the refused instruction's */
                break;
            assert_int_equal(fast->accesses[i].address, plain->accesses[i].address);
            assert_int_equal(fast->accesses[i].icount, plain->accesses[i].icount);
            assert_int_equal(fast->accesses[i].mcount, plain->accesses[i].mcount);
            assert_int_equal(fast->accesses[i].size, plain->accesses[i].size);
            assert_int_equal(fast->accesses[i].attributes, plain->accesses[i].attributes);
        }

        if (random_below(&random, 100) == 0)
            x86_block_cache_invalidate(fast->cache, fast->cpu.pc - random_below(&random, 200), 50);
        if ((reason != X86_STOP_LIMIT && reason != X86_STOP_REFUSED) || stop % 8 == 0)
            restart(fast, plain, &random);
    }
    machine_destroy(fast);
    machine_destroy(plain);
}

static void shortcuts_change_nothing(void **state)
{
    (void)state;
    uint64_t stops_seen[X86_STOP_X87_EXCEPTION + 1] = {0};
    for (uint64_t seed = 0; seed < PROGRAMS; seed++) {
        struct random random = {seed};
        struct machine *author = machine_create();
        for (size_t offset = 0; offset + 15 < CODE_BYTES;)
            offset += write_candidate(author, offset, &random);
        run_side_by_side(author->code, seed, stops_seen);
        machine_destroy(author);
    }
    assert_true(stops_seen[X86_STOP_LIMIT] && stops_seen[X86_STOP_REFUSED] &&
                stops_seen[X86_STOP_DIVIDE_ERROR] && stops_seen[X86_STOP_PROTECTION] &&
                stops_seen[X86_STOP_OBSTACLE]);
}

static void check_micro_ops(const struct x86_instruction *instruction)
{
    uint64_t written = 0;
    unsigned accesses = 0;
    unsigned locked = 0;
    assert_in_range(instruction->length, 1, 15);
    assert_true(instruction->uop_count >= 1);
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        const struct uop *uop = &instruction->uops[i];
        for (unsigned j = 0; j < ARRAY_LENGTH(uop->sources); j++) {
            assert_true(uop->sources[j] <= X86_ZERO);
            if (uop->sources[j] >= X86_TEMP0 && uop->sources[j] < X86_ZERO)
                assert_true(written >> uop->sources[j] & 1);
        }
        assert_true(uop->destination != X86_ZERO && uop->destination < X86_REGISTER_COUNT);
        written |= UINT64_C(1) << uop->destination;
        assert_int_equal(uop->kind == UOP_BRANCH,
                         instruction->branch && i + 1 == instruction->uop_count);
        if (uop->kind == UOP_LOAD || uop->kind == UOP_STORE) {
            assert_in_range(uop->size, 1, 32);
            assert_int_equal(!!(uop->attributes & UOP_FIRST_ACCESS), accesses++ == 0);
            locked += !!(uop->attributes & UOP_LOCKED);
        }
    }
    assert_int_equal(!!(instruction->attributes & X86_ACCESSES_MEMORY), accesses > 0);
    assert_true(!locked || (locked == 2 && accesses == 2 && instruction->attributes & X86_FENCE));
}

/* The wrong path decodes and runs anything at all. */
static void garbage_is_safe(void **state)
{
    (void)state;
    static const uint8_t leaders[] = {0x0f, 0x0f, 0x0f, 0x38, 0x3a, 0x48, 0x64, 0x66,
                                      0x67, 0xc4, 0xc5, 0xe2, 0xe3, 0xf0, 0xf2, 0xf3};
    struct random random = {1};
    for (unsigned round = 0; round < 8; round++) {
        struct machine *machine = machine_create();
        machine->wraps = true;
        for (size_t i = 0; i < CODE_BYTES; i++)
            machine->code[i] = random_below(&random, 2)
                                   ? leaders[random_below(&random, ARRAY_LENGTH(leaders))]
                                   : (uint8_t)random_next(&random);
        for (uint64_t pc = -(uint64_t)PAGE_BYTES; pc != PAGE_BYTES; pc++) {
            const struct x86_block *block = x86_block_at(machine->cache, pc);
            char text[256] = "";
            if (block->instruction_count) {
                assert_int_equal(block->instructions[0].pc, pc);
                check_micro_ops(&block->instructions[0]);
            } else {
                assert_int_not_equal(x86_obstacle_at(machine->cache, pc, text, sizeof text),
                                     X86_NO_CODE);
            }
            machine->cpu.pc = pc;
            *gpr(machine, random_below(&random, 16)) = interesting_value(&random);
            machine_run(machine, 1);
        }
        assert_memory_equal(&machine->cpu.registers[X86_ZERO], &(union x86_value){0},
                            sizeof(union x86_value));
        machine_destroy(machine);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shortcuts_change_nothing),
        cmocka_unit_test(garbage_is_safe),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
