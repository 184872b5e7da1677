/* A line of an instruction trace. `export` and `run` share it, so that diff can compare the two. */
#ifndef CMPSIM_FRONTEND_X86_TRACE_LINE_H
#define CMPSIM_FRONTEND_X86_TRACE_LINE_H

#include "frontend/x86/block_cache.h"

enum {
    X86_TRACE_LINE_BYTES = 100 + X86_ASSEMBLY_BYTES
};

/* Writes "THREAD ICOUNT PC BYTES ASSEMBLY\n", with no zero after it, and returns its length.
 * `icount` is how many instructions the thread had completed before this one. */
size_t x86_trace_line(char line[X86_TRACE_LINE_BYTES], uint32_t thread, uint64_t icount,
                      uint64_t pc, const struct x86_text *text);

#endif
