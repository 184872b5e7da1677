/* What timing models need to know of an instruction, beyond its meaning. */
#ifndef CMPSIM_FRONTEND_X86_CLASSIFY_H
#define CMPSIM_FRONTEND_X86_CLASSIFY_H

#include "frontend/x86/builder.h"

/* For a finished instruction: narrows the classes that depend on its operands, and marks what may
 * be fused or eliminated. */
void classify_for_timing(struct builder *builder);

#endif
