/* The instructions with which programs mark their regions: roi.h's, and those of Intel SDE, Sniper,
 * ZSim, Scarab and gem5. None changes any register, so cmpsim passes one by moving the pc. */
#ifndef CMPSIM_FRONTEND_REGION_MARKERS_H
#define CMPSIM_FRONTEND_REGION_MARKERS_H

#include "frontend/process/address_space.h"
#include "frontend/x86/cpu.h"

/* A set. roi.h's notes have these values as their types. */
enum marker_meaning {
    MARKER_BEGINS = 1,
    MARKER_ENDS = 2,
};

/* The length of the marker at `pc`, or 0. Unless `all`, only gem5's count: they are invalid
 * instructions, and so must be passed even when nobody is looking for them. */
unsigned marker_length(const struct address_space *space, uint64_t pc, bool all);

/* What the marker at the cpu's pc says, with these registers. It may say nothing. */
unsigned marker_meaning(const struct address_space *space, const struct x86_cpu *cpu);

/* x86's hint that a loop is spinning. */
enum {
    PAUSE_BYTES = 2
};

bool is_pause_at(const struct address_space *space, uint64_t pc);

#endif
