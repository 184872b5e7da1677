/* Says where fetch goes after a branch: a direction predictor, a branch target buffer, an indirect
 * predictor and a return address stack. The tables learn at commit. The histories and the stack
 * follow fetch, and a squash puts them back exactly. */
#ifndef CMPSIM_CORE_PREDICTOR_BRANCH_UNIT_H
#define CMPSIM_CORE_PREDICTOR_BRANCH_UNIT_H

#include "core/config.h"
#include "core/predictor/branch_path.h"
#include "core/predictor/indirect.h"
#include "core/predictor/target_buffer.h"

struct branch_unit {
    /* NULL for `perfect`, whose answers come from the core itself. */
    const struct cmpsim_predictor *direction;
    struct policy_instance instance;
    struct target_buffer targets;
    struct indirect_predictor indirect;
    struct branch_path path;
    bool borrows_tables;
};

/* Names a branch in flight, and so the state before it. */
struct branch_snapshot {
    uint64_t number;
};

struct branch_outcome {
    uint64_t next_pc;
    bool taken;
    bool target_missed; /* a taken direct branch that the target buffer did not know */
};

/* The unit must not move afterwards. It shares the tables of `sibling`, unless that is NULL. */
void branch_unit_init(struct branch_unit *unit, const struct branch_config *config,
                      const struct branch_unit *sibling);
void branch_unit_release(struct branch_unit *unit);
/* Adds the direction predictor's own counters, as core.predictor.NAME. */
void branch_unit_report(const struct branch_unit *unit, struct stats *stats);

/* At fetch, and not for `perfect`. `before` receives the state to go back to. */
struct branch_outcome branch_predict(struct branch_unit *unit, const struct x86_instruction *branch,
                                     struct branch_snapshot *before);

/* After a squash: goes back to just before a branch. */
void branch_restore(struct branch_unit *unit, const struct branch_snapshot *before);
/* After a misprediction: the same, and then past the branch as it really went. */
void branch_correct(struct branch_unit *unit, const struct x86_instruction *branch,
                    const struct branch_snapshot *before, uint64_t next_pc, bool taken);

/* At commit. */
void branch_train(struct branch_unit *unit, const struct x86_instruction *branch,
                  const struct branch_snapshot *before, uint64_t next_pc, bool taken);

struct branch_verdict {
    bool mispredicted;
    bool target_missed;
};

/* All of that at once, for a branch that is known to go to `next_pc`, with none in flight. It
 * serves warming, and cores that fetch no wrong path. */
struct branch_verdict branch_warm(struct branch_unit *unit, const struct x86_instruction *branch,
                                  uint64_t next_pc);

#endif
