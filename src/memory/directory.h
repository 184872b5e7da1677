/* One tile's slice of the full-map directory. */
#ifndef CMPSIM_MEMORY_DIRECTORY_H
#define CMPSIM_MEMORY_DIRECTORY_H

#include "base/error.h"
#include "base/map.h"
#include "memory/message.h"
#include "memory/pool.h"
#include "stats/stats.h"

struct directory_counters {
    uint64_t requests;
    uint64_t stalled_requests;
    uint64_t forwards;
    uint64_t invalidations;
};

struct directory {
    struct map entries; /* only of lines that are cached or busy */
    unsigned sharer_words;
    struct pool entry_pool;
    struct pool stalled_pool;
    struct directory_counters counters;
};

void directory_init(struct directory *directory, unsigned tiles);
void directory_release(struct directory *directory);
/* Asks the host for the line's entry, which is going to be looked up. */
void directory_prefetch(const struct directory *directory, uint64_t line);
void directory_receive(struct tile *tile, struct message message);
void directory_describe_pending(const struct tile *tile, struct error *error);
void directory_report(const struct directory *directory, struct stats *stats);

#endif
