/* No-ops, fences, and instructions that ask about the world outside the thread. Prefetches and
 * cache flushes do nothing, and make no access. */
#include "frontend/x86/driver.h"
#include "frontend/x86/integer/crack.h"
#include "frontend/x86/xsave_image.h"

/* XCR0 is the only extended control register. */
static uint32_t read_control_register(COMPUTE_PARAMETERS)
{
    if (a->d[0] != 0)
        return flags | X86_RAISED_FAULT;
    out->q[0] = XSAVE_COMPONENTS;
    return flags;
}

static void crack_xgetbv(struct builder *builder, const struct meaning *meaning)
{
    emit_integer(builder, meaning, 4, X86_RAX, X86_RCX, X86_ZERO);
    emit_constant(builder, 4, X86_RDX, 0);
}

static uint32_t leave_to_recorder(COMPUTE_PARAMETERS)
{
    return flags;
}

/* The micro-op only remembers the operand, for x86_give_random. */
static void crack_random(struct builder *builder, const struct meaning *meaning)
{
    const struct operand *to = operand_of(builder, 0);
    emit_integer(builder, meaning, to->size, X86_DISCARD, X86_ZERO, X86_ZERO)->variant = to->reg;
    builder->instruction.external = X86_EXTERNAL_RANDOM;
}

void x86_give_random(struct x86_cpu *cpu, const struct x86_instruction *instruction, uint64_t bits)
{
    union x86_value *to = &cpu->registers[instruction->uops->variant];
    set_result(to, to, bits, instruction->uops->size);
    cpu->flags = X86_CF;
}

/* These have no micro-ops of their own. */
static const struct {
    unsigned id;
    uint8_t external;
    uint8_t attributes;
} markings[] = {
    {X86_INS_SYSCALL, X86_EXTERNAL_SYSCALL, 0},
    {X86_INS_CPUID, X86_EXTERNAL_CPUID, 0},
    {X86_INS_RDTSC, X86_EXTERNAL_RDTSC, 0},
    {X86_INS_RDTSCP, X86_EXTERNAL_RDTSCP, 0},
    {X86_INS_PAUSE, X86_NOT_EXTERNAL, X86_PAUSE},
    {X86_INS_LFENCE, X86_NOT_EXTERNAL, X86_SERIALIZING},
    {X86_INS_MFENCE, X86_NOT_EXTERNAL, X86_FENCE},
};

static void crack_no_op(struct builder *builder, MAYBE_UNUSED const struct meaning *meaning)
{
    for (unsigned i = 0; i < ARRAY_LENGTH(markings); i++) {
        if (markings[i].id == builder->decoded->id) {
            builder->instruction.external = markings[i].external;
            builder->instruction.attributes = markings[i].attributes;
        }
    }
}

const struct integer_row system_rows[] = {
    {X86_INS_NOP, crack_no_op, {0}}, /* also prefetches, endbr64, rdssp and incssp */
    {X86_INS_PAUSE, crack_no_op, {0}},
    {X86_INS_LFENCE, crack_no_op, {0}},
    {X86_INS_MFENCE, crack_no_op, {0}},
    {X86_INS_SFENCE, crack_no_op, {0}}, /* stores are in order already */
    {X86_INS_CLFLUSH, crack_no_op, {0}},
    {X86_INS_SYSCALL, crack_no_op, {0}},
    {X86_INS_CPUID, crack_no_op, {0}},
    {X86_INS_RDTSC, crack_no_op, {0}},
    {X86_INS_RDTSCP, crack_no_op, {0}},
    {X86_INS_RDRAND, crack_random, {CALLED(leave_to_recorder, NOP), NO_FLAGS, NO_FLAGS}},
    {X86_INS_RDSEED, crack_random, {CALLED(leave_to_recorder, NOP), NO_FLAGS, NO_FLAGS}},
    {X86_INS_XGETBV, crack_xgetbv, {CALLED(read_control_register, ALU), NO_FLAGS, NO_FLAGS}},
    {0},
};
