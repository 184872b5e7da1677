/* The families of instructions, which the decoder tries in this order. Each one either emits the
 * micro-ops of builder->decoded and returns true, or returns false, and then whatever it emitted is
 * thrown away. */
#ifndef CMPSIM_FRONTEND_X86_FAMILIES_H
#define CMPSIM_FRONTEND_X86_FAMILIES_H

#include <stdbool.h>

#include "frontend/x86/builder.h"

bool x86_crack_integer(struct builder *builder);
/* SSE to AVX2 and FMA, in vector/. */
bool x86_crack_vector(struct builder *builder);
/* x87, and saving and restoring state with fxsave and xsave, in x87/. */
bool x86_crack_x87(struct builder *builder);

/* A micro-op's `opcode` names its compute function to the in-order driver, which inlines it. The
 * header vector/inlined.h lists such functions as X86_INLINED_VECTOR(X), each X(name) being an
 * ALWAYS_INLINE x86_compute that cannot fault; the n-th has opcode X86_FIRST_VECTOR_OPCODE + n. */
enum {
    X86_FIRST_VECTOR_OPCODE = 256,
};

#endif
