/* Says where fetch goes after a branch: a direction predictor with its global history, a branch
 * target buffer, and a return address stack. An indirect branch goes where it went last time. */
#ifndef CMPSIM_CORE_PREDICTOR_BRANCH_UNIT_H
#define CMPSIM_CORE_PREDICTOR_BRANCH_UNIT_H

#include "core/predictor/direction.h"
#include "frontend/x86/uop.h"

struct target_entry {
    uint64_t pc;
    uint64_t target;
};

struct branch_unit {
    const struct direction_predictor *direction;
    void *direction_state;
    struct target_entry *targets; /* each set from most to least recently taken */
    unsigned set_mask;
    unsigned ways;
    uint64_t history;
    uint64_t *return_stack; /* circular: overflow loses the oldest */
    unsigned return_entries;
    unsigned return_top;
};

/* What a prediction changes speculatively. Of the return stack, only the top is repaired. */
struct branch_snapshot {
    uint64_t history;
    uint64_t return_address;
    unsigned return_top;
};

struct branch_outcome {
    uint64_t next_pc;
    bool taken;
    bool target_missed; /* a taken direct branch that the target buffer did not know */
};

void branch_unit_init(struct branch_unit *unit, const struct branch_config *config);
void branch_unit_release(struct branch_unit *unit);

/* At fetch. `before` receives the state to go back to. */
struct branch_outcome branch_predict(struct branch_unit *unit, const struct x86_instruction *branch,
                                     struct branch_snapshot *before);

/* After a squash: goes back to just before a branch, and then past it with its real outcome. */
void branch_restore(struct branch_unit *unit, const struct branch_snapshot *before);
void branch_follow(struct branch_unit *unit, const struct x86_instruction *branch, bool taken);

/* At commit. */
void branch_train(struct branch_unit *unit, const struct x86_instruction *branch,
                  const struct branch_snapshot *before, uint64_t next_pc, bool taken);

#endif
