/* Branches, the stack, strings and faults, compared with the host one instruction at a time. */
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "frontend/x86/float_env.h"
#include "x86/host_step.h"
#include "x86/machine.h"

enum {
    TRIALS = 60,
    DIRECTION_FLAG = 1 << 10,
};

enum setting {
    ANY_VALUES = 0,
    POINTERS_IN_DATA = 1 << 0, /* memory holds addresses, as targets for ret and jmp */
    FLAGS_UNDEFINED = 1 << 1,
    ONLY_CARRY_DEFINED = 1 << 2,
    SMALL_RAX = 1 << 3,
};

static uint64_t some_pointer(const struct machine *machine, struct random *random)
{
    if (random_below(random, 16) == 0)
        return (uint64_t)machine->data - PAGE_BYTES; /* in the hole */
    return (uint64_t)machine->data + PAGE_BYTES / 2 + random_below(random, PAGE_BYTES);
}

static void randomise(struct machine *machine, struct random *random, unsigned settings)
{
    static const enum x86_register pointers[] = {X86_RBX, X86_RSP, X86_RBP, X86_RSI, X86_RDI};
    uint64_t words[X86_STATE_WORDS] = {0};
    for (unsigned i = 0; i < 16; i++)
        words[X86_WORD_GPR + i] = interesting_value(random);
    for (unsigned i = 0; i < ARRAY_LENGTH(pointers); i++)
        words[X86_WORD_GPR + pointers[i]] = some_pointer(machine, random);
    if (settings & SMALL_RAX)
        words[X86_WORD_GPR + X86_RAX] = random_below(random, 4096) - 2048;
    words[X86_WORD_PC] = (uint64_t)machine->code;
    words[X86_WORD_MXCSR] = MXCSR_DEFAULT;
    words[X86_WORD_RFLAGS] = random_next(random) & (X86_ARITHMETIC_FLAGS | DIRECTION_FLAG);
    x86_cpu_import(&machine->cpu, words);

    /* Sometimes every byte is alike, so that comparisons find equality. */
    bool alike = random_below(random, 3) == 0;
    for (size_t offset = 0; offset < DATA_BYTES; offset += 8) {
        uint64_t value = alike ? 0 : random_next(random);
        if (settings & POINTERS_IN_DATA)
            value = some_pointer(machine, random);
        memcpy(&machine->data[offset], &value, sizeof value);
    }
    for (unsigned i = 0; settings & POINTERS_IN_DATA && i < ARRAY_LENGTH(pointers); i++)
        *gpr(machine, pointers[i]) &= ~UINT64_C(7);
}

static int simulate_step(struct machine *machine)
{
    static const int obstacle_signals[] = {
        [X86_NO_CODE] = SIGSEGV,    [X86_INVALID] = SIGILL, [X86_PRIVILEGED] = SIGSEGV,
        [X86_BREAKPOINT] = SIGTRAP, [X86_UNSUPPORTED] = -1,
    };
    char text[256];
    switch (machine_run(machine, 1)) {
    case X86_STOP_LIMIT:
        return 0;
    case X86_STOP_DIVIDE_ERROR:
        return SIGFPE;
    case X86_STOP_OBSTACLE:
        return obstacle_signals[x86_obstacle_at(machine->cache, machine->cpu.pc, text,
                                                sizeof text)];
    default:
        return SIGSEGV;
    }
}

