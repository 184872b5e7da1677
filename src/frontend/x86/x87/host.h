/* Runs one operation on the host's x87, which makes its rounding and exception flags exact. */
#ifndef CMPSIM_FRONTEND_X86_X87_HOST_H
#define CMPSIM_FRONTEND_X86_X87_HOST_H

#include "frontend/x86/x87/stack.h"

/* clang-format off */
#define X87_WITH_EACH_OPERAND(X, name, mnemonic, stack_operands) \
    X(name##_STACK,  "f" mnemonic " " stack_operands) \
    X(name##_SINGLE, "f" mnemonic "s %0") \
    X(name##_DOUBLE, "f" mnemonic "l %0") \
    X(name##_INT16,  "fi" mnemonic "s %0") \
    X(name##_INT32,  "fi" mnemonic "l %0")

/* The name and the host's instruction, in which %0 is the memory operand. */
#define X87_OPERATIONS(X) \
    X87_WITH_EACH_OPERAND(X, ADD,           "add",  "%%st(1), %%st") \
    X87_WITH_EACH_OPERAND(X, MULTIPLY,      "mul",  "%%st(1), %%st") \
    X87_WITH_EACH_OPERAND(X, SUBTRACT,      "sub",  "%%st(1), %%st") \
    X87_WITH_EACH_OPERAND(X, SUBTRACT_FROM, "subr", "%%st(1), %%st") \
    X87_WITH_EACH_OPERAND(X, DIVIDE,        "div",  "%%st(1), %%st") \
    X87_WITH_EACH_OPERAND(X, DIVIDE_INTO,   "divr", "%%st(1), %%st") \
    X87_WITH_EACH_OPERAND(X, COMPARE,       "com",  "%%st(1)") \
    X(COMPARE_QUIETLY, "fucom %%st(1)") \
    X(LOAD_SINGLE,     "flds %0") \
    X(LOAD_DOUBLE,     "fldl %0") \
    X(LOAD_EXTENDED,   "fldt %0") \
    X(LOAD_INT16,      "filds %0") \
    X(LOAD_INT32,      "fildl %0") \
    X(LOAD_INT64,      "fildq %0") \
    X(LOAD_DECIMAL,    "fbld %0") \
    X(STORE_SINGLE,    "fstps %0") \
    X(STORE_DOUBLE,    "fstpl %0") \
    X(STORE_EXTENDED,  "fstpt %0") \
    X(STORE_INT16,     "fistps %0") \
    X(STORE_INT32,     "fistpl %0") \
    X(STORE_INT64,     "fistpq %0") \
    X(STORE_DECIMAL,   "fbstp %0") \
    X(TRUNCATE_INT16,  "fisttps %0") \
    X(TRUNCATE_INT32,  "fisttpl %0") \
    X(TRUNCATE_INT64,  "fisttpq %0") \
    X(FLD1,            "fld1") \
    X(FLDL2T,          "fldl2t") \
    X(FLDL2E,          "fldl2e") \
    X(FLDPI,           "fldpi") \
    X(FLDLG2,          "fldlg2") \
    X(FLDLN2,          "fldln2") \
    X(FLDZ,            "fldz") \
    X(FCHS,            "fchs") \
    X(FABS,            "fabs") \
    X(FTST,            "ftst") \
    X(FXAM,            "fxam") \
    X(FSQRT,           "fsqrt") \
    X(FRNDINT,         "frndint") \
    X(FSCALE,          "fscale") \
    X(FXTRACT,         "fxtract") \
    X(FPREM,           "fprem") \
    X(FPREM1,          "fprem1") \
    X(F2XM1,           "f2xm1") \
    X(FYL2X,           "fyl2x") \
    X(FYL2XP1,         "fyl2xp1") \
    X(FPATAN,          "fpatan") \
    X(FPTAN,           "fptan") \
    X(FSIN,            "fsin") \
    X(FCOS,            "fcos") \
    X(FSINCOS,         "fsincos")
/* clang-format on */

#define X87_OPERATION_NAME(name, instruction) X87_##name,
enum x87_operation {
    X87_COPY, /* leaves the values as they are */
    X87_OPERATIONS(X87_OPERATION_NAME)
};

/* The top of a stack, before and after an operation. */
struct x87_work {
    struct float80 values[2];
    unsigned depth;
    uint16_t status;
    uint64_t memory[2];
};

/* Runs under the control word of `x87`. work->status gets the exceptions raised, and perhaps some
 * masked ones that `x87` has already. Of its condition bits, only those that the operation defines
 * mean anything. */
void x87_run(enum x87_operation operation, const struct x86_x87 *x87, struct x87_work *work);

#endif
