/* Writes stalls.csv as the run goes. */
#ifndef CMPSIM_STATS_STALL_TRACE_H
#define CMPSIM_STATS_STALL_TRACE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "base/util.h"
#include "stats/stats.h"

enum {
    /* Stalls at least this long carry every thread's icount at their start and end. */
    STALL_LONG_CYCLES = 1000,
};

#define STALL_NO_THREAD UINT32_MAX

struct stall_event {
    uint32_t thread;
    uint64_t icount; /* instructions that the thread had completed before the one that stalled */
    enum stall_class class;
    bool wait;
    uint64_t cycles;
    uint32_t thread_count; /* length of the two arrays; 0 leaves the columns empty */
    const uint64_t *start_icounts;
    const uint64_t *end_icounts;
    cycle_t start_cycle; /* of the chip */
    uint64_t pc;
    uint32_t remote_thread; /* the one that it waited for, or STALL_NO_THREAD */
    const char *function;   /* any bytes, or NULL; the trace makes them harmless */
};

struct stall_trace;

struct stall_trace *stall_trace_create(const char *path, struct error *error);
/* Each thread's events come in order of icount. Returns false once a write has failed. */
bool stall_trace_add(struct stall_trace *trace, const struct stall_event *event);
/* Flushes and frees; reports any write that failed. */
bool stall_trace_close(struct stall_trace *trace, struct error *error);

#endif
