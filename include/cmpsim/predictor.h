/* A branch predictor: whether a conditional branch is taken. A plug-in defines `cmpsim_predictor`,
 * and core.branch.predictor names its file.
 *
 * `predict` and `advance` run at fetch, on wrong paths too, and `train` at commit, many branches
 * later. Change tables only in `train`. Whatever must follow the fetched path goes in the history,
 * which cmpsim keeps for each hardware thread and puts back after a squash. */
#ifndef CMPSIM_PREDICTOR_H
#define CMPSIM_PREDICTOR_H

#include "plugin.h"

enum {
    CMPSIM_MAX_BRANCH_BYTES = 4096 /* of a history, and of a note */
};

enum cmpsim_branch_kind {
    CMPSIM_CONDITIONAL,
    CMPSIM_JUMP,
    CMPSIM_CALL,
    CMPSIM_INDIRECT_JUMP,
    CMPSIM_INDIRECT_CALL,
    CMPSIM_RETURN,
};

struct cmpsim_branch {
    uint64_t pc;
    uint64_t target;     /* where it goes if taken */
    uint64_t outcomes;   /* of the 64 conditional branches before it, the newest in bit 0 */
    const void *history; /* the predictor's own, as it was before this branch */
    void *note;          /* what `predict` writes here, `train` finds */
    enum cmpsim_branch_kind kind;
};

struct cmpsim_predictor {
    struct cmpsim_policy policy;
    /* These two see conditional branches only. */
    bool (*predict)(void *self, const struct cmpsim_branch *branch);
    void (*train)(void *self, const struct cmpsim_branch *branch, bool taken);
    /* Optional, for those that need more than `outcomes`. Adds a branch of any kind to `history`,
     * which is a copy of branch->history. Runs again with the truth after a misprediction. */
    void (*advance)(void *self, const struct cmpsim_branch *branch, bool taken, void *history);
    uint32_t history_bytes; /* a history starts as zeros, and may hold no pointer into itself */
    uint32_t note_bytes;
};

CMPSIM_EXPORT const struct cmpsim_predictor cmpsim_predictor;

#endif
