/* The architectural state of one thread. */
#ifndef CMPSIM_FRONTEND_X86_CPU_H
#define CMPSIM_FRONTEND_X86_CPU_H

#include <stdint.h>

/* Every register has this shape, so that micro-ops can name any of them alike. Only q[0] of an
 * integer register means anything; the rest may hold leftovers. */
union x86_value {
    _Alignas(32) uint8_t b[32];
    uint16_t w[16];
    uint32_t d[8];
    uint64_t q[4];
};

enum x86_register {
    X86_RAX,
    X86_RCX,
    X86_RDX,
    X86_RBX,
    X86_RSP,
    X86_RBP,
    X86_RSI,
    X86_RDI,
    X86_R8,
    X86_R9,
    X86_R10,
    X86_R11,
    X86_R12,
    X86_R13,
    X86_R14,
    X86_R15,
    X86_YMM0,
    X86_FS_BASE = X86_YMM0 + 16,
    X86_GS_BASE,
    X86_DIRECTION, /* the direction flag, as the step of a string instruction: +1 or -1 */
    X86_TEMP0,     /* temporaries carry values between the micro-ops of one instruction */
    X86_ZERO = X86_TEMP0 + 11, /* an unused source; always all zeros */
    X86_DISCARD,               /* an unused destination; never read */
    X86_REGISTER_COUNT,
};

/* The arithmetic flags, at their places in RFLAGS. */
enum {
    X86_CF = 1 << 0,
    X86_PF = 1 << 2,
    X86_AF = 1 << 4,
    X86_ZF = 1 << 6,
    X86_SF = 1 << 7,
    X86_OF = 1 << 11,
    X86_ARITHMETIC_FLAGS = X86_CF | X86_PF | X86_AF | X86_ZF | X86_SF | X86_OF,
};

struct x86_x87 {
    uint64_t registers[8][2]; /* physical order: significand, then sign and exponent */
    uint16_t control;
    uint16_t status; /* with the top of the stack */
    uint8_t valid;   /* a bit for each physical register, as fxsave's tag byte */
};

struct x86_cpu {
    union x86_value registers[X86_REGISTER_COUNT];
    uint64_t pc;
    uint32_t flags;        /* X86_ARITHMETIC_FLAGS only */
    uint32_t system_flags; /* what else popf can change, such as ID and AC */
    uint32_t mxcsr;
    struct x86_x87 x87;

    /* Completed instructions. Each iteration of a rep instruction is one, and so is a rep
     * instruction that finds rcx zero. An instruction that faults does not count. */
    uint64_t icount;
    /* How many of those may access memory, however many accesses each made, even none. A memory
     * operation's own mcount is this count once it has completed, so the first has mcount 1. */
    uint64_t mcount;
    uint64_t trace_sum; /* see digest.h */
};

/* The state as checkpoints store it: an array of 64-bit words, whose order never changes. */
enum x86_state_word {
    X86_WORD_GPR = 0, /* 16, in the order above */
    X86_WORD_PC = 16,
    X86_WORD_RFLAGS,
    X86_WORD_FS_BASE,
    X86_WORD_GS_BASE,
    X86_WORD_MXCSR,
    X86_WORD_X87_STATE,                            /* control | status << 16 | valid << 32 */
    X86_WORD_X87_REGISTERS,                        /* 8 of 2 words */
    X86_WORD_YMM = X86_WORD_X87_REGISTERS + 8 * 2, /* 16 of 4 words */
    X86_STATE_WORDS = X86_WORD_YMM + 16 * 4,
};

/* The state in which Linux starts a program, with every count zero. */
void x86_cpu_reset(struct x86_cpu *cpu);
void x86_cpu_export(const struct x86_cpu *cpu, uint64_t words[X86_STATE_WORDS]);
/* Takes any bits at all, dropping those that the architecture reserves. Leaves the counts alone. */
void x86_cpu_import(struct x86_cpu *cpu, const uint64_t words[X86_STATE_WORDS]);

#endif
