#include "core/predictor/branch_unit.h"

#include <stdlib.h>

#include "base/alloc.h"

void branch_unit_init(struct branch_unit *unit, const struct branch_config *config)
{
    *unit = (struct branch_unit){
        .direction = direction_predictors[config->predictor],
        .targets = alloc_zeroed(config->btb_entries, sizeof *unit->targets),
        .set_mask = config->btb_entries / config->btb_ways - 1,
        .ways = config->btb_ways,
        .return_stack = alloc_zeroed(config->return_stack, sizeof *unit->return_stack),
        .return_entries = config->return_stack,
    };
    unit->direction_state = unit->direction->create(config);
}

void branch_unit_release(struct branch_unit *unit)
{
    free(unit->direction_state);
    free(unit->targets);
    free(unit->return_stack);
}

static struct target_entry *target_set(const struct branch_unit *unit, uint64_t pc)
{
    return &unit->targets[(pc & unit->set_mask) * unit->ways];
}

static const struct target_entry *find_target(const struct branch_unit *unit, uint64_t pc)
{
    const struct target_entry *set = target_set(unit, pc);
    for (unsigned way = 0; way < unit->ways; way++)
        if (set[way].pc == pc)
            return &set[way];
    return NULL;
}

static void remember_target(struct branch_unit *unit, uint64_t pc, uint64_t target)
{
    struct target_entry *set = target_set(unit, pc);
    struct target_entry moving = {pc, target};
    for (unsigned way = 0; way < unit->ways; way++) {
        struct target_entry displaced = set[way];
        set[way] = moving;
        if (displaced.pc == pc)
            break;
        moving = displaced;
    }
}

void branch_follow(struct branch_unit *unit, const struct x86_instruction *branch, bool taken)
{
    if (branch->branch == X86_CONDITIONAL) {
        unit->history = unit->history << 1 | taken;
    } else if (branch->branch == X86_CALL || branch->branch == X86_INDIRECT_CALL) {
        unit->return_top = unit->return_top + 1 == unit->return_entries ? 0 : unit->return_top + 1;
        unit->return_stack[unit->return_top] = branch->pc + branch->length;
    } else if (branch->branch == X86_RETURN) {
        unit->return_top = (unit->return_top ? unit->return_top : unit->return_entries) - 1;
    }
}

struct branch_outcome branch_predict(struct branch_unit *unit, const struct x86_instruction *branch,
                                     struct branch_snapshot *before)
{
    *before = (struct branch_snapshot){unit->history, unit->return_stack[unit->return_top],
                                       unit->return_top};
    struct branch_outcome outcome = {.next_pc = branch->pc + branch->length, .taken = true};
    if (branch->branch == X86_CONDITIONAL)
        outcome.taken = unit->direction->predict(unit->direction_state, branch->pc, unit->history);

    if (branch->branch == X86_RETURN) {
        outcome.next_pc = before->return_address;
    } else if (branch->branch == X86_INDIRECT_JUMP || branch->branch == X86_INDIRECT_CALL) {
        const struct target_entry *entry = find_target(unit, branch->pc);
        if (entry)
            outcome.next_pc = entry->target;
    } else if (outcome.taken) {
        outcome.next_pc = branch->target;
        outcome.target_missed = !find_target(unit, branch->pc);
    }
    branch_follow(unit, branch, outcome.taken);
    return outcome;
}

void branch_restore(struct branch_unit *unit, const struct branch_snapshot *before)
{
    unit->history = before->history;
    unit->return_top = before->return_top;
    unit->return_stack[unit->return_top] = before->return_address;
}

void branch_train(struct branch_unit *unit, const struct x86_instruction *branch,
                  const struct branch_snapshot *before, uint64_t next_pc, bool taken)
{
    if (branch->branch == X86_CONDITIONAL)
        unit->direction->train(unit->direction_state, branch->pc, before->history, taken);
    if (taken && branch->branch != X86_RETURN)
        remember_target(unit, branch->pc, next_pc);
}
