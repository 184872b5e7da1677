/* A second reading of uop.h, as strict as the out-of-order core may be. */
#include <signal.h>
#include <string.h>

#include "frontend/x86/driver.h"
#include "frontend/x86/float_env.h"
#include "x86_oracle/simulator.h"

enum {
    HALF_BYTES = sizeof(union x86_value) / 2,
    MXCSR_MODES = MXCSR_WRITABLE & ~MXCSR_MASKS & ~MXCSR_EXCEPTIONS,
};

struct machine {
    struct oracle_state *state;
    struct random *random;
    const struct x86_instruction *instruction;
    uint64_t next_pc;
};

static uint32_t flags_in(unsigned groups)
{
    return (groups & UOP_CARRY ? X86_CF : 0) |
           (groups & UOP_OTHER_FLAGS ? X86_ARITHMETIC_FLAGS & ~X86_CF : 0);
}

static union x86_value garbage(struct random *random)
{
    union x86_value value;
    for (unsigned i = 0; i < 4; i++)
        value.q[i] = random_next(random);
    return value;
}

static union x86_value read_source(const struct machine *machine, uint8_t number)
{
    union x86_value value = machine->state->cpu.registers[number];
    if (number <= X86_R15) {
        union x86_value leftovers = garbage(machine->random);
        leftovers.q[0] = value.q[0];
        return leftovers;
    }
    return value;
}

/* Returns the signal raised, or 0. */
static int call(const struct machine *machine, const struct uop *uop, union x86_value *out,
                const union x86_value sources[3])
{
    struct x86_cpu *cpu = &machine->state->cpu;
    uint32_t read = flags_in(uop->flags_read);
    uint32_t written = flags_in(uop->flags_written);
    uint32_t noise = random_next(machine->random);
    uint32_t flags = (cpu->flags & read) | (noise & X86_ARITHMETIC_FLAGS & ~read);
    bool uses_mxcsr = uop->attributes & UOP_USES_MXCSR;

    if (x86_x87_traps(uop, cpu))
        return SIGFPE;
    set_host_mxcsr((uses_mxcsr ? cpu->mxcsr : noise >> 16) & MXCSR_MODES);
    uint32_t trap =
        uses_mxcsr ? x86_vector_trap(uop, sources, &sources[1], &sources[2], cpu->mxcsr) : 0;
    if (trap) {
        set_host_mxcsr(MXCSR_DEFAULT);
        cpu->mxcsr |= trap;
        return SIGFPE;
    }
    if (uop->kind == UOP_STATEFUL)
        flags = uop->stateful(uop, out, &sources[0], &sources[1], cpu, flags);
    else
        flags = uop->compute(uop, out, &sources[0], &sources[1], &sources[2], flags);
    if (uses_mxcsr)
        cpu->mxcsr |= host_mxcsr() & MXCSR_EXCEPTIONS;
    set_host_mxcsr(MXCSR_DEFAULT);

    if (flags & X86_RAISED_FAULT)
        return uop_divides_integers(uop) ? SIGFPE : SIGSEGV;
    cpu->flags = (cpu->flags & ~written) | (flags & written);
    return 0;
}

static int access_memory(const struct machine *machine, const struct uop *uop, union x86_value *out,
                         union x86_value sources[3])
{
    union x86_value loaded = {0};
    if (!(uop->attributes & UOP_GUARDED) || sources[1].q[0]) {
        uint64_t address = uop_address(uop, sources[0].q[0], sources[1].q[0]);
        uint8_t *data = data_at(machine->state, address, uop->size);
        if (!data || (uop->attributes & UOP_ALIGNED && address % uop->size))
            return SIGSEGV;
        if (uop->sources[2] == X86_ZERO)
            sources[2].q[0] = (uint64_t)uop->immediate;
        if (uop->kind == UOP_STORE)
            memcpy(data, &sources[2], uop->size);
        else
            memcpy(&loaded, data, uop->size);
    }
    if (uop->kind == UOP_STORE)
        return 0;
    if (!uop->compute) {
        *out = loaded;
        return 0;
    }
    const union x86_value converted[3] = {loaded, garbage(machine->random),
                                          garbage(machine->random)};
    return call(machine, uop, out, converted);
}

static void follow_branch(struct machine *machine, const struct uop *uop, uint64_t result)
{
    const struct x86_instruction *instruction = machine->instruction;
    if (!uop->compute || (instruction->branch == X86_CONDITIONAL && result))
        machine->next_pc = instruction->target;
    else if (instruction->branch != X86_CONDITIONAL)
        machine->next_pc = result;
}

static int step(struct machine *machine, const struct uop *uop)
{
    union x86_value sources[3];
    for (unsigned i = 0; i < 3; i++)
        sources[i] = read_source(machine, uop->sources[i]);
    union x86_value out = garbage(machine->random);
    int signal = 0;
    if (uop->kind == UOP_LOAD || uop->kind == UOP_STORE)
        signal = access_memory(machine, uop, &out, sources);
    else if (uop->compute)
        signal = call(machine, uop, &out, sources);
    if (uop->kind == UOP_BRANCH)
        follow_branch(machine, uop, out.q[0]);
    memcpy(&machine->state->cpu.registers[uop->destination], &out,
           uop->attributes & UOP_KEEPS_UPPER ? HALF_BYTES : sizeof out);
    return signal;
}

static void run_once(struct machine *machine)
{
    const struct x86_instruction *instruction = machine->instruction;
    struct oracle_state *state = machine->state;
    struct x86_cpu before = state->cpu;
    machine->next_pc = instruction->pc + instruction->length;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        state->signal = step(machine, &instruction->uops[i]);
        if (state->signal) {
            /* What is not renamed cannot be undone. */
            memcpy(state->cpu.registers, before.registers, sizeof before.registers);
            state->cpu.flags = before.flags;
            return;
        }
    }
    if (instruction->external == X86_EXTERNAL_HOST_RESULT)
        x86_run_on_host(&state->cpu, instruction);
    if (instruction->attributes & X86_CLEARS_UPPER) {
        for (unsigned i = 0; i < 16; i++)
            memset(&state->cpu.registers[X86_YMM0 + i].b[HALF_BYTES], 0, HALF_BYTES);
    }
    state->cpu.pc = machine->next_pc;
}

void run_by_micro_ops(const struct x86_instruction *instruction, struct oracle_state *state,
                      struct random *random)
{
    struct machine machine = {.state = state, .random = random, .instruction = instruction};
    while (state->cpu.pc == instruction->pc && !state->signal)
        run_once(&machine);
}
