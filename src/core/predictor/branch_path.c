#include "core/predictor/branch_path.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    FIRST_RECORDS = 4
};

static size_t aligned(size_t bytes)
{
    return (bytes + _Alignof(max_align_t) - 1) & -_Alignof(max_align_t);
}

void branch_path_init(struct branch_path *path, const struct cmpsim_predictor *predictor,
                      unsigned return_entries)
{
    size_t note_offset = aligned(predictor->history_bytes);
    size_t bytes = sizeof(struct branch_record) + note_offset + aligned(predictor->note_bytes);
    *path = (struct branch_path){
        .records = alloc_aligned(FIRST_RECORDS, bytes),
        .record_bytes = bytes,
        .note_offset = note_offset,
        .mask = FIRST_RECORDS - 1,
        .return_stack = alloc_zeroed(return_entries, sizeof *path->return_stack),
        .return_entries = return_entries,
    };
}

void branch_path_release(struct branch_path *path)
{
    free(path->records);
    free(path->return_stack);
}

void branch_path_grow(struct branch_path *path)
{
    struct branch_path old = *path;
    path->mask = 2 * old.mask + 1;
    path->records = alloc_aligned(path->mask + 1, path->record_bytes);
    for (uint64_t number = path->oldest; number <= path->next; number++)
        memcpy(branch_record_at(path, number), branch_record_at(&old, number), path->record_bytes);
    free(old.records);
}

void branch_path_rewind(struct branch_path *path, uint64_t number)
{
    while (path->next > number) {
        const struct branch_record *record = branch_record_at(path, --path->next);
        path->return_stack[branch_path_above(path, record->return_top)] = record->above_top;
    }
}
