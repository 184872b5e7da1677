/* One level of a core's private, inclusive, write-back hierarchy.
 *
 * A miss spends the difference between two levels' latencies on its way out, and the line then
 * fills every level on the way back in one cycle. A way is chosen only when the line arrives.
 * Ports and banks are not modelled, and write-backs between private levels take no time. */
#ifndef CMPSIM_MEMORY_CACHE_H
#define CMPSIM_MEMORY_CACHE_H

#include "base/map.h"
#include "memory/memory.h"
#include "memory/message.h"
#include "memory/pool.h"
#include "memory/tag_array.h"

struct cache_counters {
    uint64_t accesses;
    uint64_t misses;
    uint64_t upgrades;
    uint64_t merged;
    uint64_t writebacks;
    uint64_t miss_cycles;
};

/* A request that could not be served at once. */
struct waiter {
    struct waiter *next;
    struct cache *inner; /* the cache that asks, or NULL for the core */
    enum memory_request request;
    uint64_t line;
    uint64_t token;
};

struct waiter_queue {
    struct waiter *first;
    struct waiter *last;
};

struct cache {
    struct tag_array array;
    struct cache_counters counters;
    /* Lines that found every way of their set held for the core. They leave as soon as they are
     * not held themselves, so that a fill never has to wait. */
    struct map spilled;
    struct pool spilled_pool;

    struct tile *tile;
    struct cache *next;     /* NULL in the outermost */
    struct cache *inner[2]; /* those on the instruction and the data side; unused ones are NULL */
    unsigned index;         /* in the configuration */
    unsigned latency;
    unsigned mshrs;

    struct map misses;
    struct waiter_queue blocked; /* inner caches' requests that found no free miss register */
    bool core_is_blocked;
    struct pool miss_pool;
    struct pool waiter_pool;
};

/* `tile->caches[index]` must be zeroed, but for links from other caches. */
void cache_init(struct tile *tile, unsigned index);
void cache_release(struct cache *cache);
void cache_report(const struct cache *cache, struct stats *stats);

ALWAYS_INLINE struct way *cache_find(const struct cache *cache, uint64_t line)
{
    struct way *way = tag_array_find(&cache->array, line);
    return way || LIKELY(!cache->spilled.count) ? way : map_get(&cache->spilled, line);
}

static inline bool request_writes(enum memory_request request)
{
    return request == MEMORY_STORE || request == MEMORY_RESERVE;
}

ALWAYS_INLINE bool way_permits(const struct way *way, enum memory_request request)
{
    return way && way->writable >= request_writes(request);
}

/* Puts a line in, evicting another if need be, or raises the permission of one that is there. */
struct way *cache_install(struct cache *cache, uint64_t line, bool writable, uint32_t version);
/* These apply to the inner caches too. They return the way as it was, with the newest data. */
struct way cache_drop(struct cache *cache, uint64_t line, struct way *way);
struct way cache_downgrade(struct cache *cache, uint64_t line, struct way *way);
void cache_evict_spilled(struct tile *tile, struct message note);

/* Miss handling, in miss.c. */
void cache_init_misses(struct cache *cache);
void cache_release_misses(struct cache *cache);
/* Joins or opens a miss. False if no miss register is free. */
bool cache_miss(struct cache *cache, const struct waiter *request, bool is_upgrade);
void cache_miss_leaves(struct tile *tile, struct message note);
/* Passes the open miss on the line to the next level or the protocol. */
void cache_pass_miss(struct cache *cache, uint64_t line);
/* Serves those who waited for a line that has just been installed. */
void cache_finish_miss(struct cache *cache, uint64_t line, struct way *way);
/* Gives another try to everything that found no free miss register. */
void cache_unblock(struct cache *cache);
void cache_describe_misses(const struct cache *cache, struct error *error);

#endif
