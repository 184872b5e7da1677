/* The branch target buffer: where each recently taken branch last went. */
#ifndef CMPSIM_CORE_PREDICTOR_TARGET_BUFFER_H
#define CMPSIM_CORE_PREDICTOR_TARGET_BUFFER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/alloc.h"

struct target_entry {
    uint64_t pc;
    uint64_t target;
};

struct target_buffer {
    struct target_entry *entries; /* each set from most to least recently taken */
    unsigned set_mask;
    unsigned ways;
};

static inline void target_buffer_init(struct target_buffer *buffer, unsigned entries, unsigned ways)
{
    *buffer = (struct target_buffer){alloc_zeroed(entries, sizeof *buffer->entries),
                                     entries / ways - 1, ways};
}

static inline void target_buffer_release(struct target_buffer *buffer)
{
    free(buffer->entries);
}

static inline struct target_entry *target_buffer_set(const struct target_buffer *buffer,
                                                     uint64_t pc)
{
    return &buffer->entries[(pc & buffer->set_mask) * buffer->ways];
}

/* Leaves `target` alone if the branch is not there. */
static inline bool target_buffer_find(const struct target_buffer *buffer, uint64_t pc,
                                      uint64_t *target)
{
    const struct target_entry *set = target_buffer_set(buffer, pc);
    for (unsigned way = 0; way < buffer->ways; way++) {
        if (set[way].pc == pc) {
            *target = set[way].target;
            return true;
        }
    }
    return false;
}

static inline void target_buffer_remember(struct target_buffer *buffer, uint64_t pc,
                                          uint64_t target)
{
    struct target_entry *set = target_buffer_set(buffer, pc);
    struct target_entry moving = {pc, target};
    for (unsigned way = 0; way < buffer->ways; way++) {
        struct target_entry displaced = set[way];
        set[way] = moving;
        if (displaced.pc == pc)
            break;
        moving = displaced;
    }
}

#endif
