/* What each kind of step (steps.h) does. Only driver_loop.h includes this. Everything here is
 * inlined into its loop, so that struct stepper lives in host registers. */
#ifndef CMPSIM_FRONTEND_X86_DRIVER_STEPS_H
#define CMPSIM_FRONTEND_X86_DRIVER_STEPS_H

#include "frontend/x86/driver_plain.h"
#include "frontend/x86/steps.h"

/* Instrumenting one huge function with computed gotos takes the compiler minutes. */
#ifdef __has_feature
#define STEPS_ARE_SANITIZED __has_feature(address_sanitizer)
#endif
#if defined(__SANITIZE_ADDRESS__) || STEPS_ARE_SANITIZED
#define STEP_FUNCTION static __attribute__((noinline))
#else
#define STEP_FUNCTION ALWAYS_INLINE
#endif

/* What only a stop needs. It stays in memory. */
struct stepper_undo {
    const struct step_block *block;
    /* As they were before the latest load. */
    uint64_t trace_sum;
    uint32_t flags;
};

struct stepper {
    struct step *step;
    struct x86_cpu *cpu;
    struct driver_memory *memory;
    struct stepper_undo *undo;
    uint32_t flags;
    uint64_t trace_sum;
    /* What the counts will be at the end of the block. */
    uint64_t icount;
    uint64_t mcount;
};

STEP_FUNCTION union x86_value *step_register(const struct stepper *stepper, uint16_t offset)
{
    return (union x86_value *)((char *)stepper->cpu->registers + offset);
}

STEP_FUNCTION union x86_value *step_source(const struct stepper *stepper, unsigned index)
{
    return step_register(stepper, stepper->step->sources[index]);
}

STEP_FUNCTION union x86_value *step_destination(const struct stepper *stepper)
{
    return step_register(stepper, stepper->step->destination);
}

/* Returns the new flags. A macro, so that `compute` is inlined at any level of optimisation. */
#define STEP_COMPUTE(stepper, compute, uop)                                                        \
    compute(uop, step_destination(stepper), step_source(stepper, 0), step_source(stepper, 1),      \
            step_source(stepper, 2), (stepper)->flags)

