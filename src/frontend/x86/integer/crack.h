/* What the files of integer instructions share: the shape of their tables, and ways to emit
 * micro-ops on operands of any kind and size. */
#ifndef CMPSIM_FRONTEND_X86_INTEGER_CRACK_H
#define CMPSIM_FRONTEND_X86_INTEGER_CRACK_H

#include <capstone.h>
#include <stddef.h>

#include "frontend/x86/builder.h"
#include "frontend/x86/integer/inlined.h"

/* Short names for the tables. */
enum {
    NO_FLAGS = 0,
    CARRY = UOP_CARRY,
    OTHERS = UOP_OTHER_FLAGS,
    ALL_FLAGS = UOP_ALL_FLAGS,
};

/* A compute micro-op without its operands. */
struct meaning {
    x86_compute *compute;
    uint16_t opcode; /* enum integer_opcode */
    uint8_t class;
    uint8_t flags_read;
    uint8_t flags_written;
};

/* These fill in a meaning's first three fields. */
#define INLINED(name, class) integer_##name, OPCODE_##name, UOP_CLASS_##class
#define CALLED(function, class) function, OPCODE_NONE, UOP_CLASS_##class

/* The meaning of a one-cycle micro-op that has nothing to do with flags. */
#define SIMPLE(function) (&(const struct meaning){CALLED(function, ALU), NO_FLAGS, NO_FLAGS})

struct integer_row {
    unsigned id; /* X86_INS_*; a table ends with a row of zeros */
    void (*crack)(struct builder *builder, const struct meaning *meaning);
    struct meaning meaning;
};

extern const struct integer_row arithmetic_rows[], atomic_rows[], bit_rows[], branch_rows[],
    move_rows[], multiply_rows[], segment_rows[], shift_rows[], stack_rows[], string_rows[],
    system_rows[];

static inline const struct operand *operand_of(const struct builder *builder, unsigned index)
{
    return &builder->decoded->operands[index];
}

/* For instructions whose operands are implicit: 2, 4 or 8 bytes, by the prefixes. */
static inline unsigned prefixed_size(const struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    if (encoding->wide)
        return 8;
    return encoding->operand_16 ? 2 : 4;
}

static inline unsigned address_size(const struct builder *builder)
{
    return builder->decoded->encoding.address_32 ? 4 : 8;
}

static inline struct address based_on(uint8_t base, int64_t displacement)
{
    return (struct address){.base = base, .index = X86_ZERO, .displacement = displacement};
}

/* destination = meaning(a, b). If it needs the old destination, that becomes the third source. */
struct uop *emit_integer(struct builder *builder, const struct meaning *meaning, unsigned size,
                         uint8_t destination, uint8_t a, uint8_t b);
/* The same, where the second operand may be an immediate or in memory. */
struct uop *emit_with_operand(struct builder *builder, const struct meaning *meaning, unsigned size,
                              uint8_t destination, uint8_t a, const struct operand *b);
void emit_move(struct builder *builder, unsigned size, uint8_t destination, uint8_t source);
void emit_constant(struct builder *builder, unsigned size, uint8_t destination, int64_t value);
/* Computes an address without touching memory or flags, as lea does. */
void emit_address(struct builder *builder, unsigned size, uint8_t destination,
                  struct address address);
/* Returns a temporary that holds the low `size` bytes of `source`, extended with zeros. */
uint8_t emit_truncation(struct builder *builder, unsigned size, uint8_t source);
struct uop *emit_integer_load(struct builder *builder, uint8_t destination, struct address address,
                              unsigned size);
/* Stores a register, memory or immediate operand. */
void emit_operand_store(struct builder *builder, struct address address,
                        const struct operand *source, unsigned size);
/* Makes the micro-op depend on the condition in the instruction's opcode. */
void use_condition(const struct builder *builder, struct uop *uop);

enum loop_condition {
    WHILE_COUNTING,
    WHILE_EQUAL,
    WHILE_DIFFERENT,
};

/* Branches to `target` if the count in rcx is not zero and the condition holds. */
void emit_loop_branch(struct builder *builder, enum loop_condition condition, uint64_t target);

void emit_indirect_jump(struct builder *builder, uint8_t target);
/* Sets whatever a program may set of the low `size` bytes of RFLAGS. */
void emit_rflags_write(struct builder *builder, uint8_t source, unsigned size);

/* The forms of mov and pop that name a segment register. */
enum {
    MOVE_FROM_SEGMENT = 0x8c,
    MOVE_TO_SEGMENT = 0x8e,
};

void crack_selector_move(struct builder *builder);
void emit_selector_pop(struct builder *builder, uint8_t selector);

/* An operand that is read, changed in `reg`, and written back; under a lock prefix, atomically. */
struct place {
    const struct operand *operand;
    uint8_t reg;
    struct address address;
    bool locked;
};

struct place open_place(struct builder *builder, const struct operand *operand);
struct place open_memory_place(struct builder *builder, const struct operand *operand,
                               struct address address, bool locked);
/* Writes back `source`, which is usually place->reg. */
void close_place(struct builder *builder, const struct place *place, uint8_t source);

/* The commonest shapes. */
/* first = meaning(first, second), or meaning(first) if there is one operand. */
void crack_update(struct builder *builder, const struct meaning *meaning);
/* Flags from meaning(first, second). */
void crack_flags_only(struct builder *builder, const struct meaning *meaning);
/* first = meaning(second, third), or meaning(second), where the first is a register. */
void crack_result(struct builder *builder, const struct meaning *meaning);

#endif
