/* Targets of indirect jumps and calls, by the path that led to them: a small relative of ITTAGE
 * (Seznec and Michaud, 2006). Tagged tables look at a quarter, a half and all of the history, and
 * the longest match wins. A branch that keeps to one target is left to the target buffer. */
#ifndef CMPSIM_CORE_PREDICTOR_INDIRECT_H
#define CMPSIM_CORE_PREDICTOR_INDIRECT_H

#include <stdbool.h>
#include <stdint.h>

enum {
    INDIRECT_TABLES = 3,
    INDIRECT_BITS_PER_BRANCH = 4,
    INDIRECT_MAX_HISTORY = 64 / INDIRECT_BITS_PER_BRANCH,
};

#define INDIRECT_MIXER UINT64_C(0x9e3779b97f4a7c15)

struct indirect_predictor {
    struct indirect_entry *tables; /* end to end; NULL if there are no entries */
    unsigned entries;
    uint64_t history_masks[INDIRECT_TABLES];
};

/* `entries` are those of each table, and `history` is in taken branches. */
void indirect_init(struct indirect_predictor *predictor, unsigned entries, unsigned history);
void indirect_release(struct indirect_predictor *predictor);

/* Leaves `target` alone if no table knows this path. */
bool indirect_predict(const struct indirect_predictor *predictor, uint64_t pc, uint64_t history,
                      uint64_t *target);
/* `fallback` is the prediction for when no table knows. */
void indirect_train(struct indirect_predictor *predictor, uint64_t pc, uint64_t history,
                    uint64_t target, uint64_t fallback);

/* The history after a taken branch. Its lowest bits depend on the latest branches alone. */
static inline uint64_t indirect_history(uint64_t history, uint64_t target)
{
    return history << INDIRECT_BITS_PER_BRANCH ^ target * INDIRECT_MIXER >> 32;
}

#endif
