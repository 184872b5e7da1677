/* What the recorder's clocks charge beyond one tick for each instruction. Without these, a thread
 * that takes a lock from another, or has just been woken, would be recorded as running far sooner
 * than it could on any chip, and a simulation would make the others stall for it.
 *
 * They are round numbers that describe no design: there is no cache capacity, distance or width. */
#ifndef CMPSIM_FRONTEND_RECORD_COSTS_H
#define CMPSIM_FRONTEND_RECORD_COSTS_H

#include <stdbool.h>
#include <stdint.h>

enum {
    COST_ATOMIC = 20,
    COST_LINE = 50,      /* to fetch a line, or to take it from other threads */
    COST_NEXT_LINE = 10, /* the same within a stream, whose misses any chip overlaps */
    COST_WAKE = 1000,    /* from a wake-up until the woken thread runs */
};

enum {
    COST_STREAMS = 4
};

/* The threads that have a copy of a line: a bit for each, shared by ids that are 16 apart. */
typedef uint16_t line_holders;

/* The latest line of each of a thread's last few runs of neighbouring lines. Zeroed at first. */
struct streams {
    uint64_t lines[COST_STREAMS];
    unsigned started;
};

/* Notes an access, and returns whether it has to fetch the line or take it from other threads. */
static inline bool line_must_move(line_holders *holders, uint32_t thread, bool is_write)
{
    line_holders own = 1U << thread % (8 * sizeof own);
    line_holders before = *holders;
    *holders = is_write ? own : before | own;
    return *holders != before;
}

static inline unsigned cost_of_moving(struct streams *streams, uint64_t line)
{
    for (unsigned i = 0; i < COST_STREAMS; i++) {
        if (line + 1 - streams->lines[i] <= 2) {
            streams->lines[i] = line;
            return COST_NEXT_LINE;
        }
    }
    streams->lines[streams->started++ % COST_STREAMS] = line;
    return COST_LINE;
}

#endif
