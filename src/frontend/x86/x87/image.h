/* The pieces of an xsave image, shared by the instructions and by whole images. */
#ifndef CMPSIM_FRONTEND_X86_X87_IMAGE_H
#define CMPSIM_FRONTEND_X86_X87_IMAGE_H

#include "frontend/x86/xsave_image.h"

enum {
    PIECE_BYTES = sizeof(union x86_value),
    /* The first piece has the control words and mxcsr; the others have two x87 registers each. */
    X87_PIECES = XSAVE_XMM_OFFSET / PIECE_BYTES,
};

#define XSAVE_COMPACTED (UINT64_C(1) << 63)

union x86_value xsave_x87_piece(const struct x86_cpu *cpu, unsigned number);
/* Pieces must come in order. The first does not restore mxcsr. */
void xsave_restore_x87_piece(struct x86_x87 *x87, unsigned number, const union x86_value *piece);

/* What a restore will do, as a set of components for each. */
struct restore_plan {
    uint8_t requested;
    uint8_t loaded; /* the others that are requested get their initial state */
};

/* A plan treats mxcsr as a component of its own. */
enum {
    XSAVE_MXCSR = XSAVE_COMPONENTS + 1
};

/* Returns false if the header, given as its two pieces, has reserved bits set. */
bool xsave_plan_restore(struct restore_plan *plan, uint64_t requested, const union x86_value *first,
                        const union x86_value *second);

#endif
