/* The cycles that an iteration of raw code takes on a design's core, as BHive measures them: the
 * difference between two numbers of copies, each run warm, with every access hitting. */
#ifndef CMPSIM_SIM_BLOCK_TIMER_H
#define CMPSIM_SIM_BLOCK_TIMER_H

#include "sim/config.h"

enum {
    BLOCK_MAX_BYTES = 4096
};

struct block_timer;

/* `config` must outlive it. */
struct block_timer *block_timer_create(const struct sim_config *config, struct error *error);
void block_timer_destroy(struct block_timer *timer);

/* False, with the reason in `error`, for code that cannot run. */
bool block_timer_run(struct block_timer *timer, const uint8_t *code, size_t length, double *cycles,
                     struct error *error);

#endif
