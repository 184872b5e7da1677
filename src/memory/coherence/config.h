/* The `coherence` section of a configuration. */
#ifndef CMPSIM_MEMORY_COHERENCE_CONFIG_H
#define CMPSIM_MEMORY_COHERENCE_CONFIG_H

#include <stdbool.h>

#include "base/error.h"
#include "base/param.h"

enum coherence_protocol {
    COHERENCE_MSI,
    COHERENCE_MESI,
    COHERENCE_PROTOCOL_COUNT,
};

struct coherence_config {
    enum coherence_protocol protocol;
    unsigned directory_latency;
    unsigned directory_entries; /* zero for no limit */
    unsigned directory_ways;
    unsigned sharer_pointers; /* zero for a full map */
    bool check;
};

extern const char *const coherence_protocol_names[];
extern const struct param coherence_params[];

bool coherence_config_check(const struct coherence_config *config, unsigned tiles,
                            struct error *error);

#endif
