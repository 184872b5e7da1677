/* One bank of a cache, on either side of the directory: its lines, policies and counters.
 *
 *     cache.c      what every bank does
 *     contents.c   before the directory: fills, evictions, write-backs and inclusion
 *     miss.c       before the directory: requests and miss registers
 *     outer.c      beyond the directory
 *     hierarchy.c  puts the banks together
 *
 * Before the directory, a miss spends the difference between two levels' latencies on its way out,
 * and the line then fills every level on the way back in one cycle. A way is chosen only when the
 * line arrives. Ports are not modelled, and writes between those levels take no time. */
#ifndef CMPSIM_MEMORY_CACHES_CACHE_H
#define CMPSIM_MEMORY_CACHES_CACHE_H

#include "base/map.h"
#include "base/pool.h"
#include "memory/caches/line_study.h"
#include "memory/caches/prefetch/prefetcher.h"
#include "memory/caches/replacement/replacement.h"
#include "memory/caches/tag_array.h"
#include "memory/memory.h"
#include "memory/message.h"

/* By memory_request. A write-back is of the kind that displaced the line. */
struct kind_counters {
    uint64_t accesses[MEMORY_REQUEST_COUNT];
    uint64_t misses[MEMORY_REQUEST_COUNT];
    uint64_t writebacks[MEMORY_REQUEST_COUNT + 1];
};

enum {
    CAUSE_COHERENCE = MEMORY_REQUEST_COUNT,   /* of a write-back: the line was asked for */
    REQUEST_WRITEBACK = MEMORY_REQUEST_COUNT, /* of a fill: an inner cache gave the line up */
};

struct cache_counters {
    uint64_t upgrades;
    uint64_t merged;
    uint64_t write_throughs;
    uint64_t back_invalidations;
    uint64_t miss_cycles;
};

struct request {
    struct request *next;
    struct cache *inner;      /* the cache that asks, */
    struct memory_port *port; /* or else the core */
    enum memory_request kind;
    bool is_counted;
    uint64_t line;
    uint64_t pc;
    uint64_t token;
};

struct request_queue {
    struct request *first;
    struct request *last;
};

/* A miss register. */
struct miss {
    struct request_queue waiting;
    struct request cause;
    cycle_t opened;
    bool wants_write;
    bool is_read; /* by some request, so that even a cache that does not allocate writes keeps it */
    uint8_t marks; /* for its way */
};

struct cache {
    struct tag_array array;
    struct kind_counters kinds;
    /* A cache tracks every line of those inside it. These are the lines that it tracks but does not
     * store: by its policies, or because every way of the set was held for a core. */
    struct map outside;
    struct pool outside_pool;

    struct tile *tile;
    const struct cache_config *config;
    struct cache *banks; /* the first of them; the links below are to first banks too */
    struct cache *next;  /* NULL in the one that speaks the protocol, and beyond it */
    struct cache **inner;
    unsigned inner_count;
    unsigned index;      /* in the configuration, or CACHE_JUNCTION */
    unsigned first_port; /* of those that use it */
    unsigned port_count;
    bool has_rivals;     /* different cores' caches lie inside it */
    bool announces_loss; /* the last whose lines no other cores can reach without asking */
    bool is_watched;     /* by a policy other than LRU, a prefetcher or a study */

    struct map misses;
    struct request_queue waiting; /* for a miss register, or for a line that another core holds */
    bool retry_is_posted;
    bool owes_retry; /* to the cores */
    unsigned posted_writes;
    struct pool miss_pool;
    struct pool request_pool;
    struct outer_state *outer;

    struct cache_counters counters;
    struct replacement replacement; /* has no `calls` for LRU, which the array does itself */
    struct prefetcher prefetcher;
    struct line_study *study; /* or NULL */
};

/* Where instructions and data have no cache in common before the directory, one that stores nothing
 * joins them, and speaks the protocol. */
enum {
    CACHE_JUNCTION = MEMORY_MAX_CACHES
};

