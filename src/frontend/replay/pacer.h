/* Replays threads abreast, so that a count of instructions over all threads names a cut that looks
 * like one moment on a chip. Each recorded processor runs its slices at an instruction a tick, and
 * idles while its thread waits for a race or sleeps in a call. No design has a say in the order,
 * and neither do the places at which the replay is stopped. */
#ifndef CMPSIM_FRONTEND_REPLAY_PACER_H
#define CMPSIM_FRONTEND_REPLAY_PACER_H

#include "frontend/replay/replay.h"

struct pacer;

/* `replay` has not run yet, and from now on runs only through the pacer. `error` is its own. */
struct pacer *pacer_create(struct replay *replay, struct checkpoint *checkpoint,
                           struct error *error);
/* Takes NULL. */
void pacer_destroy(struct pacer *pacer);

/* Stops after exactly so many instructions since the start, or at the end. */
bool pacer_run_to(struct pacer *pacer, uint64_t instructions);

/* The time so far. It is coarse, and serves only to tell how many processors were busy. */
uint64_t pacer_ticks(const struct pacer *pacer);

#endif
