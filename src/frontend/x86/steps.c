/* Turns a block's micro-ops into steps. Anything unusual is left to driver_plain.h, a whole
 * instruction at a time. */
#include "frontend/x86/steps.h"

#include <string.h>

#include "frontend/x86/families.h"

/* The first step of each inlined operation: the one for 4 bytes, with flags if it has any. */
static const uint16_t inlined_steps[INTEGER_OPCODE_COUNT] = {
#define FIRST_STEP(name) [OPCODE_##name] = STEP_##name##_4,
    X86_INLINED_WITH_FLAGS(FIRST_STEP) X86_INLINED_WITHOUT_FLAGS(FIRST_STEP)
#undef FIRST_STEP
};

enum {
    TO_STEP_WITHOUT_FLAGS = STEP_add_without_flags_4 - STEP_add_4,
};

/* Steps are written backwards, which is the order in which liveness is known. */
struct compiler {
    struct step *first;
    unsigned live_flags; /* enum uop_flag_group */
    unsigned icount_after;
    unsigned mcount_after;
};

static uint16_t offset_of(unsigned reg)
{
    return (uint16_t)(reg * sizeof(union x86_value));
}

static struct step *prepend(struct compiler *compiler, unsigned opcode)
{
    struct step *step = --compiler->first;
    *step = (struct step){
        .opcode = (uint16_t)opcode,
        .icount_after = (uint8_t)compiler->icount_after,
        .mcount_after = (uint8_t)compiler->mcount_after,
    };
    return step;
}

static struct step *prepend_uop(struct compiler *compiler, unsigned opcode, const struct uop *uop)
{
    struct step *step = prepend(compiler, opcode);
    step->destination = offset_of(uop->destination);
    for (unsigned i = 0; i < ARRAY_LENGTH(step->sources); i++)
        step->sources[i] = offset_of(uop->sources[i]);
    step->scale = uop->scale;
    step->variant = uop->variant;
    step->attributes = uop->attributes;
    step->immediate = uop->immediate;
    step->uop = uop;
    return step;
}

static unsigned compute_opcode(const struct compiler *compiler, const struct uop *uop,
                               unsigned size)
{
    if (uop->opcode >= X86_FIRST_VECTOR_OPCODE)
        return STEP_BEFORE_VECTOR + 1 + uop->opcode - X86_FIRST_VECTOR_OPCODE;
    unsigned opcode = inlined_steps[uop->opcode];
    if (!opcode)
        return STEP_call_compute;
    bool before_branch = compiler->first->opcode == STEP_branch_if;
    if (before_branch && uop->opcode == OPCODE_compare)
        return STEP_fused_compare_1 + __builtin_ctz(size);
    if (before_branch && uop->opcode == OPCODE_test)
        return STEP_fused_test_1 + __builtin_ctz(size);
    if (size < 4 && uop->opcode != OPCODE_set_if)
        return STEP_call_compute;
    bool flags_are_dead = uop->flags_written && !(uop->flags_written & compiler->live_flags);
    return opcode + (size == 8) + (flags_are_dead ? TO_STEP_WITHOUT_FLAGS : 0);
}

static void prepend_compute(struct compiler *compiler, const struct uop *uop)
{
    if (uop->class == UOP_CLASS_NOP && uop->destination == X86_DISCARD)
        return;
    unsigned opcode = compute_opcode(compiler, uop, uop->size);
    prepend_uop(compiler, opcode, uop);
    compiler->live_flags = (compiler->live_flags & ~uop->flags_written) | uop->flags_read;
    if (opcode == STEP_call_compute) /* it may fault */
        compiler->live_flags = UOP_ALL_FLAGS;
}

static bool loads_integer(const struct uop *uop)
{
    return uop->size <= 8 && (uop->destination <= X86_R15 || uop->opcode == OPCODE_INTEGER_LOAD);
}

/* Whether the step after `step` adds a constant to rsp, in the same instruction. */
static bool precedes_stack_move(const struct step *step)
{
    const struct step *next = step + 1;
    return next->opcode == STEP_address_8 && next->icount_after == step->icount_after &&
           next->destination == offset_of(X86_RSP) && next->sources[0] == offset_of(X86_RSP) &&
           next->sources[1] == offset_of(X86_ZERO);
}

static struct step *prepend_access(struct compiler *compiler, const struct uop *uop,
                                   unsigned opcode_for_one_byte)
{
    struct step *step = prepend_uop(compiler, opcode_for_one_byte + __builtin_ctz(uop->size), uop);
    step->displacement = uop->displacement;
    step->alignment_mask = uop->attributes & UOP_ALIGNED ? uop->size - 1 : 0;
    if (step->opcode == STEP_store_8 && precedes_stack_move(step))
        step->opcode = STEP_push;
    if (step->opcode == STEP_load_8 && precedes_stack_move(step))
        step->opcode = STEP_pop;
    /* A later access that fails gets back the flags that the first one saved. */
    if (uop->attributes & UOP_FIRST_ACCESS)
        compiler->live_flags = UOP_ALL_FLAGS;
    return step;
}

static void prepend_store(struct compiler *compiler, const struct uop *uop)
{
    struct step *step = prepend_access(compiler, uop, STEP_store_1);
    if (uop->sources[2] != X86_ZERO)
        step->immediate = 0;
}