ALWAYS_INLINE struct cache *cache_bank(struct cache *first, uint64_t line)
{
    return LIKELY(first->array.banks == 1) ? first : first + line % first->array.banks;
}

ALWAYS_INLINE struct way *cache_find(const struct cache *cache, uint64_t line)
{
    struct way *way = tag_array_find(&cache->array, line);
    return way || LIKELY(!cache->outside.count) ? way : map_get(&cache->outside, line);
}

static inline bool request_writes(enum memory_request kind)
{
    return kind == MEMORY_STORE || kind == MEMORY_RESERVE;
}

ALWAYS_INLINE bool way_permits(const struct way *way, enum memory_request kind)
{
    return way && way->writable >= request_writes(kind);
}

/* cache.c. `tile`, `config`, `index` and `banks` must be set, and the rest zero. */
void cache_init(struct cache *cache, unsigned bank_count);
void cache_release(struct cache *cache);
void cache_report(const struct cache *cache, struct stats *stats);

/* These count an access, and show it to the policies, which may prefetch. */
void cache_count_hit(struct cache *cache, const struct request *request, struct way *way);
void cache_count_miss(struct cache *cache, const struct request *request, bool is_upgrade);
void cache_count_merge(struct cache *cache, const struct request *request, uint8_t *marks);

/* An empty way of the line's set, or else the victim; NULL if every line there must stay. */
typedef bool way_test(struct cache *cache, const struct way *way);
struct way *cache_choose_way(struct cache *cache, const struct request *cause, way_test *must_stay);
void cache_occupy(struct cache *cache, struct way *way, struct way contents,
                  const struct request *cause);
void cache_vacate(struct cache *cache, struct way *way, enum departure why);

/* contents.c */

/* Puts the line of an open miss in, or raises the permission of one that is there. */
struct way *cache_install(struct cache *cache, uint64_t line, bool writable, uint32_t version);
/* These apply to the inner caches too. They return the way as it was, with the newest data. */
struct way cache_drop(struct cache *cache, uint64_t line, struct way *way, enum departure why);
struct way cache_downgrade(struct cache *cache, uint64_t line, struct way *way);
bool cache_is_dirty(const struct cache *cache, uint64_t line, const struct way *way);
/* Takes from other cores' caches what the request needs. False if one of them holds the line for
 * now. Otherwise `is_alone` says whether none has a copy left. */
bool cache_clear_rivals(struct cache *cache, const struct request *request, struct way *way,
                        bool *is_alone);
/* Returns the way, which an exclusive cache has given up. It stays there until cache_unpin. */
struct way *cache_pin(struct cache *cache, uint64_t line, struct way *way, bool for_inner);
void cache_unpin(struct cache *cache, uint64_t line, struct way *way);
/* After a write to a write-through cache. */
void cache_write_through(struct cache *cache, uint64_t line, struct way *way);
void cache_evict_spilled(struct tile *tile, struct message note);
void cache_posted_write_done(struct tile *tile, struct message message);

/* miss.c */

/* Joins or opens a miss. False if no miss register is free. */
bool cache_miss(struct cache *cache, const struct request *request, bool is_upgrade);
/* For a line that is neither there nor on its way. False if it has no room. */
bool cache_prefetch(struct cache *cache, const struct request *request);
/* Has the request tried again in the next cycle. */
void cache_defer(struct cache *cache, const struct request *request);
void cache_post_retry(struct cache *cache);
/* Passes the open miss on the line to the next level or the protocol. */
void cache_pass_miss(struct cache *cache, uint64_t line);
/* Serves those who waited for a line that has just been installed. */
void cache_finish_miss(struct cache *cache, uint64_t line, struct way *way,
                       enum memory_source source);
void cache_miss_leaves(struct tile *tile, struct message note);
void cache_retry(struct tile *tile, struct message note);
void cache_describe_misses(const struct cache *cache, struct error *error);

#endif
