/* Predictors of whether a conditional branch is taken. Each is one file and one table row. */
#ifndef CMPSIM_CORE_PREDICTOR_DIRECTION_H
#define CMPSIM_CORE_PREDICTOR_DIRECTION_H

#include <stdbool.h>
#include <stdint.h>

#include "core/config.h"

/* `history` holds the outcomes before the branch, the newest in bit 0. The core keeps it, and
 * repairs it after a squash. `predict` is called at fetch, on wrong paths too; `train` at commit.
 */
struct direction_predictor {
    void *(*create)(const struct branch_config *config); /* released with free() */
    bool (*predict)(const void *state, uint64_t pc, uint64_t history);
    void (*train)(void *state, uint64_t pc, uint64_t history, bool taken);
};

extern const struct direction_predictor bimodal_predictor;
extern const struct direction_predictor gshare_predictor;
extern const struct direction_predictor tournament_predictor;

/* In the same order; the names end with NULL. */
extern const struct direction_predictor *const direction_predictors[];
extern const char *const direction_predictor_names[];

#endif
