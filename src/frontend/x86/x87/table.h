/* The table of x87 instructions, by opcode and ModRM byte.
 *
 * An unmasked exception changes or cancels the result, and traps at the next instruction that
 * waits. A condition bit that an instruction leaves undefined keeps its value. The addresses and
 * opcode of the last instruction always read as zero. */
#ifndef CMPSIM_FRONTEND_X86_X87_TABLE_H
#define CMPSIM_FRONTEND_X86_X87_TABLE_H

#include "frontend/x86/builder.h"
#include "frontend/x86/x87/host.h"

/* "Other" is st(i) in a row with ANY_REGISTER, and st(1) in the rest. */
enum x87_trait {
    ANY_REGISTER = 1 << 0, /* the low three bits of ModRM are i */
    FROM_TOP = 1 << 1,
    FROM_OTHER = 1 << 2,
    FROM_BOTH = FROM_TOP | FROM_OTHER,
    FROM_MEMORY = 1 << 3,
    TO_TOP = 1 << 4,
    TO_OTHER = 1 << 5,
    TO_MEMORY = 1 << 6,
    TO_AX = 1 << 7,
    PUSH = 1 << 8,
    POP = 1 << 9,
    POP_AGAIN = 1 << 10,
    /* Besides C1, which nearly everything sets. */
    SETS_C2 = 1 << 11,
    SETS_CONDITIONS = 1 << 12,
    SETS_FLAGS = 1 << 13,
    READS_FLAGS = 1 << 14,
    /* Processors give different results, so the recorder logs the host's. */
    HOST_RESULT = 1 << 15,
    NO_WAIT = 1 << 16, /* it runs even while an exception is pending */
};

struct x87_row {
    uint16_t opcode; /* and ModRM, of which a memory form keeps only the reg field */
    uint32_t traits; /* enum x87_trait */
    x86_stateful *stateful;
    uint8_t operation; /* enum x87_operation */
    uint8_t class;     /* enum uop_class */
    uint8_t size;      /* of the memory operand */
};

/* In an x87 micro-op, `immediate` is the index of the row and `variant` the other register. */
extern const struct x87_row x87_rows[];

/* Operands and results are as the row's traits say. A memory operand is `a`. */
x86_stateful x87_calculate;
/* A store is in two steps, so that nothing changes unless it succeeds: the first gives the bytes to
 * store, and the second takes them back as `a`. */
x86_stateful x87_convert_for_store, x87_finish_store;
/* From the same bytes: 1, or 0 if an unmasked exception cancels the store. */
x86_compute x87_store_goes_ahead;
/* An fstp that does not mind an empty stack. */
x86_stateful x87_store_unchecked;
x86_stateful x87_exchange, x87_move_if, x87_examine, x87_free, x87_rotate_up, x87_rotate_down;
x86_stateful x87_read_status, x87_read_control, x87_load_control, x87_clear_exceptions, x87_reset;

/* fnstenv, fldenv, fnsave and frstor. */
bool x87_crack_environment(struct builder *builder);
/* ldmxcsr, stmxcsr and the fxsave and xsave families. */
bool x87_crack_save_area(struct builder *builder);

#endif
