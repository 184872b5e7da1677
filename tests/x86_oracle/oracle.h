/* Tests instructions against the host processor. Each trial runs one instruction from a seeded
 * random state three times: on the host, through the in-order driver, and a micro-op at a time with
 * the liberties that the out-of-order core takes. Registers, defined flags, memory and faults must
 * agree. Zydis enumerates the encodings and says what is undefined, so nothing that is expected
 * comes from cmpsim's own tables. */
#ifndef CMPSIM_TESTS_X86_ORACLE_ORACLE_H
#define CMPSIM_TESTS_X86_ORACLE_ORACLE_H

#include <Zydis/Zydis.h>
#include <stddef.h>

#include "base/random.h"
#include "base/util.h"
#include "frontend/x86/cpu.h"

/* The instruction's page, and the one page of data, which has nothing mapped near it. */
enum {
    ORACLE_CODE = 0x20000000,
    ORACLE_PC = ORACLE_CODE + PAGE_BYTES / 2,
    ORACLE_DATA = ORACLE_CODE + 0x10000,
};

struct oracle_state {
    struct x86_cpu cpu;
    uint8_t memory[PAGE_BYTES];
    int signal; /* that the instruction raised, or 0 */
};

struct oracle_trial {
    uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH];
    ZydisDecodedInstruction instruction;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    struct oracle_state start;
    size_t operand_offset; /* of the first memory operand, within start.memory */
    struct random *random;
    bool skip; /* `prepare` may set it, to leave this trial out */
};

struct oracle_options {
    /* Chooses among the user-level instructions of x86-64-v3, AES, PCLMULQDQ, ADX, RDRAND and
     * RDSEED. It must leave out those that would upset the host, such as system calls. */
    bool (*select)(const ZydisDecodedInstruction *instruction);
    /* Optional: adjusts trial->start, where random values would be of little use. */
    void (*prepare)(struct oracle_trial *trial);
    /* Optional: edits away differences that are allowed, beyond the undefined flags. */
    void (*forgive)(const struct oracle_trial *trial, struct oracle_state *host,
                    struct oracle_state *simulated);
    unsigned trials; /* for each form; CMPSIM_ORACLE_SCALE in the environment multiplies it */
    uint64_t seed;
    bool always_fault; /* otherwise a form that never completes counts as wrong */
};

/* A form is a mnemonic with its prefixes, operand size and register or memory operand. */
struct oracle_report {
    unsigned mnemonics;
    unsigned forms;
    unsigned missing;    /* forms with an encoding that cmpsim cannot run */
    unsigned mismatched; /* forms with a wrong result */
    uint64_t trials;     /* that ran on the host to their end, or to an arithmetic exception */
    bool tried[ZYDIS_MNEMONIC_MAX_VALUE + 1];
};

/* Tries every selected form. Prints the coverage, and the first failure of each form. */
struct oracle_report oracle_sweep(const struct oracle_options *options);

/* Tries exactly these bytes, except for a displacement that has no base register. */
struct oracle_report oracle_check(const uint8_t *bytes, size_t length,
                                  const struct oracle_options *options);

/* For tests that have their own answers: a state with default registers and zero memory, and one
 * instruction through the in-order driver. That returns false if cmpsim cannot run it. */
void oracle_reset(struct oracle_state *state);
bool oracle_simulate(const uint8_t *bytes, size_t length, struct oracle_state *state);

#endif
