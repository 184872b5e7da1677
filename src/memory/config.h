/* The `caches`, `coherence` and `memory` sections of a configuration, and what the memory system
 * needs from the others. */
#ifndef CMPSIM_MEMORY_CONFIG_H
#define CMPSIM_MEMORY_CONFIG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "base/param.h"
#include "interconnect/config.h"
#include "memory/coherence_config.h"
#include "memory/main_memory_config.h"
#include "memory/translation/config.h"

enum {
    MEMORY_MAX_TILES = NETWORK_MAX_NODES,
    MEMORY_MAX_CACHES = 8,
    MEMORY_MAX_WAYS = 65536,
    MEMORY_MIN_LINE_SIZE = 32, /* the widest access, which so spans at most two lines */
    MEMORY_MAX_LINE_SIZE = 256,
};

struct cache_config {
    char name[PARAM_NAME_BYTES]; /* the NAME of caches.NAME; not a key */
    uint64_t size;
    unsigned ways;
    unsigned latency;
    unsigned mshrs;
    char next[PARAM_NAME_BYTES];
};

struct memory_system_config {
    unsigned tiles;                /* system.cores */
    unsigned line_size;            /* system.line_size */
    uint64_t frequency;            /* system.frequency, in hertz */
    char icache[PARAM_NAME_BYTES]; /* core.icache */
    char dcache[PARAM_NAME_BYTES]; /* core.dcache */
    unsigned cache_count;
    struct cache_config caches[MEMORY_MAX_CACHES];
    struct coherence_config coherence;
    struct network_config network;
    struct main_memory_config memory;
    struct paging_config paging;
    struct tlb_config tlb;
    /* Not keys. Unless `most_cycles` is zero, messages are held up at random on arrival. */
    struct {
        unsigned most_cycles;
        unsigned one_in; /* how many messages there are for each that is held up */
        uint64_t seed;
    } jitter;
};

extern const struct param cache_params[]; /* caches.NAME, a struct cache_config */

/* Refuses combinations that cannot work. Each value must already be within its own range. */
bool memory_config_check(const struct memory_system_config *config, struct error *error);

/* The index in `caches` of the cache with this name, or -1. */
int memory_config_find_cache(const struct memory_system_config *config, const char *name);

#endif
