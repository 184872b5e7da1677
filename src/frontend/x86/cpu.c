/* Converts a thread's state to and from the words that checkpoints store. */
#include "frontend/x86/cpu.h"

#include <string.h>

#include "frontend/x86/float_env.h"
#include "frontend/x86/integer/flags.h"

enum {
    REGISTERS_OF_A_KIND = 16,
    X87_CONTROL_DEFAULT = 0x37f,
    X87_CONTROL_WRITABLE = 0x1f3f,
    X87_CONTROL_ALWAYS_SET = 0x40,
};

void x86_cpu_reset(struct x86_cpu *cpu)
{
    *cpu = (struct x86_cpu){.mxcsr = MXCSR_DEFAULT, .x87.control = X87_CONTROL_DEFAULT};
    cpu->registers[X86_DIRECTION].q[0] = 1;
}

void x86_cpu_export(const struct x86_cpu *cpu, uint64_t words[X86_STATE_WORDS])
{
    const union x86_value *registers = cpu->registers;
    for (unsigned i = 0; i < REGISTERS_OF_A_KIND; i++)
        words[X86_WORD_GPR + i] = registers[X86_RAX + i].q[0];
    words[X86_WORD_PC] = cpu->pc;
    words[X86_WORD_RFLAGS] =
        join_rflags(cpu->flags, cpu->system_flags, registers[X86_DIRECTION].q[0]);
    words[X86_WORD_FS_BASE] = registers[X86_FS_BASE].q[0];
    words[X86_WORD_GS_BASE] = registers[X86_GS_BASE].q[0];
    words[X86_WORD_MXCSR] = cpu->mxcsr;
    words[X86_WORD_X87_STATE] =
        cpu->x87.control | (uint64_t)cpu->x87.status << 16 | (uint64_t)cpu->x87.valid << 32;
    for (unsigned i = 0; i < 8; i++) {
        words[X86_WORD_X87_REGISTERS + 2 * i] = cpu->x87.registers[i][0];
        words[X86_WORD_X87_REGISTERS + 2 * i + 1] = (uint16_t)cpu->x87.registers[i][1];
    }
    memcpy(&words[X86_WORD_YMM], &registers[X86_YMM0], REGISTERS_OF_A_KIND * sizeof *registers);
}

static void import_x87(struct x86_x87 *x87, const uint64_t words[X86_STATE_WORDS])
{
    uint64_t state = words[X86_WORD_X87_STATE];
    x87->control = (state & X87_CONTROL_WRITABLE) | X87_CONTROL_ALWAYS_SET;
    x87->status = (uint16_t)(state >> 16);
    x87->valid = (uint8_t)(state >> 32);
    for (unsigned i = 0; i < 8; i++) {
        x87->registers[i][0] = words[X86_WORD_X87_REGISTERS + 2 * i];
        x87->registers[i][1] = (uint16_t)words[X86_WORD_X87_REGISTERS + 2 * i + 1];
    }
}

void x86_cpu_import(struct x86_cpu *cpu, const uint64_t words[X86_STATE_WORDS])
{
    union x86_value *registers = cpu->registers;
    uint64_t rflags = words[X86_WORD_RFLAGS];
    for (unsigned i = 0; i < REGISTERS_OF_A_KIND; i++)
        registers[X86_RAX + i].q[0] = words[X86_WORD_GPR + i];
    cpu->pc = words[X86_WORD_PC];
    cpu->flags = rflags & X86_ARITHMETIC_FLAGS;
    cpu->system_flags = rflags & RFLAGS_SYSTEM;
    registers[X86_DIRECTION].q[0] = direction_of(rflags);
    registers[X86_FS_BASE].q[0] = words[X86_WORD_FS_BASE];
    registers[X86_GS_BASE].q[0] = words[X86_WORD_GS_BASE];
    registers[X86_ZERO] = (union x86_value){0};
    cpu->mxcsr = words[X86_WORD_MXCSR] & MXCSR_WRITABLE;
    import_x87(&cpu->x87, words);
    memcpy(&registers[X86_YMM0], &words[X86_WORD_YMM], REGISTERS_OF_A_KIND * sizeof *registers);
}
