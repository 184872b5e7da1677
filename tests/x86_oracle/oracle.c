#include "x86_oracle/oracle.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/x86/x87/stack.h"
#include "x86_oracle/forms.h"
#include "x86_oracle/host.h"
#include "x86_oracle/operands.h"
#include "x86_oracle/simulator.h"

enum {
    TRIALS_PER_ENCODING = 2,
    DIFFERENCES_SHOWN = 4,
};

enum outcome {
    AGREED,
    MISSING,
    MISMATCHED,
    HOST_LACKS_IT,
};

struct oracle {
    const struct oracle_options *options;
    struct oracle_report report;
    struct random random;
    struct random noise; /* apart, since what is skipped depends on the addresses of a run */
    struct simulator simulator;
    struct oracle_trial trial;
    struct oracle_state host, in_order, by_micro_ops;
};

static void print_instruction(const struct oracle_trial *trial, const char *verdict)
{
    ZydisDisassembledInstruction disassembled;
    ZydisDisassembleIntel(ZYDIS_MACHINE_MODE_LONG_64, ORACLE_PC, trial->bytes, sizeof trial->bytes,
                          &disassembled);
    printf("%s: %s (", verdict, disassembled.text);
    for (unsigned i = 0; i < trial->instruction.length; i++)
        printf("%02x", trial->bytes[i]);
    puts(")");
}

static void print_word_name(unsigned word)
{
    static const char *const names[] = {"pc", "rflags", "fs", "gs", "mxcsr", "x87 state"};
    if (word < X86_WORD_PC)
        printf("%s", ZydisRegisterGetString(ZYDIS_REGISTER_RAX + word));
    else if (word < X86_WORD_X87_REGISTERS)
        printf("%s", names[word - X86_WORD_PC]);
    else if (word < X86_WORD_YMM)
        printf("x87 r%u[%u]", (word - X86_WORD_X87_REGISTERS) / 2,
               (word - X86_WORD_X87_REGISTERS) % 2);
    else
        printf("ymm%u[%u]", (word - X86_WORD_YMM) / 4, (word - X86_WORD_YMM) % 4);
}

/* A state as words: the registers, then the signal, then memory. */
enum {
    SIGNAL_WORD = X86_STATE_WORDS,
    MEMORY_WORD,
    WORD_COUNT = MEMORY_WORD + PAGE_BYTES / 8,
};

static void flatten(const struct oracle_state *state, uint64_t words[WORD_COUNT])
{
    x86_cpu_export(&state->cpu, words);
    words[SIGNAL_WORD] = state->signal;
    memcpy(&words[MEMORY_WORD], state->memory, PAGE_BYTES);
}

static void print_differences(const struct oracle_trial *trial, const uint64_t *expected,
                              const uint64_t *actual)
{
    uint64_t start[WORD_COUNT];
    flatten(&trial->start, start);
    unsigned shown = 0;
    for (unsigned i = 0; i < WORD_COUNT && shown < DIFFERENCES_SHOWN; i++) {
        if (expected[i] == actual[i])
            continue;
        printf("    ");
        if (i < SIGNAL_WORD)
            print_word_name(i);
        else if (i == SIGNAL_WORD)
            printf("signal");
        else
            printf("operand%+d", (int)((i - MEMORY_WORD) * 8 - trial->operand_offset));
        printf(": was %" PRIx64 ", host %" PRIx64 ", cmpsim %" PRIx64 "\n", start[i], expected[i],
               actual[i]);
        shown++;
    }
}

static void forgive_undefined(const struct oracle_trial *trial, struct oracle_state *host,
                              const struct oracle_state *simulated)
{
    static const uint16_t conditions[] = {X87_C0, X87_C1, X87_C2, X87_C3};
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    uint32_t flags = instruction->cpu_flags ? instruction->cpu_flags->undefined : 0;
    host->cpu.flags ^= (host->cpu.flags ^ simulated->cpu.flags) & flags;
    for (unsigned i = 0; i < ARRAY_LENGTH(conditions); i++) {
        if (instruction->fpu_flags && instruction->fpu_flags->undefined >> i & 1)
            host->cpu.x87.status ^=
                (host->cpu.x87.status ^ simulated->cpu.x87.status) & conditions[i];
    }
}

static bool agrees(const struct oracle *oracle, struct oracle_state *simulated, const char *verdict)
{
    const struct oracle_trial *trial = &oracle->trial;
    struct oracle_state host = oracle->host;
    forgive_undefined(trial, &host, simulated);
    if (oracle->options->forgive)
        oracle->options->forgive(trial, &host, simulated);
    uint64_t expected[WORD_COUNT];
    uint64_t actual[WORD_COUNT];
    flatten(&host, expected);
    flatten(simulated, actual);
    if (memcmp(expected, actual, sizeof expected) == 0)
        return true;
    print_instruction(trial, verdict);
    print_differences(trial, expected, actual);
    return false;
}

/* Where cmpsim faults outside the arena, the host might reach the test's own memory. */
static bool is_safe_for_host(const struct simulator *simulator)
{
    uint64_t offset = simulator->refused_address - (HOST_ARENA + PAGE_BYTES);
    return !simulator->refused_address || offset < HOST_ARENA_BYTES - 2 * PAGE_BYTES;
}

