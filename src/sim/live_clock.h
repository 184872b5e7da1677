/* Gives a live program its time, from the chip's cycles. */
#ifndef CMPSIM_SIM_LIVE_CLOCK_H
#define CMPSIM_SIM_LIVE_CLOCK_H

#include "frontend/feeder/feeder.h"

struct live_clock {
    uint64_t frequency;
    cycle_t next_tick; /* when the program should next be told the time */
    bool all_blocked;
};

void live_clock_tell(const struct live_clock *clock, struct feeder *feeder, cycle_t now);

/* Sets `next_tick`. If `all_blocked`, it is the end of the shortest sleep, however far off. */
void live_clock_plan(struct live_clock *clock, struct feeder *feeder, bool all_blocked,
                     cycle_t now);

#endif
