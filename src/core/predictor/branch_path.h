/* What prediction knows of the path that a thread is fetching: its histories and return stack. Each
 * branch in flight has a record of how they stood before it, so a squash can undo any wrong path.
 */
#ifndef CMPSIM_CORE_PREDICTOR_BRANCH_PATH_H
#define CMPSIM_CORE_PREDICTOR_BRANCH_PATH_H

#include <cmpsim/predictor.h>
#include <string.h>

#include "core/predictor/indirect.h"
#include "frontend/x86/uop.h"

struct branch_record {
    uint64_t outcomes;  /* of conditional branches, the newest in bit 0 */
    uint64_t targets;   /* the indirect predictor's history */
    uint64_t above_top; /* the return stack entry that a call overwrites */
    unsigned return_top;
    _Alignas(max_align_t) uint8_t own[]; /* the direction predictor's history, then its note */
};

/* Branches are numbered as they are fetched, and [oldest, next) are in flight. The record of `next`
 * is the present state. */
struct branch_path {
    uint8_t *records; /* a ring, which grows until it holds the core's window */
    size_t record_bytes;
    size_t note_offset;
    uint64_t mask;
    uint64_t oldest;
    uint64_t next;
    uint64_t *return_stack; /* circular: overflow loses the oldest */
    unsigned return_entries;
};

void branch_path_init(struct branch_path *path, const struct cmpsim_predictor *predictor,
                      unsigned return_entries);
void branch_path_release(struct branch_path *path);
void branch_path_grow(struct branch_path *path);
/* Undoes the branches from `number` on. */
void branch_path_rewind(struct branch_path *path, uint64_t number);

static inline struct branch_record *branch_record_at(const struct branch_path *path,
                                                     uint64_t number)
{
    return (struct branch_record *)(path->records + (number & path->mask) * path->record_bytes);
}

static inline unsigned branch_path_above(const struct branch_path *path, unsigned top)
{
    return top + 1 == path->return_entries ? 0 : top + 1;
}

/* Goes past a branch, in all but the direction predictor's own history. Records may move. */
static inline void branch_path_follow(struct branch_path *path,
                                      const struct x86_instruction *branch, uint64_t next_pc,
                                      bool taken)
{
    if (UNLIKELY(path->next - path->oldest == path->mask))
        branch_path_grow(path);
    struct branch_record *before = branch_record_at(path, path->next);
    struct branch_record *after = branch_record_at(path, ++path->next);
    unsigned top = before->return_top;
    unsigned above = branch_path_above(path, top);
    before->above_top = path->return_stack[above];
    after->outcomes = before->outcomes;
    after->targets = taken ? indirect_history(before->targets, next_pc) : before->targets;
    after->return_top = top;
    if (branch->branch == X86_CONDITIONAL) {
        after->outcomes = before->outcomes << 1 | taken;
    } else if (branch->branch == X86_CALL || branch->branch == X86_INDIRECT_CALL) {
        after->return_top = above;
        path->return_stack[above] = branch->pc + branch->length;
    } else if (branch->branch == X86_RETURN) {
        after->return_top = (top ? top : path->return_entries) - 1;
    }
}

#endif
