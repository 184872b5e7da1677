/* The memory system's sections of a configuration, and what it needs from the others. */
#ifndef CMPSIM_MEMORY_CONFIG_H
#define CMPSIM_MEMORY_CONFIG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "base/param.h"
#include "interconnect/config.h"
#include "memory/caches/config.h"
#include "memory/coherence/config.h"
#include "memory/main_memory/config.h"
#include "memory/translation/config.h"

enum {
    MEMORY_MAX_TILES = NETWORK_MAX_NODES,
    MEMORY_MAX_PORTS = 1024,
};

/* What is too costly to find out unless it is asked for. None changes any timing. */
struct analysis_config {
    bool miss_classes;
    bool reuse;
    bool sharing;
    bool miss_curve;
};

struct memory_system_config {
    unsigned tiles;                /* system.cores */
    unsigned threads;              /* hardware threads of a core, each with a port */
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
    struct analysis_config analysis;
    bool always_hits; /* not a key: for `cmpsim block` */
    /* Not keys. Unless `most_cycles` is zero, messages are held up at random on arrival. */
    struct {
        unsigned most_cycles;
        unsigned one_in; /* how many messages there are for each that is held up */
        uint64_t seed;
        uint64_t spared; /* a bit for each type of message that is never held up */
    } jitter;
};

extern const struct param analysis_params[];

/* Refuses combinations that cannot work. Each value must already be within its own range. */
bool memory_config_check(const struct memory_system_config *config, struct error *error);

#endif
