/* The plain half of the in-order driver: one instruction at a time, one micro-op after another.
 * It runs whatever is unusual and any block that a limit cuts short, and it is the reference that
 * the fast half is tested against. Cores that need no more include it alone. */
#ifndef CMPSIM_FRONTEND_X86_DRIVER_PLAIN_H
#define CMPSIM_FRONTEND_X86_DRIVER_PLAIN_H

#include "frontend/x86/driver.h"
#include "frontend/x86/instruction_effects.h"

#ifndef DRIVER_SEES_BLOCKS
#define driver_enter(memory, block, icount) true
#endif

/* The functions that take this return false when the driver must stop, having set `stop`. */
struct driver {
    struct x86_cpu *cpu;
    struct x86_block_cache *cache;
    struct driver_memory *memory;
    struct x86_limits limits;
    struct x86_stop stop;
};

static inline bool driver_stop(struct driver *driver, enum x86_stop_reason reason)
{
    driver->stop.reason = reason;
    return false;
}

static inline bool driver_plain_access(struct driver *driver, const struct uop *uop)
{
    struct x86_cpu *cpu = driver->cpu;
    union x86_value *registers = cpu->registers;
    uint64_t index = registers[uop->sources[1]].q[0];
    struct x86_access access = {
        .address = uop_address(uop, registers[uop->sources[0]].q[0], index),
        .mcount = cpu->mcount + 1,
        .icount = cpu->icount,
        .size = uop->size,
        .attributes = uop->attributes,
    };
    bool happens = index || !(uop->attributes & UOP_GUARDED);
    if (happens && uop->attributes & UOP_ALIGNED && access.address & (access.size - 1))
        return driver_stop(driver, X86_STOP_PROTECTION);

    union x86_value value = {0};
    if (uop->kind == UOP_STORE) {
        value.q[0] = (uint64_t)uop->immediate;
        const void *bytes = uop->sources[2] == X86_ZERO ? &value : &registers[uop->sources[2]];
        return !happens || driver_store(driver->memory, access, bytes) ||
               driver_stop(driver, X86_STOP_REFUSED);
    }
    if (happens && !driver_load(driver->memory, access, &value))
        return driver_stop(driver, X86_STOP_REFUSED);
    cpu->trace_sum += x86_load_term(access.mcount, access.address, &value, access.size);
    driver_finish_load(uop, registers, &value);
    return true;
}

static inline uint32_t driver_plain_stateful(struct x86_cpu *cpu, const struct uop *uop)
{
    union x86_value *registers = cpu->registers;
    driver_collect_exceptions(cpu);
    uint32_t mxcsr = cpu->mxcsr;
    uint32_t flags = uop->stateful(uop, &registers[uop->destination], &registers[uop->sources[0]],
                                   &registers[uop->sources[1]], cpu, cpu->flags);
    if (cpu->mxcsr != mxcsr)
        set_host_mxcsr(cpu->mxcsr);
    return flags;
}

static inline bool driver_passes_x87_wait(struct driver *driver, const struct uop *uop)
{
    return !x86_x87_traps(uop, driver->cpu) || driver_stop(driver, X86_STOP_X87_EXCEPTION);
}

static inline bool driver_passes_vector_traps(struct driver *driver, const struct uop *uop)
{
    const struct x86_cpu *cpu = driver->cpu;
    if (!(uop->attributes & UOP_USES_MXCSR && mxcsr_unmasked(cpu->mxcsr)))
        return true;
    driver->stop.exceptions =
        x86_vector_trap(uop, &cpu->registers[uop->sources[0]], &cpu->registers[uop->sources[1]],
                        &cpu->registers[uop->sources[2]], cpu->mxcsr);
    return !driver->stop.exceptions || driver_stop(driver, X86_STOP_VECTOR_EXCEPTION);
}

/* A branch leaves its outcome in its destination. */
static inline bool driver_plain_uop(struct driver *driver, const struct uop *uop)
{
    if (uop->kind == UOP_LOAD || uop->kind == UOP_STORE)
        return driver_plain_access(driver, uop);
    if (!driver_passes_x87_wait(driver, uop) || !driver_passes_vector_traps(driver, uop))
        return false;
    struct x86_cpu *cpu = driver->cpu;
    union x86_value *registers = cpu->registers;
    if (uop->kind == UOP_STATEFUL)
        cpu->flags = driver_plain_stateful(cpu, uop);
    else if (uop->compute)
        cpu->flags =
            uop->compute(uop, &registers[uop->destination], &registers[uop->sources[0]],
                         &registers[uop->sources[1]], &registers[uop->sources[2]], cpu->flags);
    return !(cpu->flags & X86_RAISED_FAULT) || driver_stop(driver, driver_fault_of(uop));
}

ALWAYS_INLINE bool driver_plain_uops(struct driver *driver,
                                     const struct x86_instruction *instruction)
{
    struct x86_cpu *cpu = driver->cpu;
    uint32_t flags = cpu->flags;
    uint64_t trace_sum = cpu->trace_sum;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        if (!driver_plain_uop(driver, &instruction->uops[i])) {
            cpu->flags = flags;
            cpu->trace_sum = trace_sum;
            return false;
        }
    }
    return true;
}

/* A gather that stopped part-way and kept its progress would load less when it ran again, and so
 * the digest would depend on where the driver had stopped. */
static __attribute__((noinline)) bool
driver_all_or_nothing(struct driver *driver, const struct x86_instruction *instruction)
{
    struct x86_cpu before = *driver->cpu;
    uint32_t host_before = host_mxcsr();
    if (driver_plain_uops(driver, instruction))
        return true;
    *driver->cpu = before;
    set_host_mxcsr(host_before);
    return false;
}

ALWAYS_INLINE bool driver_run_instruction(struct driver *driver,
                                          const struct x86_instruction *instruction)
{
    struct x86_cpu *cpu = driver->cpu;
    if (instruction->attributes & X86_SEVERAL_LOADS ? !driver_all_or_nothing(driver, instruction)
                                                    : !driver_plain_uops(driver, instruction))
        return false;
    if (instruction->attributes & X86_CLEARS_UPPER)
        for (unsigned reg = X86_YMM0; reg < X86_YMM0 + 16; reg++)
            cpu->registers[reg].q[2] = cpu->registers[reg].q[3] = 0;
    driver_complete(cpu, instruction);
    return true;
}

static MAYBE_UNUSED __attribute__((noinline)) bool
driver_plain_instruction(struct driver *driver, const struct x86_instruction *instruction)
{
    return driver_run_instruction(driver, instruction);
}

static inline bool driver_plain_block(struct driver *driver, const struct x86_block *block)
{
    const struct x86_cpu *cpu = driver->cpu;
    if (!block->instruction_count)
        return driver_stop(driver, X86_STOP_OBSTACLE);
    for (uint32_t i = 0; i < block->instruction_count; i++) {
        const struct x86_instruction *instruction = &block->instructions[i];
        if (cpu->icount >= driver->limits.icount ||
            (instruction->attributes & X86_ACCESSES_MEMORY && cpu->mcount >= driver->limits.mcount))
            return driver_stop(driver, X86_STOP_LIMIT);
        if (instruction->external) {
            driver->stop.instruction = instruction;
            return driver_passes_x87_wait(driver, instruction->uops) &&
                   driver_stop(driver, X86_STOP_EXTERNAL);
        }
        if (!driver_plain_instruction(driver, instruction))
            return false;
    }
    return true;
}

#endif
