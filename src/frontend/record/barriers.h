/* Recognises arrivals at a barrier. The log fixes their order, so in a simulation a thread that
 * comes early stalls at its arrival, for threads that it would have waited for just after. Such a
 * stall is the program's own wait.
 *
 * An atomic instruction is taken for a barrier's once a thread has gone from it straight into a
 * spin or a blocking call. A later thread joins that barrier if it runs the same instruction and
 * changes the value that the last arrival left. A mutex never passes: between two acquisitions, or
 * two releases, another instruction changes the value. */
#ifndef CMPSIM_FRONTEND_RECORD_BARRIERS_H
#define CMPSIM_FRONTEND_RECORD_BARRIERS_H

#include <stdbool.h>

#include "base/map.h"

/* An atomic instruction that changed memory. A thread keeps its latest, zeroed at first. */
struct arrival {
    uint64_t pc;
    uint64_t address;
    uint64_t mcount;
    uint64_t found;
    uint64_t left;
    bool led_to_wait;
};

/* Zeroed at first. */
struct barriers {
    struct map latest_arrivals; /* by pc */
};

/* The thread whose latest this is spins or blocks, having made `mcount` memory operations. */
void barriers_note_wait(struct barriers *barriers, struct arrival *arrival, uint64_t mcount);

/* Returns whether the arrival follows another at a barrier. */
bool barriers_note_arrival(struct barriers *barriers, const struct arrival *arrival);

/* Whether another thread, now at `mcount`, has yet to leave the barrier of `own`. */
bool barriers_still_hold(const struct arrival *own, const struct arrival *other, uint64_t mcount,
                         bool is_spinning);

void barriers_release(struct barriers *barriers);

#endif