static enum outcome run_trial(struct oracle *oracle)
{
    struct oracle_trial *trial = &oracle->trial;
    size_t length = trial->instruction.length;
    randomize_start(trial);
    trial->skip = false;
    if (oracle->options->prepare)
        oracle->options->prepare(trial);
    if (trial->skip)
        return AGREED;
    const struct x86_instruction *instruction =
        simulator_load(&oracle->simulator, trial->bytes, length);
    if (!instruction && !simulator_obstacle_signal(&oracle->simulator)) {
        print_instruction(trial, "missing");
        return MISSING;
    }
    oracle->host = oracle->in_order = oracle->by_micro_ops = trial->start;
    run_in_order(&oracle->simulator, &oracle->in_order);
    if (!is_safe_for_host(&oracle->simulator))
        return AGREED;
    host_run(trial->bytes, length, &oracle->host);
    bool always_fault = oracle->options->always_fault;
    if (oracle->host.signal == SIGILL && !always_fault) {
        print_instruction(trial, "skipped, since the host lacks it");
        return HOST_LACKS_IT;
    }
    oracle->report.trials += !oracle->host.signal || oracle->host.signal == SIGFPE || always_fault;
    if (instruction)
        run_by_micro_ops(instruction, &oracle->by_micro_ops, &oracle->noise);
    else
        oracle->by_micro_ops = oracle->in_order;
    bool agreed = agrees(oracle, &oracle->in_order, "wrong in order") &&
                  agrees(oracle, &oracle->by_micro_ops, "wrong by micro-ops");
    return agreed ? AGREED : MISMATCHED;
}

/* Without a form, keeps the trial's instruction. */
static void try_form(struct oracle *oracle, const struct form *form)
{
    const char *scale = getenv("CMPSIM_ORACLE_SCALE");
    uint64_t wanted = oracle->options->trials * (scale ? strtoul(scale, NULL, 10) : 1);
    uint64_t trials_before = oracle->report.trials;
    enum outcome outcome = AGREED;
    for (uint64_t i = 0; i < wanted && outcome == AGREED; i++) {
        if (form && i % TRIALS_PER_ENCODING == 0)
            encode_randomly(form, &oracle->trial);
        outcome = run_trial(oracle);
    }
    if (outcome == AGREED && oracle->report.trials == trials_before) {
        print_instruction(&oracle->trial, "untested, since every trial faulted");
        outcome = MISMATCHED;
    }
    oracle->report.forms++;
    oracle->report.missing += outcome == MISSING;
    oracle->report.mismatched += outcome == MISMATCHED;
}

static struct oracle *open_oracle(const struct oracle_options *options)
{
    struct oracle *oracle = alloc_aligned(1, sizeof *oracle);
    oracle->options = options;
    oracle->random.state = options->seed;
    oracle->trial.random = &oracle->random;
    for (size_t i = 0; i < PAGE_BYTES; i++)
        oracle->trial.start.memory[i] = random_next(&oracle->random);
    simulator_open(&oracle->simulator);
    host_open();
    return oracle;
}

static struct oracle_report close_oracle(struct oracle *oracle)
{
    struct oracle_report report = oracle->report;
    host_close();
    simulator_close(&oracle->simulator);
    free(oracle);
    return report;
}

struct oracle_report oracle_sweep(const struct oracle_options *options)
{
    struct oracle *oracle = open_oracle(options);
    size_t count = 0;
    struct form *forms = find_forms(options->select, &count);
    for (size_t i = 0; i < count; i++) {
        oracle->report.mnemonics += !oracle->report.tried[forms[i].mnemonic];
        oracle->report.tried[forms[i].mnemonic] = true;
        try_form(oracle, &forms[i]);
    }
    free(forms);
    struct oracle_report report = close_oracle(oracle);
    printf("%u mnemonics in %u forms, %" PRIu64 " trials: %u forms missing, %u wrong\n",
           report.mnemonics, report.forms, report.trials, report.missing, report.mismatched);
    return report;
}

struct oracle_report oracle_check(const uint8_t *bytes, size_t length,
                                  const struct oracle_options *options)
{
    struct oracle *oracle = open_oracle(options);
    memcpy(oracle->trial.bytes, bytes, length);
    if (decode_trial(&oracle->trial) && oracle->trial.instruction.length == length) {
        oracle->report.mnemonics = 1;
        try_form(oracle, NULL);
    } else {
        puts("these bytes are not one instruction");
        oracle->report.missing = 1;
    }
    return close_oracle(oracle);
}

void oracle_reset(struct oracle_state *state)
{
    memset(state, 0, sizeof *state);
    x86_cpu_reset(&state->cpu);
}

bool oracle_simulate(const uint8_t *bytes, size_t length, struct oracle_state *state)
{
    struct simulator simulator;
    simulator_open(&simulator);
    bool known = simulator_load(&simulator, bytes, length);
    state->cpu.pc = ORACLE_PC;
    state->signal = 0;
    if (known)
        run_in_order(&simulator, state);
    simulator_close(&simulator);
    return known;
}