/* Defines step_NAME, which runs integer_NAME on a micro-op that the compiler then dissolves. */
#define DEFINE_INTEGER_STEP(name)                                                                  \
    STEP_FUNCTION uint32_t step_##name(const struct stepper *stepper, uint8_t size)                \
    {                                                                                              \
        const struct step *step = stepper->step;                                                   \
        struct uop uop = {.size = size,                                                            \
                          .immediate = step->immediate,                                            \
                          .scale = step->scale,                                                    \
                          .variant = step->variant};                                               \
        return STEP_COMPUTE(stepper, integer_##name, &uop);                                        \
    }

X86_INLINED_WITH_FLAGS(DEFINE_INTEGER_STEP)
X86_INLINED_WITHOUT_FLAGS(DEFINE_INTEGER_STEP)

STEP_FUNCTION struct x86_access step_access(const struct stepper *stepper, unsigned size)
{
    const struct step *step = stepper->step;
    uint64_t offset = step_source(stepper, 1)->q[0] << step->scale;
    return (struct x86_access){
        .address = step_source(stepper, 0)->q[0] + offset + (uint64_t)step->displacement,
        .mcount = stepper->mcount - step->mcount_after,
        .icount = stepper->icount - step->icount_after - 1,
        .size = size,
        .attributes = step->attributes & ~(UOP_GUARDED | UOP_LOCKED), /* known to be clear */
    };
}

STEP_FUNCTION bool step_is_misaligned(const struct stepper *stepper, struct x86_access access)
{
    return access.size >= XMM_BYTES && access.address & stepper->step->alignment_mask;
}

/* Reads into a variable of just the access's size. Widening a narrower write in memory would
 * defeat the host's store forwarding. */
#define STEP_READ(stepper, access, type, value, member)                                            \
    do {                                                                                           \
        type bytes;                                                                                \
        if (UNLIKELY(!driver_load((stepper)->memory, access, &bytes)))                             \
            return false;                                                                          \
        (value)->member = bytes;                                                                   \
    } while (0)

union step_value {
    uint64_t scalar;
    xmm narrow;
    ymm wide;
};

STEP_FUNCTION bool step_read(struct stepper *stepper, unsigned size, union step_value *value)
{
    struct x86_access access = step_access(stepper, size);
    if (UNLIKELY(step_is_misaligned(stepper, access)))
        return false;
    if (size == 1)
        STEP_READ(stepper, access, uint8_t, value, scalar);
    else if (size == 2)
        STEP_READ(stepper, access, uint16_t, value, scalar);
    else if (size == 4)
        STEP_READ(stepper, access, uint32_t, value, scalar);
    else if (size == 8)
        STEP_READ(stepper, access, uint64_t, value, scalar);
    else if (size == XMM_BYTES)
        STEP_READ(stepper, access, xmm, value, narrow);
    else
        STEP_READ(stepper, access, ymm, value, wide);

    union x86_value words;
    memcpy(&words, value, max_u64(size, sizeof value->scalar));
    stepper->undo->trace_sum = stepper->trace_sum;
    stepper->undo->flags = stepper->flags;
    stepper->trace_sum += x86_load_term(access.mcount, access.address, &words, size);
    return true;
}

STEP_FUNCTION bool step_load(struct stepper *stepper, unsigned size)
{
    union step_value value;
    if (!step_read(stepper, size, &value))
        return false;
    step_destination(stepper)->q[0] = value.scalar;
    return true;
}

STEP_FUNCTION bool step_vector_load(struct stepper *stepper, unsigned size)
{
    union step_value value;
    if (!step_read(stepper, size, &value))
        return false;
    const struct uop *uop = &(const struct uop){.attributes = stepper->step->attributes};
    if (size == YMM_BYTES)
        write_ymm(step_destination(stepper), value.wide);
    else
        write_xmm(uop, step_destination(stepper),
                  size == XMM_BYTES ? value.narrow : (xmm){(long long)value.scalar});
    return true;
}

STEP_FUNCTION bool step_store(struct stepper *stepper, unsigned size)
{
    struct x86_access access = step_access(stepper, size);
    const union x86_value *source = step_source(stepper, 2);
    uint64_t scalar = source->q[0] + (uint64_t)stepper->step->immediate;
    return !step_is_misaligned(stepper, access) &&
           driver_store(stepper->memory, access, size <= 8 ? (const void *)&scalar : source);
}

STEP_FUNCTION void step_move_stack(struct stepper *stepper)
{
    stepper->cpu->registers[X86_RSP].q[0] += (uint64_t)(++stepper->step)->immediate;
}

/* Why the current step, a load or a store, failed. */
STEP_FUNCTION enum x86_stop_reason step_access_failure(const struct stepper *stepper)
{
    return step_is_misaligned(stepper, step_access(stepper, YMM_BYTES)) ? X86_STOP_PROTECTION
                                                                        : X86_STOP_REFUSED;
}

/* Leaves the cpu as it is between two instructions, at the end of the block. */
STEP_FUNCTION void step_save(const struct stepper *stepper)
{
    struct x86_cpu *cpu = stepper->cpu;
    cpu->flags = stepper->flags;
    cpu->trace_sum = stepper->trace_sum;
    cpu->icount = stepper->icount;
    cpu->mcount = stepper->mcount;
}

/* Takes back the counts of the step's instruction and of those after it. */
STEP_FUNCTION void step_rewind(struct x86_cpu *cpu, const struct step *step,
                               const struct x86_instruction *instruction)
{
    cpu->pc = instruction->pc;
    cpu->icount -= step->icount_after + 1U;
    cpu->mcount -= step->mcount_after + (instruction->attributes & X86_ACCESSES_MEMORY);
}

STEP_FUNCTION bool step_plain_instruction(struct stepper *stepper, struct driver *driver)
{
    step_save(stepper);
    step_rewind(stepper->cpu, stepper->step, stepper->step->instruction);
    bool completed = driver_plain_instruction(driver, stepper->step->instruction);
    stepper->flags = stepper->cpu->flags;
    stepper->trace_sum = stepper->cpu->trace_sum;
    return completed;
}

/* Stops before the instruction of a step that failed, undoing its load if that has happened. */
static __attribute__((noinline)) void step_undo(struct x86_cpu *cpu, const struct step *failed,
                                                const struct stepper_undo *undo)
{
    const struct step_block *block = undo->block;
    step_rewind(cpu, failed, &block->block.instructions[block->icount - 1 - failed->icount_after]);
    for (const struct step *step = failed;
         step != block->steps && step[-1].icount_after == failed->icount_after; step--) {
        if (step[-1].opcode >= STEP_load_1 && step[-1].opcode <= STEP_vector_load_32) {
            cpu->trace_sum = undo->trace_sum;
            cpu->flags = undo->flags;
        }
    }
}

/* Whether a block has steps, and all of it is within the limits. */
STEP_FUNCTION bool step_block_fits(const struct step_block *block, const struct driver *driver,
                                   uint64_t icount, uint64_t mcount)
{
    return block->steps && icount + block->icount <= driver->limits.icount &&
           mcount + block->mcount <= driver->limits.mcount;
}

STEP_FUNCTION bool step_enter(struct stepper *stepper, const struct driver *driver,
                              const struct step_block *block)
{
    if (UNLIKELY(!step_block_fits(block, driver, stepper->icount, stepper->mcount) ||
                 !driver_enter(stepper->memory, &block->block, stepper->icount)))
        return false;
    stepper->icount += block->icount;
    stepper->mcount += block->mcount;
    stepper->step = block->steps;
    stepper->undo->block = block;
    return true;
}

/* These two fetch no code once the limit is reached, since the thread may never run it. */
STEP_FUNCTION bool step_enter_at(struct stepper *stepper, const struct driver *driver, uint64_t pc)
{
    return stepper->icount < driver->limits.icount &&
           step_enter(stepper, driver, step_block_at(driver->cache, pc));
}

STEP_FUNCTION bool step_follow_link(struct stepper *stepper, const struct driver *driver)
{
    if (UNLIKELY(!stepper->step->link)) {
        if (stepper->icount >= driver->limits.icount)
            return false;
        link_step(driver->cache, stepper->step);
    }
    return step_enter(stepper, driver, stepper->step->link);
}

STEP_FUNCTION bool step_jump(struct stepper *stepper, const struct driver *driver)
{
    stepper->trace_sum += x86_branch_term(stepper->icount, (uint64_t)stepper->step->immediate);
    return step_follow_link(stepper, driver);
}

#endif
