/* A thread's committed loads and stores, from its core to the analyses, which take them between
 * cycles. */
#ifndef CMPSIM_STATS_ANALYSIS_ACCESS_LOG_H
#define CMPSIM_STATS_ANALYSIS_ACCESS_LOG_H

#include "base/alloc.h"
#include "base/util.h"

struct logged_access {
    uint64_t address;
    uint64_t pc;
    unsigned size;
    bool is_write;
};

struct access_log {
    struct logged_access *items;
    size_t count;
    size_t capacity;
};

static inline void access_log_add(struct access_log *log, struct logged_access access)
{
    if (UNLIKELY(log->count == log->capacity))
        log->items = alloc_reserve(log->items, &log->capacity, log->count + 1, sizeof access);
    log->items[log->count++] = access;
}

#endif
