/* Fused multiply-add. Each operand order runs as itself, since the order decides which NaN wins. */
#include "frontend/x86/vector/inlined.h"
#include "frontend/x86/vector/table.h"

/* clang-format off */
/* `opcode` is that of the 132 order. */
#define EACH_ORDER(X, opcode, name, type, trait, size) \
    X((opcode),        name##132##type, trait, size) \
    X((opcode) + 0x10, name##213##type, trait, size) \
    X((opcode) + 0x20, name##231##type, trait, size)
#define PACKED(X, opcode, name) \
    EACH_ORDER(X, opcode, name, ps, W0, WHOLE) \
    EACH_ORDER(X, opcode, name, pd, W1, WHOLE)
#define SCALAR(X, opcode, name) \
    EACH_ORDER(X, opcode, name, ss, W0, 4) \
    EACH_ORDER(X, opcode, name, sd, W1, 8)

#define PACKED_OPERATIONS(X) \
    PACKED(X, 0x660f3896, fmaddsub) \
    PACKED(X, 0x660f3897, fmsubadd) \
    PACKED(X, 0x660f3898, fmadd) \
    PACKED(X, 0x660f389a, fmsub) \
    PACKED(X, 0x660f389c, fnmadd) \
    PACKED(X, 0x660f389e, fnmsub)
#define SCALAR_OPERATIONS(X) \
    EACH_ORDER(X, 0x660f3899, fmadd, ss, W0, 4) \
    SCALAR(X, 0x660f389b, fmsub) \
    EACH_ORDER(X, 0x660f389d, fnmadd, ss, W0, 4) \
    SCALAR(X, 0x660f389f, fnmsub)
#define INLINED_OPERATIONS(X) \
    EACH_ORDER(X, 0x660f3899, fmadd, sd, W1, 8) \
    EACH_ORDER(X, 0x660f389d, fnmadd, sd, W1, 8)
/* clang-format on */

#define DEFINE_PACKED(opcode, name, trait, size)                                                   \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        if (is_ymm(uop)) {                                                                         \
            ymm result = read_ymm(a);                                                              \
            __asm__ volatile("v" #name " %2, %1, %0" : "+x"(result) : "x"(read_ymm(b)), "m"(*c));  \
            write_ymm(out, result);                                                                \
        } else {                                                                                   \
            xmm result = read_xmm(a);                                                              \
            __asm__ volatile("v" #name " %2, %1, %0" : "+x"(result) : "x"(read_xmm(b)), "m"(*c));  \
            write_ymm(out, widen(result));                                                         \
        }                                                                                          \
        return flags;                                                                              \
    }

#define DEFINE_SCALAR(opcode, name, trait, size) HOST_FUSED_SCALAR(name)

PACKED_OPERATIONS(DEFINE_PACKED)
SCALAR_OPERATIONS(DEFINE_SCALAR)

#define ROW(opcode, name, trait, size)                                                             \
    {opcode, AVX | MXCSR | (trait), shape_fused, name, UOP_CLASS_FLOAT_MULTIPLY, size},

#define INLINED_ROW(opcode, name, trait, size) ROW(opcode, name, (trait) | INLINED(name), size)

static const struct vector_row rows[] = {PACKED_OPERATIONS(ROW) SCALAR_OPERATIONS(ROW)
                                             INLINED_OPERATIONS(INLINED_ROW)};

const struct vector_family x86_vector_fused = {rows, ARRAY_LENGTH(rows)};
