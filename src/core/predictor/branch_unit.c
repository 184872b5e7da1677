#include "core/predictor/branch_unit.h"

void branch_unit_init(struct branch_unit *unit, const struct branch_config *config,
                      const struct branch_unit *sibling)
{
    if (sibling) {
        *unit = *sibling;
        unit->borrows_tables = true;
        if (unit->direction)
            branch_path_init(&unit->path, unit->direction, config->return_stack);
        return;
    }
    *unit = (struct branch_unit){
        .direction = (const struct cmpsim_predictor *)config->predictor.policy,
    };
    if (!unit->direction)
        return;
    policy_init(&unit->instance, &config->predictor, (struct cmpsim_setup){0});
    target_buffer_init(&unit->targets, config->btb_entries, config->btb_ways);
    indirect_init(&unit->indirect, config->indirect_entries, config->indirect_history);
    branch_path_init(&unit->path, unit->direction, config->return_stack);
}

void branch_unit_release(struct branch_unit *unit)
{
    branch_path_release(&unit->path);
    if (unit->borrows_tables)
        return;
    policy_release(&unit->instance);
    target_buffer_release(&unit->targets);
    indirect_release(&unit->indirect);
}

void branch_unit_report(const struct branch_unit *unit, struct stats *stats)
{
    if (!unit->borrows_tables)
        policy_report(&unit->instance, "core.predictor", stats);
}

static bool is_indirect(const struct x86_instruction *branch)
{
    return branch->branch == X86_INDIRECT_JUMP || branch->branch == X86_INDIRECT_CALL;
}

static struct cmpsim_branch describe(const struct branch_unit *unit,
                                     const struct x86_instruction *branch, uint64_t target,
                                     struct branch_record *record)
{
    static const uint8_t kinds[] = {
        [X86_CONDITIONAL] = CMPSIM_CONDITIONAL,     [X86_JUMP] = CMPSIM_JUMP,
        [X86_INDIRECT_JUMP] = CMPSIM_INDIRECT_JUMP, [X86_CALL] = CMPSIM_CALL,
        [X86_INDIRECT_CALL] = CMPSIM_INDIRECT_CALL, [X86_RETURN] = CMPSIM_RETURN,
    };
    return (struct cmpsim_branch){
        .pc = branch->pc,
        .target = target,
        .outcomes = record->outcomes,
        .history = record->own,
        .note = record->own + unit->path.note_offset,
        .kind = kinds[branch->branch],
    };
}

static void follow(struct branch_unit *unit, const struct x86_instruction *branch, uint64_t next_pc,
                   bool taken)
{
    struct branch_path *path = &unit->path;
    branch_path_follow(path, branch, next_pc, taken);
    if (!unit->direction->advance)
        return;
    struct cmpsim_branch passed = describe(unit, branch, taken ? next_pc : branch->target,
                                           branch_record_at(path, path->next - 1));
    void *history = branch_record_at(path, path->next)->own;
    memcpy(history, passed.history, unit->direction->history_bytes);
    unsigned entered = policy_enter(&unit->instance);
    unit->direction->advance(unit->instance.self, &passed, taken, history);
    policy_leave(&unit->instance, entered);
}

struct branch_outcome branch_predict(struct branch_unit *unit, const struct x86_instruction *branch,
                                     struct branch_snapshot *before)
{
    before->number = unit->path.next;
    struct branch_record *record = branch_record_at(&unit->path, before->number);
    struct branch_outcome outcome = {.next_pc = branch->pc + branch->length, .taken = true};
    if (branch->branch == X86_CONDITIONAL) {
        struct cmpsim_branch asked = describe(unit, branch, branch->target, record);
        unsigned entered = policy_enter(&unit->instance);
        outcome.taken = unit->direction->predict(unit->instance.self, &asked);
        policy_leave(&unit->instance, entered);
    }

    if (branch->branch == X86_RETURN) {
        outcome.next_pc = unit->path.return_stack[record->return_top];
    } else if (is_indirect(branch)) {
        if (!indirect_predict(&unit->indirect, branch->pc, record->targets, &outcome.next_pc))
            target_buffer_find(&unit->targets, branch->pc, &outcome.next_pc);
    } else if (outcome.taken) {
        outcome.target_missed = !target_buffer_find(&unit->targets, branch->pc, &outcome.next_pc);
        outcome.next_pc = branch->target;
    }
    follow(unit, branch, outcome.next_pc, outcome.taken);
    return outcome;
}

void branch_restore(struct branch_unit *unit, const struct branch_snapshot *before)
{
    branch_path_rewind(&unit->path, before->number);
}

void branch_correct(struct branch_unit *unit, const struct x86_instruction *branch,
                    const struct branch_snapshot *before, uint64_t next_pc, bool taken)
{
    branch_restore(unit, before);
    follow(unit, branch, next_pc, taken);
}

void branch_train(struct branch_unit *unit, const struct x86_instruction *branch,
                  const struct branch_snapshot *before, uint64_t next_pc, bool taken)
{
    struct branch_record *record = branch_record_at(&unit->path, before->number);
    unit->path.oldest = before->number + 1;
    if (branch->branch == X86_CONDITIONAL) {
        struct cmpsim_branch committed = describe(unit, branch, branch->target, record);
        unsigned entered = policy_enter(&unit->instance);
        unit->direction->train(unit->instance.self, &committed, taken);
        policy_leave(&unit->instance, entered);
    } else if (is_indirect(branch)) {
        uint64_t last_target = next_pc;
        target_buffer_find(&unit->targets, branch->pc, &last_target);
        indirect_train(&unit->indirect, branch->pc, record->targets, next_pc, last_target);
    }
    if (taken && branch->branch != X86_RETURN)
        target_buffer_remember(&unit->targets, branch->pc, next_pc);
}

__attribute__((flatten)) struct branch_verdict
branch_warm(struct branch_unit *unit, const struct x86_instruction *branch, uint64_t next_pc)
{
    if (!unit->direction)
        return (struct branch_verdict){0};
    struct branch_snapshot before;
    struct branch_outcome guess = branch_predict(unit, branch, &before);
    bool taken = branch->branch != X86_CONDITIONAL || next_pc != branch->pc + branch->length;
    if (guess.next_pc != next_pc)
        branch_correct(unit, branch, &before, next_pc, taken);
    branch_train(unit, branch, &before, next_pc, taken);
    return (struct branch_verdict){guess.next_pc != next_pc, guess.target_missed};
}
