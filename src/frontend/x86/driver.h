/* The in-order driver: runs blocks straight on the architectural registers.
 *
 * It is compiled once for each user, around that user's memory accesses. A file defines
 *
 *     struct driver_memory;
 *     ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access,
 *                                    void *bytes);
 *     ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
 *                                     const void *bytes);
 *
 * and then includes "frontend/x86/driver_loop.h", which gives it
 *
 *     static struct x86_stop driver_run(struct x86_cpu *cpu, struct x86_block_cache *cache,
 *                                       struct driver_memory *memory, struct x86_limits limits);
 *
 * A file that defines DRIVER_SEES_BLOCKS also defines
 *
 *     ALWAYS_INLINE bool driver_enter(struct driver_memory *memory, const struct x86_block *block,
 *                                     uint64_t icount);
 *
 * which comes before each block, however much of it then runs. False stops the driver there, as a
 * limit does; it may be asked twice.
 *
 * An access that returns false stops the driver before its instruction. At every stop the whole cpu
 * is exact, flags and trace_sum included. The accesses and the code source run under the thread's
 * MXCSR, and must do no floating-point arithmetic. */
#ifndef CMPSIM_FRONTEND_X86_DRIVER_H
#define CMPSIM_FRONTEND_X86_DRIVER_H

#include <stdint.h>

#include "frontend/x86/block_cache.h"

struct x86_access {
    uint64_t address;
    uint64_t mcount;     /* the instruction's own */
    uint64_t icount;     /* instructions completed before it */
    unsigned size;       /* a constant after inlining, for the common sizes */
    unsigned attributes; /* enum uop_attribute */
};

/* The driver stops before an instruction that would take either count beyond its limit. */
struct x86_limits {
    uint64_t icount;
    uint64_t mcount;
};

/* The cpu is always left between instructions, with pc at the one that did not run. */
enum x86_stop_reason {
    X86_STOP_LIMIT,
    X86_STOP_EXTERNAL, /* to go past it, add its length to pc and 1 to icount */
    X86_STOP_REFUSED,  /* by driver_load or driver_store */
    X86_STOP_DIVIDE_ERROR,
    X86_STOP_PROTECTION,       /* #GP: misalignment, or a bad operand for ldmxcsr or xgetbv */
    X86_STOP_OBSTACLE,         /* see x86_obstacle_at */
    X86_STOP_VECTOR_EXCEPTION, /* #XM: the instruction raises one that MXCSR does not mask */
    X86_STOP_X87_EXCEPTION,    /* #MF: an earlier instruction left an unmasked one pending */
};

/* What it means when this micro-op faults. */
static inline enum x86_stop_reason driver_fault_of(const struct uop *uop)
{
    if (uop->attributes & UOP_USES_MXCSR)
        return X86_STOP_VECTOR_EXCEPTION;
    if (uop->attributes & UOP_WAITS_FOR_X87)
        return X86_STOP_X87_EXCEPTION;
    return uop_divides_integers(uop) ? X86_STOP_DIVIDE_ERROR : X86_STOP_PROTECTION;
}

struct x86_stop {
    enum x86_stop_reason reason;
    const struct x86_instruction *instruction; /* for X86_STOP_EXTERNAL */
    uint32_t exceptions; /* for X86_STOP_VECTOR_EXCEPTION: the flags that the trap adds to MXCSR */
};

/* The virtual processor's answer to cpuid, with eax and ecx as given, on processor `id` of `count`.
 */
void x86_cpuid(struct x86_cpu *cpu, unsigned id, unsigned count);

/* Makes an X86_EXTERNAL_RANDOM instruction succeed, with as many of these bits as it asks for. */
void x86_give_random(struct x86_cpu *cpu, const struct x86_instruction *instruction, uint64_t bits);

/* Gives an X86_EXTERNAL_HOST_RESULT instruction the result that the host would give. */
void x86_run_on_host(struct x86_cpu *cpu, const struct x86_instruction *instruction);

#endif
