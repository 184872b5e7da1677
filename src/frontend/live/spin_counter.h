/* Counts the instructions that a live thread spends spinning, which are no work and so stay out of
 * its IPC. As in the recorder, a spin is a short loop whose laps load and store the same values at
 * the same addresses, and change at most a counter. */
#ifndef CMPSIM_FRONTEND_LIVE_SPIN_COUNTER_H
#define CMPSIM_FRONTEND_LIVE_SPIN_COUNTER_H

#include "frontend/feeder/feeder.h"

/* A zeroed struct is ready. */
struct spin_counter {
    uint64_t loop_pc; /* where a backward branch went, and laps begin */
    uint64_t lap_icount;
    uint64_t accesses; /* a hash of this lap's */
    uint64_t previous_accesses;
    uint64_t polled_address; /* of the lap's last load, or 0 */
    uint64_t spun_address;   /* the same for the lap before, if that was a spin */
    bool has_words;
    uint64_t words[X86_STATE_WORDS]; /* at the start of this lap */
};

/* Returns whether the access is the load of a spin. */
bool spin_counter_access(struct spin_counter *counter, const struct committed_access *access);

/* After a branch to or before itself. Returns how many more instructions have proved to be spins.
 */
uint64_t spin_counter_loop(struct spin_counter *counter, const struct x86_cpu *cpu);

#endif
