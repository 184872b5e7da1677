/* The `memory` section of a configuration. */
#ifndef CMPSIM_MEMORY_MAIN_MEMORY_CONFIG_H
#define CMPSIM_MEMORY_MAIN_MEMORY_CONFIG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "base/param.h"

enum main_memory_kind {
    MAIN_MEMORY_DRAM,
    MAIN_MEMORY_CONSTANT,
    MAIN_MEMORY_IDEAL,
};

struct dram_config {
    uint64_t frequency;
    unsigned channels;
    unsigned banks;
    unsigned row_size;
    unsigned bus_width;
    unsigned tcas;
    unsigned trcd;
    unsigned trp;
    unsigned tras;
    unsigned trrd;
    unsigned tfaw;
    unsigned twr;
    unsigned twtr;
    unsigned trefi;
    unsigned trfc;
    unsigned reorder_limit;
    unsigned controller_latency;
};

struct main_memory_config {
    enum main_memory_kind model;
    unsigned controllers;
    unsigned write_buffer;
    unsigned latency;
    unsigned bandwidth;
    struct dram_config dram;
};

extern const struct param main_memory_params[];

bool main_memory_config_check(const struct main_memory_config *memory, unsigned tiles,
                              unsigned line_size, struct error *error);

#endif