static void compare_once(struct machine *machine, const char *hex, unsigned settings, uint64_t seed)
{
    uint8_t host_data[DATA_BYTES];
    randomise(machine, &(struct random){seed}, settings);
    struct x86_cpu host = machine->cpu;
    int host_signal = host_step(&host);
    memcpy(host_data, machine->data, DATA_BYTES);

    randomise(machine, &(struct random){seed}, settings);
    int signal = simulate_step(machine);
    if (signal != host_signal)
        fail_msg("%s: signal %d, but %d on the host", hex, signal, host_signal);
    if (signal == SIGTRAP) /* the host reports it after the instruction */
        return;

    uint64_t words[X86_STATE_WORDS];
    uint64_t host_words[X86_STATE_WORDS];
    x86_cpu_export(&machine->cpu, words);
    x86_cpu_export(&host, host_words);
    uint64_t undefined = settings & FLAGS_UNDEFINED ? X86_ARITHMETIC_FLAGS : 0;
    if (settings & ONLY_CARRY_DEFINED)
        undefined = X86_ARITHMETIC_FLAGS & ~X86_CF;
    words[X86_WORD_RFLAGS] |= undefined;
    host_words[X86_WORD_RFLAGS] |= undefined;
    for (unsigned i = 0; i <= X86_WORD_RFLAGS; i++)
        if (words[i] != host_words[i])
            fail_msg("%s: state word %u is %#lx, but %#lx on the host", hex, i, words[i],
                     host_words[i]);
    if (!signal && memcmp(host_data, machine->data, DATA_BYTES) != 0)
        fail_msg("%s: memory differs from the host's", hex);
}

static void compare_with_host(const char *hex, unsigned settings)
{
    struct machine *machine = machine_with(hex);
    for (uint64_t seed = 0; seed < TRIALS; seed++)
        compare_once(machine, hex, settings, seed);
    machine_destroy(machine);
}

#define COMPARE_ALL(settings, ...)                                                                 \
    do {                                                                                           \
        static const char *const list[] = {__VA_ARGS__};                                           \
        for (size_t i = 0; i < ARRAY_LENGTH(list); i++)                                            \
            compare_with_host(list[i], settings);                                                  \
    } while (0)

static void conditional_branches(void **state)
{
    (void)state;
    char hex[64];
    for (unsigned condition = 0; condition < 16; condition++) {
        snprintf(hex, sizeof hex, "7%x 80", condition);
        compare_with_host(hex, ANY_VALUES);
        snprintf(hex, sizeof hex, "f2 0f 8%x 34 12 00 00", condition);
        compare_with_host(hex, ANY_VALUES);
    }
    COMPARE_ALL(ANY_VALUES, "e0 10", "e1 f0", "e2 10", "e3 10", "67 e0 10", "67 e1 10", "67 e2 10",
                "67 e3 10", "3e 74 10");
}

static void jumps_calls_and_returns(void **state)
{
    (void)state;
    COMPARE_ALL(POINTERS_IN_DATA, "eb fe", "e9 00 ff ff ff", "e8 10 00 00 00", "c3", "f3 c3",
                "f2 c3", "c2 08 80", "ff e3", "3e ff e3", "ff 23", "ff d3", "ff d4", "ff 13",
                "ff 14 24", "ff 54 24 f8", "66 66 48 e8 10 00 00 00", "67 e8 10 00 00 00");
}

static void stack_instructions(void **state)
{
    (void)state;
    COMPARE_ALL(ANY_VALUES, "50", "54", "41 57", "66 50", "66 54", "66 48 50", "6a 80", "66 6a 80",
                "68 00 00 00 80", "66 68 00 80", "ff 33", "66 ff 33", "ff 74 24 08", "ff f0", "58",
                "5c", "41 5f", "66 58", "66 5c", "8f 03", "66 8f 03", "8f 44 24 08", "8f c0", "c9",
                "66 c9", "c8 20 00 00", "c8 20 00 01", "c8 08 01 05", "c8 00 00 21",
                "66 c8 20 00 00", "66 c8 10 00 03", "67 48 ff 33");
}

