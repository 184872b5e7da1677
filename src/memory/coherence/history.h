/* A tile's latest protocol transitions, kept so that a fault can be explained. */
#ifndef CMPSIM_MEMORY_COHERENCE_HISTORY_H
#define CMPSIM_MEMORY_COHERENCE_HISTORY_H

#include "base/util.h"
#include "memory/coherence/protocol.h"

struct history_entry {
    cycle_t cycle;
    uint64_t line;
    uint8_t side;
    uint8_t state;
    uint8_t event;
    struct transition cell;
};

enum {
    HISTORY_LENGTH = 128
};

struct history {
    const char *fault; /* the first, or NULL */
    uint64_t fault_line;
    cycle_t fault_cycle;
    uint64_t count; /* ever added */
    struct history_entry entries[HISTORY_LENGTH];
};

#endif
