/* Which queued thread gets which idle core. With as many cores as recorded processors, each core
 * follows its processor's context-switch log. Otherwise threads go first come, first served,
 * to the cores that placement.threads allows, and back to their last if it is free. */
#ifndef CMPSIM_SIM_PLACEMENT_H
#define CMPSIM_SIM_PLACEMENT_H

#include "sim/scheduler.h"

void placement_enqueue(struct scheduler *scheduler, struct thread_context *context);

/* Seats every thread that can run from cycle `next`. */
void placement_fill(struct scheduler *scheduler, cycle_t next);

/* While threads are queued, moves on those that are stalled on the log or have had their time
 * slice. Returns the next cycle at whose end there may be more to do. */
cycle_t placement_make_room(struct scheduler *scheduler, cycle_t next);
/* One cycle of getting every thread off its core. */
void placement_clear(struct scheduler *scheduler, cycle_t next);

#endif
