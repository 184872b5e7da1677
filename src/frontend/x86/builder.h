/* Collects the micro-ops of one instruction. The emit functions return the new micro-op, so that
 * the caller can fill in the rest: size, immediate, flag groups and attributes. */
#ifndef CMPSIM_FRONTEND_X86_BUILDER_H
#define CMPSIM_FRONTEND_X86_BUILDER_H

#include <stdbool.h>
#include <stdint.h>

#include "frontend/x86/decoded.h"
#include "frontend/x86/uop.h"

enum {
    X86_MAX_UOPS = 256,
    UOP_ALL_FLAGS = UOP_CARRY | UOP_OTHER_FLAGS,
};

struct builder {
    const struct decoded *decoded;
    /* A family sets `branch`, `target`, `external` and the attributes that do not follow from the
     * micro-ops, such as X86_SERIALIZING. */
    struct x86_instruction instruction;
    unsigned temp_count;
    bool unsupported; /* it met an operand of the wrong kind, or ran out of temporaries or room */
    struct uop uops[X86_MAX_UOPS];
};

void builder_start(struct builder *builder, const struct decoded *decoded);
/* Adds what follows from the micro-ops: UOP_FIRST_ACCESS, X86_ACCESSES_MEMORY, X86_READS_MEMORY,
 * and a no-op if there are none. */
void builder_finish(struct builder *builder);

/* There are 11. Use one again where an instruction would need more. */
uint8_t new_temp(struct builder *builder);

/* Unused sources are X86_ZERO, and an unused destination is X86_DISCARD. */
struct uop *emit_compute(struct builder *builder, enum uop_class class, x86_compute *compute,
                         uint8_t destination, uint8_t a, uint8_t b, uint8_t c);
struct uop *emit_stateful(struct builder *builder, enum uop_class class, x86_stateful *stateful,
                          uint8_t destination, uint8_t a, uint8_t b);
struct uop *emit_load(struct builder *builder, uint8_t destination, struct address address,
                      unsigned size);
struct uop *emit_store(struct builder *builder, struct address address, uint8_t source,
                       unsigned size);

/* Says that the latest micro-op is no step of its own in hardware: see UOP_IMPLICIT. */
static inline void mark_implicit(struct builder *builder)
{
    builder->uops[builder->instruction.uop_count - 1].shortcuts = UOP_IMPLICIT;
}

/* These happen only if q[0] of `guard` is not zero. An index costs one more micro-op and temporary
 * each time: for a run of accesses, call without_index once. */
struct uop *emit_guarded_load(struct builder *builder, uint8_t destination, struct address address,
                              unsigned size, uint8_t guard);
struct uop *emit_guarded_store(struct builder *builder, struct address address, uint8_t source,
                               unsigned size, uint8_t guard);

/* Applies the instruction's segment and address size, which may take micro-ops and a temporary.
 * The caller may add to the displacement of the result. */
struct address linear_address(struct builder *builder, struct address address);
/* The linear address of the instruction's memory operand. */
struct address memory_address(struct builder *builder);
struct address without_index(struct builder *builder, struct address address);

/* Returns a register whose low operand->size bytes hold a general register, memory or immediate
 * operand. Its other bytes may hold anything. */
uint8_t read_operand(struct builder *builder, const struct operand *operand);
/* Writes the low operand->size bytes of `source` to a general register or memory operand. */
void write_operand(struct builder *builder, const struct operand *operand, uint8_t source);

#endif
