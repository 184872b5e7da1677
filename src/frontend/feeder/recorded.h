/* A checkpoint as a feeder's source. */
#ifndef CMPSIM_FRONTEND_FEEDER_RECORDED_H
#define CMPSIM_FRONTEND_FEEDER_RECORDED_H

#include "frontend/feeder/feeder.h"

struct replay_rules {
    bool causal_syscalls; /* a call waits only for its waker, where that is known */
    bool ignore_races;    /* for tests, which show that the digests then fail */
};

struct feeder *recorded_feeder_create(struct checkpoint *checkpoint, struct replay_rules rules,
                                      struct error *error);

#endif
