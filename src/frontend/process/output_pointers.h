/* Where the host's kernel writes on behalf of the common calls. Knowing that keeps a stray pointer
 * out of cmpsim's own memory, and tells whether a call may have changed code. */
#ifndef CMPSIM_FRONTEND_PROCESS_OUTPUT_POINTERS_H
#define CMPSIM_FRONTEND_PROCESS_OUTPUT_POINTERS_H

#include "frontend/process/call.h"

/* For a call that is about to go to the host: makes each such pointer that is not the program's one
 * that the host will refuse, and sets `may_write_code`. */
void output_pointers_check(struct call *call);

#endif
