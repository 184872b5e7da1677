/* The `caches` section of a configuration, and the shape of the hierarchy that follows from it. */
#ifndef CMPSIM_MEMORY_CACHES_CONFIG_H
#define CMPSIM_MEMORY_CACHES_CONFIG_H

#include "base/error.h"
#include "base/param.h"
#include "policy/policy.h"

enum {
    MEMORY_MAX_CACHES = 8,
    MEMORY_MAX_WAYS = 65536,
    MEMORY_MIN_LINE_SIZE = 32, /* the widest access, which so spans at most two lines */
    MEMORY_MAX_LINE_SIZE = 256,
};

#define SHARED_BY_ALL PARAM_WORD

enum write_policy {
    WRITE_BACK,
    WRITE_THROUGH,
};

enum inclusion {
    INCLUSIVE,
    NON_INCLUSIVE,
    EXCLUSIVE,
};

struct cache_config {
    char name[PARAM_NAME_BYTES]; /* the NAME of caches.NAME; not a key */
    uint64_t size;
    unsigned ways;
    unsigned latency;
    unsigned mshrs;
    char next[PARAM_NAME_BYTES];
    unsigned shared_by;
    unsigned banks;
    enum write_policy write_policy;
    bool write_allocate;
    enum inclusion inclusion;
    struct policy_config replacement;
    struct policy_config prefetcher;
};

extern const struct param cache_params[];

/* A cache's place in the hierarchy. Caches are known by their index in the configuration. */
struct cache_place {
    int next;       /* or NO_CACHE */
    unsigned tiles; /* that share one such cache */
    unsigned banks;
    bool is_first;   /* a core uses it directly */
    bool holds_data; /* it is on the way out from core.dcache */
    bool is_outer;   /* it lies beyond the directory, on the memory side */
};

enum {
    NO_CACHE = -1
};

struct hierarchy_shape {
    struct cache_place places[MEMORY_MAX_CACHES];
    int icache;
    int dcache;
    int last_for_code; /* the last before the directory */
    int last_for_data;
    int first_outer; /* or NO_CACHE */
    unsigned cluster_tiles;
};

struct memory_system_config;

/* Refuses a hierarchy that cannot work. */
bool hierarchy_shape_of(const struct memory_system_config *config, struct hierarchy_shape *shape,
                        struct error *error);

#endif