static void string_instructions(void **state)
{
    (void)state;
    static const char *const prefixes[] = {"",      "66",    "48",    "f3",    "f2",
                                           "66 f3", "f3 66", "f3 48", "f2 48", "67"};
    static const unsigned opcodes[] = {0xa4, 0xa5, 0xa6, 0xa7, 0xaa, 0xab, 0xac, 0xad, 0xae, 0xaf};
    for (size_t i = 0; i < ARRAY_LENGTH(prefixes); i++) {
        for (size_t j = 0; j < ARRAY_LENGTH(opcodes); j++) {
            /* Processors differ on the flags between the iterations of a comparison. */
            bool compares = (opcodes[j] & 0xf6) == 0xa6;
            char hex[64];
            snprintf(hex, sizeof hex, "%s %x", prefixes[i], opcodes[j]);
            compare_with_host(hex, compares && strchr(prefixes[i], 'f') ? FLAGS_UNDEFINED : 0);
        }
    }
    COMPARE_ALL(ANY_VALUES, "fc", "fd", "d7", "67 d7");
}

static void division_and_its_faults(void **state)
{
    (void)state;
    COMPARE_ALL(FLAGS_UNDEFINED, "f6 f1", "f6 f9", "f6 f4", "66 f7 f1", "66 f7 f9", "f7 f1",
                "f7 f9", "48 f7 f1", "48 f7 f9", "48 f7 fa", "48 f7 33", "f7 3b");
}

static void bits_beyond_the_operand(void **state)
{
    (void)state;
    COMPARE_ALL(ONLY_CARRY_DEFINED | SMALL_RAX, "0f a3 03", "48 0f a3 03", "66 0f a3 03",
                "f0 0f ab 03", "48 0f b3 43 08", "66 0f bb 03", "67 0f ab 03");
}

/* An access that faults must leave the registers and flags as they were. */
static void memory_faults(void **state)
{
    (void)state;
    COMPARE_ALL(ANY_VALUES, "11 03", "48 87 03", "f0 0f c1 03", "0f b1 0b", "0f c7 0b", "0f 44 03",
                "f0 48 0f c7 0b", "86 23", "0f b0 23");
}

static void awkward_encodings(void **state)
{
    (void)state;
    COMPARE_ALL(ANY_VALUES, "90", "66 90", "48 90", "41 90", "87 c0", "f3 90", "63 c1", "66 63 c1",
                "f3 0f 1e fa", "f3 48 0f 1e c8", "0f 1f c0", "0f 1e c0", "0f 18 08", "0f 0d 08",
                "66 66 2e 0f 1f 84 00 00 00 00 00", "0f ae e9", "0f ae f1", "0f ae f8",
                "f3 66 0f b8 c1", "66 f3 0f b8 c1", "f0 f2 0f b1 0b", "48 66 01 c8", "83 c0 f0",
                "8c c8", "48 8c d0", "66 8c d8", "8c 0b", "67 48 8d 04 08", "67 8d 05 00 00 00 80",
                "8b 04 23", "66 89 83 00 01 00 00", "0f b1 c0", "0f b1 c8", "0f b0 e0", "0f c1 c0",
                "0f c0 e0");
    COMPARE_ALL(ONLY_CARRY_DEFINED, "f3 66 0f bc c1", "f3 66 0f bd c1", "83 e0 f0", "f6 c8 81");
}

static void traps(void **state)
{
    (void)state;
    COMPARE_ALL(ANY_VALUES, "0f 0b", "8e c8", "0f b9 00", "0f ff 00", "06", "82 c0 00", "8d c0",
                "f0 01 c8", "f0 8b 03", "f0 03 03", "f0 d1 23", "f0 0f 10 03", "66 c5 f8 77", "f4",
                "fa", "ec", "cd 21", "0f 20 c0", "cc", "cd 03");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conditional_branches),
        cmocka_unit_test(jumps_calls_and_returns),
        cmocka_unit_test(stack_instructions),
        cmocka_unit_test(string_instructions),
        cmocka_unit_test(division_and_its_faults),
        cmocka_unit_test(bits_beyond_the_operand),
        cmocka_unit_test(memory_faults),
        cmocka_unit_test(awkward_encodings),
        cmocka_unit_test(traps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
