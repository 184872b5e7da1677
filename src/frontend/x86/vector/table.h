/* The table of vector instructions. A row names an opcode, a shape, which turns operands into
 * micro-ops, and a compute function. The legacy, VEX and MMX forms of an instruction share a row.
 * Rows are matched on the instruction's own bytes, so Capstone's ids and sizes play no part. */
#ifndef CMPSIM_FRONTEND_X86_VECTOR_TABLE_H
#define CMPSIM_FRONTEND_X86_VECTOR_TABLE_H

#include <stddef.h>

#include "frontend/x86/builder.h"
#include "frontend/x86/vector/lanes.h"

enum vector_trait {
    /* The encodings that exist. */
    SSE = 1 << 0,
    VEX_128 = 1 << 1,
    VEX_256 = 1 << 2,
    MMX = 1 << 3, /* the same opcode without its 0x66, on MMX registers */
    XMM = SSE | VEX_128,
    AVX = VEX_128 | VEX_256,
    ALL = SSE | AVX,
    W0 = 1 << 4,
    W1 = 1 << 5,
    MEMORY_ONLY = 1 << 6,
    REGISTER_ONLY = 1 << 7,

    /* ModRM fields that name something other than a vector register. */
    REG_GPR = 1 << 8,
    RM_GPR = 1 << 9,
    REG_MMX = 1 << 10,
    RM_MMX = 1 << 11,
    SWAPPED = 1 << 12, /* the two fields exchange roles */

    /* By default, only the 16-byte accesses of legacy forms must be aligned. */
    ALIGNED = 1 << 13,
    UNALIGNED = 1 << 14,
    PLAIN = 1 << 15,   /* the memory form is a bare load or store */
    IN_LOAD = 1 << 16, /* the memory form computes as part of its load */
    IDIOM = 1 << 17,   /* with one register as both sources, its value does not matter */
    MXCSR = 1 << 18,
};

enum {
    DIGIT_SHIFT = 19,
    INLINED_SHIFT = 23,
};

/* The manual's "/digit": ModRM.reg is part of the opcode. */
#define DIGIT(digit) ((8 | (digit)) << DIGIT_SHIFT)

/* Sizes of the register-or-memory operand, other than a fixed number of bytes. */
enum vector_size {
    WHOLE = 64, /* the vector's length */
    HALF,
    QUARTER,
    EIGHTH,
    BY_W, /* 8 with W set, otherwise 4 */
};

struct vector_form;

/* Emits the micro-ops, or returns false if the encoding is invalid. */
typedef bool vector_shape(const struct vector_form *form);

struct vector_row {
    uint32_t opcode; /* prefix, escape and opcode bytes, as the manual prints the legacy form */
    uint32_t traits; /* enum vector_trait, DIGIT and INLINED */
    vector_shape *shape;
    x86_compute *compute;
    uint8_t class; /* enum uop_class */
    uint8_t size;  /* bytes, or enum vector_size */
};

struct vector_family {
    const struct vector_row *rows;
    size_t count;
};

extern const struct vector_family x86_vector_moves, x86_vector_integers, x86_vector_floats,
    x86_vector_fused, x86_vector_conversions, x86_vector_shuffles, x86_vector_masked,
    x86_vector_strings, x86_vector_approximations, x86_vector_crypto, x86_vector_mmx;

/* An instruction that matched a row. */
struct vector_form {
    struct builder *builder;
    const struct encoding *encoding;
    const struct vector_row *row;
    uint32_t traits; /* the row's, plus REG_MMX and RM_MMX in an MMX form */
    uint8_t reg;     /* the ModRM fields */
    uint8_t rm;
    bool memory;
    uint8_t length; /* of the vector, in bytes */
    uint8_t size;   /* of the register-or-memory operand */
    uint8_t immediate;
};

/* The common shapes. `first` is VEX.vvvv, or the destination in a legacy form. */
vector_shape shape_unary;   /* reg = f(r/m) */
vector_shape shape_binary;  /* reg = f(first, r/m) */
vector_shape shape_extract; /* r/m = f(reg) */
vector_shape shape_compare; /* flags = f(reg, r/m) */
vector_shape shape_shift;   /* first = f(r/m) */
vector_shape shape_fused;   /* reg = f(reg, vvvv, r/m) */
vector_shape shape_select;  /* reg = f(first, r/m, xmm0 or the register in the immediate) */

/* For other shapes. The read functions return a register that holds the operand. */
uint8_t vector_read_reg(const struct vector_form *form);
uint8_t vector_read_rm(const struct vector_form *form);
/* Emits the row's compute function. */
struct uop *vector_emit(const struct vector_form *form, uint8_t destination, uint8_t a, uint8_t b,
                        uint8_t c);

/* MMX registers are part of the x87 state, so they pass through temporaries. */
uint8_t mmx_read(struct builder *builder, unsigned number);
void mmx_write(struct builder *builder, unsigned number, uint8_t source);
/* Marks the x87 stack full, as every instruction that names an MMX register does. */
void mmx_enter(struct builder *builder);

#endif
