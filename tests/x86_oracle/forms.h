/* Finds the forms of instructions by offering Zydis every opcode, and makes random encodings. */
#ifndef CMPSIM_TESTS_X86_ORACLE_FORMS_H
#define CMPSIM_TESTS_X86_ORACLE_FORMS_H

#include "x86_oracle/oracle.h"

struct form {
    bool vex;
    uint8_t prefixes; /* VEX.pp, or an index into the legacy combinations */
    uint8_t map;
    uint8_t opcode;
    bool wide;
    bool vex_256;
    uint8_t modrm; /* one that works */
    uint8_t vvvv;  /* one that works, which is 0 only if the field is unused */
    ZydisMnemonic mnemonic;
    bool (*select)(const ZydisDecodedInstruction *); /* that chose it */
};

/* The caller frees the array. */
struct form *find_forms(bool (*select)(const ZydisDecodedInstruction *), size_t *count);

/* Gives the trial an instruction of this form, with random registers, addressing and immediates. */
void encode_randomly(const struct form *form, struct oracle_trial *trial);

/* Fills in the trial's instruction and operands from its bytes. */
bool decode_trial(struct oracle_trial *trial);

#endif
