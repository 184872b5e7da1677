/* The compute functions that are common enough for the in-order driver to inline. */
#ifndef CMPSIM_FRONTEND_X86_VECTOR_INLINED_H
#define CMPSIM_FRONTEND_X86_VECTOR_INLINED_H

#include "frontend/x86/vector/lanes.h"

ALWAYS_INLINE uint32_t copy_vector(COMPUTE_PARAMETERS)
{
    if (is_ymm(uop))
        write_ymm(out, read_ymm(a));
    else
        write_xmm(uop, out, read_xmm(a));
    return flags;
}

HOST_BINARY(pxor)
HOST_SCALAR(addsd)
HOST_SCALAR(subsd)
HOST_SCALAR(mulsd)
HOST_SCALAR(addss)
HOST_SCALAR(subss)
HOST_SCALAR(mulss)
HOST_COMPARE_TO_FLAGS(comisd)
HOST_COMPARE_TO_FLAGS(ucomisd)
HOST_FUSED_SCALAR(fmadd132sd)
HOST_FUSED_SCALAR(fmadd213sd)
HOST_FUSED_SCALAR(fmadd231sd)
HOST_FUSED_SCALAR(fnmadd132sd)
HOST_FUSED_SCALAR(fnmadd213sd)
HOST_FUSED_SCALAR(fnmadd231sd)

/* clang-format off */
#define X86_INLINED_VECTOR(X) \
    X(copy_vector) X(pxor) X(addsd) X(subsd) X(mulsd) X(addss) X(subss) X(mulss) \
    X(comisd) X(ucomisd) \
    X(fmadd132sd) X(fmadd213sd) X(fmadd231sd) X(fnmadd132sd) X(fnmadd213sd) X(fnmadd231sd)
/* clang-format on */

#define INLINED_NUMBER(name) INLINED_##name,
enum {
    NOT_INLINED,
    X86_INLINED_VECTOR(INLINED_NUMBER)
};

/* The trait of a row whose compute function is one of these. */
#define INLINED(name) (INLINED_##name << INLINED_SHIFT)

#endif
