/* The `paging` and `tlb` sections of a configuration. */
#ifndef CMPSIM_MEMORY_TRANSLATION_CONFIG_H
#define CMPSIM_MEMORY_TRANSLATION_CONFIG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "base/param.h"

enum page_mapping {
    PAGE_MAPPING_IDENTITY,
    PAGE_MAPPING_COLOUR,
    PAGE_MAPPING_RANDOM,
};

struct paging_config {
    enum page_mapping mapping;
    unsigned page_size;
    unsigned colour_span;
    uint64_t seed;
};

enum tlb_model {
    TLB_IDEAL,
    TLB_TIMED,
};

struct tlb_shape {
    unsigned entries;
    unsigned ways;
};

struct tlb_config {
    enum tlb_model model;
    struct tlb_shape instruction;
    struct tlb_shape data;
    struct tlb_shape second;
    unsigned second_latency;
    unsigned walkers;
    unsigned walk_cache;
};

extern const struct param paging_params[];
extern const struct param tlb_params[];

bool tlb_config_check(const struct tlb_config *config, struct error *error);

#endif