/* A load's `compute` is a step of its own, which finds the value in X86_DISCARD. */
static void prepend_load(struct compiler *compiler, const struct uop *uop)
{
    if (uop->compute) {
        struct step *finish = prepend_uop(compiler, compute_opcode(compiler, uop, 8), uop);
        finish->sources[0] = offset_of(X86_DISCARD);
        finish->sources[1] = offset_of(X86_ZERO);
    }
    struct step *step =
        prepend_access(compiler, uop, loads_integer(uop) ? STEP_load_1 : STEP_vector_load_4 - 2);
    if (uop->compute) {
        step->destination = offset_of(X86_DISCARD);
        step->attributes &= ~UOP_KEEPS_UPPER;
    }
}

/* Steps can undo an instruction only if its load, if any, is its first access. */
static bool has_step(const struct x86_instruction *instruction, const struct uop *uop)
{
    unsigned unusual = UOP_GUARDED | UOP_LOCKED | (uop->size < XMM_BYTES ? UOP_ALIGNED : 0);
    bool is_usual_access = is_power_of_two(uop->size) && !(uop->attributes & unusual);
    switch (uop->kind) {
    case UOP_LOAD:
        return is_usual_access && uop->attributes & UOP_FIRST_ACCESS &&
               (uop->size >= 4 || loads_integer(uop));
    case UOP_STORE:
        return is_usual_access && (uop->size <= 8 || uop->sources[2] != X86_ZERO);
    case UOP_BRANCH:
        return instruction->branch != X86_CONDITIONAL || uop->opcode == OPCODE_CONDITION;
    default:
        return uop->kind == UOP_COMPUTE;
    }
}

static bool has_steps(const struct x86_instruction *instruction)
{
    for (unsigned i = 0; i < instruction->uop_count; i++)
        if (!has_step(instruction, &instruction->uops[i]))
            return false;
    return !(instruction->attributes & X86_CLEARS_UPPER);
}

static void prepend_branch(struct compiler *compiler, const struct x86_instruction *instruction,
                           const struct uop *uop)
{
    if (instruction->branch == X86_CONDITIONAL) {
        uint64_t ways[] = {instruction->target, instruction->pc + instruction->length};
        bool negated = uop->variant & 1;
        prepend(compiler, STEP_jump)->immediate = (int64_t)ways[!negated];
        struct step *step = prepend(compiler, STEP_branch_if);
        step->immediate = (int64_t)ways[negated];
        step->test = flag_test_of(uop->variant);
    } else if (uop->compute) {
        prepend_uop(compiler, STEP_jump_indirect, uop);
    } else {
        prepend(compiler, STEP_jump)->immediate = (int64_t)instruction->target;
    }
}

static void prepend_instruction(struct compiler *compiler,
                                const struct x86_instruction *instruction)
{
    if (!has_steps(instruction)) {
        if (instruction->branch)
            prepend(compiler, STEP_resume_at_pc);
        prepend(compiler, STEP_plain_instruction)->instruction = instruction;
        compiler->live_flags = UOP_ALL_FLAGS;
        return;
    }
    for (unsigned i = instruction->uop_count; i-- > 0;) {
        const struct uop *uop = &instruction->uops[i];
        if (uop->kind == UOP_BRANCH)
            prepend_branch(compiler, instruction, uop);
        else if (uop->kind == UOP_LOAD)
            prepend_load(compiler, uop);
        else if (uop->kind == UOP_STORE)
            prepend_store(compiler, uop);
        else
            prepend_compute(compiler, uop);
    }
}

static uint32_t runnable_count(const struct x86_block *block)
{
    return block->instruction_count -
           (block->instructions[block->instruction_count - 1].external != 0);
}

size_t compile_steps(const struct x86_block *block, struct step *steps)
{
    size_t uop_count = 0;
    for (uint32_t i = 0; i < block->instruction_count; i++)
        uop_count += block->instructions[i].uop_count;
    struct step *end = steps + step_limit(uop_count);
    struct compiler compiler = {.first = end, .live_flags = UOP_ALL_FLAGS};

    const struct x86_instruction *last = &block->instructions[block->instruction_count - 1];
    if (!last->branch)
        prepend(&compiler, STEP_fall_through)->immediate =
            (int64_t)(last->pc + (last->external ? 0 : last->length));
    for (uint32_t i = runnable_count(block); i-- > 0;) {
        prepend_instruction(&compiler, &block->instructions[i]);
        compiler.icount_after++;
        compiler.mcount_after += block->instructions[i].attributes & X86_ACCESSES_MEMORY;
    }
    size_t count = (size_t)(end - compiler.first);
    memmove(steps, compiler.first, count * sizeof *steps);
    return count;
}

struct step_block block_suffix(const struct x86_block *whole, struct step *steps, uint32_t skipped)
{
    struct step_block suffix = {
        .block = {.instructions = whole->instructions + skipped,
                  .instruction_count = whole->instruction_count - skipped},
        .pc = whole->instructions[skipped].pc,
        .icount = runnable_count(whole) - skipped,
    };
    for (uint32_t i = 0; i < suffix.icount; i++)
        suffix.mcount += suffix.block.instructions[i].attributes & X86_ACCESSES_MEMORY;
    if (suffix.icount)
        for (suffix.steps = steps; suffix.steps->icount_after >= suffix.icount;)
            suffix.steps++;
    return suffix;
}
