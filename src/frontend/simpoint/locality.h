/* How far an interval's data accesses stray. The same code can take very different times on
 * different data, and basic-block vectors cannot see that. The measures describe no design: they
 * only have to tell intervals apart. */
#ifndef CMPSIM_FRONTEND_SIMPOINT_LOCALITY_H
#define CMPSIM_FRONTEND_SIMPOINT_LOCALITY_H

#include "frontend/replay/replay.h"

enum locality_measure {
    STRAYS_NEAR, /* the line is not among a few hundred that the thread used lately */
    STRAYS_FAR,  /* nor among a few thousand */
    STRAYS_NEW,  /* nor among the tens of thousands that any thread did */
    HANDED_OVER, /* another thread has just written it */
    LOCALITY_MEASURES,
};

struct locality;

struct locality *locality_create(uint32_t processors);
void locality_destroy(struct locality *locality);

void locality_add(struct locality *locality, const struct replay_block *block);

/* Gives the accesses of each kind since the last call, weighted by a rough guess at their cost in
 * instructions. */
void locality_take(struct locality *locality, double costs[LOCALITY_MEASURES]);

#endif
