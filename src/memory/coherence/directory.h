/* One tile's slice of the directory. */
#ifndef CMPSIM_MEMORY_COHERENCE_DIRECTORY_H
#define CMPSIM_MEMORY_COHERENCE_DIRECTORY_H

#include "base/error.h"
#include "base/map.h"
#include "base/pool.h"
#include "memory/coherence/config.h"
#include "memory/coherence/directory_sets.h"
#include "memory/message.h"
#include "stats/stats.h"

struct directory_counters {
    uint64_t requests;
    uint64_t stalled_requests;
    uint64_t forwards;
    uint64_t invalidations;
    uint64_t evictions;
    uint64_t recalls;
    uint64_t overflows;
    uint64_t broadcasts;
};

struct directory {
    struct map entries; /* only of lines that are cached or busy */
    struct directory_sets sets;
    unsigned pointers;
    struct pool sharer_pool;
    struct pool entry_pool;
    struct pool stalled_pool;
    struct directory_counters counters;
};

void directory_init(struct directory *directory, const struct coherence_config *config,
                    unsigned tiles);
void directory_release(struct directory *directory);
/* For a line that is going to be looked up: they ask the host for the pointer to its entry, and
 * then for the entry. */
void directory_prefetch_place(const struct directory *directory, uint64_t line);
void directory_prefetch_entry(const struct directory *directory, uint64_t line);
void directory_receive(struct tile *tile, struct message message);
/* Takes the line out of the directory and of every cache, as soon as it is not busy. */
void directory_recall(struct tile *tile, uint64_t line);
void directory_describe_pending(const struct tile *tile, struct error *error);
void directory_report(const struct directory_counters *counters, struct stats *stats);

#endif
