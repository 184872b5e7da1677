/* The in-order driver's loop; driver.h says how to use it. Blocks run as threaded code: each step
 * ends in its own indirect jump, which lets the host predict the next from the one before. */
#ifndef CMPSIM_FRONTEND_X86_DRIVER_LOOP_H
#define CMPSIM_FRONTEND_X86_DRIVER_LOOP_H

#include "frontend/x86/driver_steps.h"

/* These macros are the text of driver_run_steps, and use its variables and labels. */
/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define DISPATCH() goto *handlers[stepper.step->opcode]
#define NEXT_STEP() goto *handlers[(++stepper.step)->opcode]

#define LABEL(name) [STEP_##name] = &&on_##name,
#define SIZED_LABELS(name) LABEL(name##_4) LABEL(name##_8)
#define FLAG_LABELS(name) SIZED_LABELS(name) SIZED_LABELS(name##_without_flags)

#define DROPPING_FLAGS(label, name) \
    on_##label##_4: step_##name(&stepper, 4); NEXT_STEP(); \
    on_##label##_8: step_##name(&stepper, 8); NEXT_STEP();
#define ON_INTEGER_WITHOUT_FLAGS(name) DROPPING_FLAGS(name, name)
#define ON_INTEGER_WITH_FLAGS(name) \
    on_##name##_4: stepper.flags = step_##name(&stepper, 4); NEXT_STEP(); \
    on_##name##_8: stepper.flags = step_##name(&stepper, 8); NEXT_STEP(); \
    DROPPING_FLAGS(name##_without_flags, name)

#define ON_VECTOR(name) \
    on_##name: stepper.flags = STEP_COMPUTE(&stepper, name, stepper.step->uop); NEXT_STEP();

#define ON_ACCESS(kind, size) \
    on_##kind##_##size: \
    if (UNLIKELY(!step_##kind(&stepper, size))) \
        goto access_failed; \
    NEXT_STEP();

#define JUMP() \
    do { \
        if (UNLIKELY(!step_jump(&stepper, driver))) \
            goto leave_by_link; \
        DISPATCH(); \
    } while (0)

/* Each way has its own copy of the jump, for the host's predictor. */
#define BRANCH_IF() \
    if (passes_flag_test(stepper.step->test, stepper.flags)) \
        JUMP(); \
    stepper.step++; \
    JUMP();

#define ON_FUSED(name, size) \
    on_fused_##name##_##size: stepper.flags = step_##name(&stepper, size); stepper.step++; BRANCH_IF()
/* NOLINTEND(bugprone-macro-parentheses) */

/* Runs blocks for as long as they have steps and fit within the limits, starting with `first`. */
static __attribute__((noinline)) bool driver_run_steps(struct driver *driver,
                                                       const struct step_block *first)
{
    static const void *const handlers[STEP_OPCODE_COUNT] = {
        X86_SINGLE_STEPS(LABEL)
        X86_INLINED_WITH_FLAGS(FLAG_LABELS)
        X86_INLINED_WITHOUT_FLAGS(SIZED_LABELS)
        X86_INLINED_VECTOR(LABEL)
    };
    struct x86_cpu *cpu = driver->cpu;
    struct stepper_undo undo = {.block = first};
    struct stepper stepper = {
        .step = first->steps, .cpu = cpu, .memory = driver->memory, .undo = &undo,
        .flags = cpu->flags, .trace_sum = cpu->trace_sum,
        .icount = cpu->icount + first->icount, .mcount = cpu->mcount + first->mcount,
    };
    DISPATCH();

    X86_INLINED_WITH_FLAGS(ON_INTEGER_WITH_FLAGS)
    X86_INLINED_WITHOUT_FLAGS(ON_INTEGER_WITHOUT_FLAGS)
    X86_INLINED_VECTOR(ON_VECTOR)
    ON_ACCESS(load, 1) ON_ACCESS(load, 2) ON_ACCESS(load, 4) ON_ACCESS(load, 8)
    ON_ACCESS(vector_load, 4) ON_ACCESS(vector_load, 8)
    ON_ACCESS(vector_load, 16) ON_ACCESS(vector_load, 32)
    ON_ACCESS(store, 1) ON_ACCESS(store, 2) ON_ACCESS(store, 4) ON_ACCESS(store, 8)
    ON_ACCESS(store, 16) ON_ACCESS(store, 32)
    ON_FUSED(compare, 1) ON_FUSED(compare, 2) ON_FUSED(compare, 4) ON_FUSED(compare, 8)
    ON_FUSED(test, 1) ON_FUSED(test, 2) ON_FUSED(test, 4) ON_FUSED(test, 8)

on_push:
    if (UNLIKELY(!step_store(&stepper, 8)))
        goto access_failed;
    step_move_stack(&stepper);
    NEXT_STEP();
on_pop:
    if (UNLIKELY(!step_load(&stepper, 8)))
        goto access_failed;
    step_move_stack(&stepper);
    NEXT_STEP();
on_call_compute:
    stepper.flags = STEP_COMPUTE(&stepper, stepper.step->uop->compute, stepper.step->uop);
    if (LIKELY(!(stepper.flags & X86_RAISED_FAULT)))
        NEXT_STEP();
    stepper.flags &= ~X86_RAISED_FAULT;
    driver->stop.reason = driver_fault_of(stepper.step->uop);
    goto failed;
on_plain_instruction:
    if (UNLIKELY(!step_plain_instruction(&stepper, driver)))
        return false;
    if (UNLIKELY(mxcsr_unmasked(cpu->mxcsr)))
        return true;
    NEXT_STEP();
on_branch_if:
    BRANCH_IF()
on_jump:
    JUMP();
on_fall_through:
    if (UNLIKELY(!step_follow_link(&stepper, driver)))
        goto leave_by_link;
    DISPATCH();
on_jump_indirect:
    cpu->pc = step_source(&stepper, 0)->q[0];
    stepper.trace_sum += x86_branch_term(stepper.icount, cpu->pc);
on_resume_at_pc:
    if (LIKELY(step_enter_at(&stepper, driver, cpu->pc)))
        DISPATCH();
    step_save(&stepper);
    return true;

leave_by_link:
    cpu->pc = (uint64_t)stepper.step->immediate;
    step_save(&stepper);
    return true;
access_failed:
    driver->stop.reason = step_access_failure(&stepper);
failed:
    step_save(&stepper);
    step_undo(cpu, stepper.step, &undo);
    return false;
}
/* clang-format on */

#undef DISPATCH
#undef NEXT_STEP
#undef LABEL
#undef SIZED_LABELS
#undef FLAG_LABELS
#undef DROPPING_FLAGS
#undef ON_INTEGER_WITHOUT_FLAGS
#undef ON_INTEGER_WITH_FLAGS
#undef ON_VECTOR
#undef ON_ACCESS
#undef JUMP
#undef BRANCH_IF
#undef ON_FUSED

/* Steps do not look for floating-point traps, so a thread that asks for any runs plainly. */
static inline bool driver_run_blocks(struct driver *driver)
{
    const struct x86_cpu *cpu = driver->cpu;
    if (cpu->icount >= driver->limits.icount)
        return driver_stop(driver, X86_STOP_LIMIT);
    const struct step_block *block = step_block_at(driver->cache, cpu->pc);
    if (!driver_enter(driver->memory, &block->block, cpu->icount))
        return driver_stop(driver, X86_STOP_LIMIT);
    if (step_block_fits(block, driver, cpu->icount, cpu->mcount) && !mxcsr_unmasked(cpu->mxcsr))
        return driver_run_steps(driver, block);
    return driver_plain_block(driver, &block->block);
}

/* Loading MXCSR is slow, so the thread's exception flags stay on the host afterwards: if it runs
 * next, there is nothing to load. */
static struct x86_stop driver_run(struct x86_cpu *cpu, struct x86_block_cache *cache,
                                  struct driver_memory *memory, struct x86_limits limits)
{
    struct driver driver = {.cpu = cpu, .cache = cache, .memory = memory, .limits = limits};
    uint32_t caller_mxcsr = host_mxcsr();
    if (caller_mxcsr != (cpu->mxcsr | MXCSR_MASKS))
        set_host_mxcsr(cpu->mxcsr);
    while (driver_run_blocks(&driver))
        continue;
    driver_collect_exceptions(cpu);
    if ((caller_mxcsr ^ (cpu->mxcsr | MXCSR_MASKS)) & ~MXCSR_EXCEPTIONS)
        set_host_mxcsr(caller_mxcsr);
    return driver.stop;
}

#endif
