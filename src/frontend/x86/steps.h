/* The in-order driver's own form of a block: a compact program of steps, made from the micro-ops.
 *
 * Most micro-ops become one step, specialised by operand size and by whether anything reads its
 * flags. Flags count as read wherever the driver can stop, so they are exact at every stop. */
#ifndef CMPSIM_FRONTEND_X86_STEPS_H
#define CMPSIM_FRONTEND_X86_STEPS_H

#include <stddef.h>

#include "frontend/x86/block_cache.h"
#include "frontend/x86/integer/inlined.h"
#include "frontend/x86/vector/inlined.h"

/* clang-format off */
#define X86_SINGLE_STEPS(X) \
    X(call_compute) X(plain_instruction) \
    X(load_1) X(load_2) X(load_4) X(load_8) \
    X(vector_load_4) X(vector_load_8) X(vector_load_16) X(vector_load_32) \
    X(store_1) X(store_2) X(store_4) X(store_8) X(store_16) X(store_32) \
    /* An access of 8 bytes that also carries out the next step, which moves rsp. */ \
    X(push) X(pop) \
    /* These end a block. A fused one is followed by its branch_if, and that by a jump. */ \
    X(fused_compare_1) X(fused_compare_2) X(fused_compare_4) X(fused_compare_8) \
    X(fused_test_1) X(fused_test_2) X(fused_test_4) X(fused_test_8) \
    X(branch_if) X(jump) X(jump_indirect) X(fall_through) X(resume_at_pc)

/* Within a group, each size follows the one that is half as big. */
enum step_opcode {
#define SINGLE(name) STEP_##name,
#define SIZED(name) STEP_##name##_4, STEP_##name##_8,
#define SIZED_AND_QUIET(name) SIZED(name) SIZED(name##_without_flags)
    X86_SINGLE_STEPS(SINGLE)
    X86_INLINED_WITH_FLAGS(SIZED_AND_QUIET)
    X86_INLINED_WITHOUT_FLAGS(SIZED)
    STEP_BEFORE_VECTOR,
    X86_INLINED_VECTOR(SINGLE)
    STEP_OPCODE_COUNT,
#undef SINGLE
#undef SIZED
#undef SIZED_AND_QUIET
};
/* clang-format on */

struct step {
    uint16_t opcode;      /* enum step_opcode */
    uint16_t destination; /* this and the sources are byte offsets into the registers */
    union {
        uint16_t sources[3];
        struct flag_test test; /* of a branch_if */
    };
    uint8_t scale;
    uint8_t variant;
    uint8_t attributes;
    uint8_t alignment_mask; /* the bits of an address that must be zero */
    /* How many instructions follow this step's own in the block, and how many of those access
     * memory. Counting from the end lets a block share the steps of one that starts earlier. */
    uint8_t icount_after;
    uint8_t mcount_after;
    int64_t immediate; /* for the last step of a block, where it goes */
    union {
        int64_t displacement;
        const struct uop *uop;
        const struct x86_instruction *instruction;
        struct step_block *link; /* the block where it goes, once known */
    };
};

struct step_block {
    struct x86_block block;
    uint64_t pc;
    struct step *steps; /* NULL if the block must be run plainly */
    /* What the steps add to the counts. They leave out an external instruction. */
    uint32_t icount;
    uint32_t mcount;
};

/* The most steps that a block of so many micro-ops can need. */
static inline size_t step_limit(size_t uop_count)
{
    return 2 * uop_count + 2;
}

/* Returns how many steps it wrote. */
size_t compile_steps(const struct x86_block *block, struct step *steps);

/* The block that starts `skipped` instructions into `whole`, whose steps are given. */
struct step_block block_suffix(const struct x86_block *whole, struct step *steps, uint32_t skipped);

/* The rest is the part of the block cache that only the driver sees. */

enum {
    RECENT_BLOCKS = 4096,
};

/* Direct-mapped, and the first member of struct x86_block_cache. */
struct recent_blocks {
    struct step_block *slots[RECENT_BLOCKS];
};

static inline struct step_block **recent_slot(struct x86_block_cache *cache, uint64_t pc)
{
    return &((struct recent_blocks *)cache)->slots[(pc ^ pc >> 12) % RECENT_BLOCKS];
}

struct step_block *find_step_block(struct x86_block_cache *cache, uint64_t pc);

static inline struct step_block *step_block_at(struct x86_block_cache *cache, uint64_t pc)
{
    struct step_block *block = *recent_slot(cache, pc);
    return LIKELY(block && block->pc == pc) ? block : find_step_block(cache, pc);
}

/* Sets step->link, until the next invalidation. */
void link_step(struct x86_block_cache *cache, struct step *step);

#endif
