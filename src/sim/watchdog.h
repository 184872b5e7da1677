/* Turns a chip that has stopped making progress into a report of who waits for whom. */
#ifndef CMPSIM_SIM_WATCHDOG_H
#define CMPSIM_SIM_WATCHDOG_H

#include "sim/scheduler.h"

/* Cycles without a commit that count as a deadlock even though something still moves. */
enum {
    WATCHDOG_CYCLES = 50000000
};

/* Sets ERROR_FAILED and returns false. */
bool watchdog_report(const struct scheduler *scheduler, const struct memory_system *memory,
                     cycle_t now, struct error *error);

#endif
