/* The `network` section of a configuration. */
#ifndef CMPSIM_INTERCONNECT_CONFIG_H
#define CMPSIM_INTERCONNECT_CONFIG_H

#include "base/param.h"

enum {
    NETWORK_MAX_NODES = 1024,
    NETWORK_MAX_VIRTUAL_NETWORKS = 4,
    NETWORK_MAX_VIRTUAL_CHANNELS = 8,
};

enum network_kind {
    NETWORK_MESH,
    NETWORK_HOPS,
    NETWORK_IDEAL,
};

struct network_config {
    enum network_kind model;
    unsigned columns;
    unsigned router_stages;
    unsigned link_latency;
    unsigned link_width;
    unsigned virtual_channels;
    unsigned buffer_flits;
};

extern const struct param network_params[];

/* Nodes fill the mesh row by row, and the last row may be short. */
unsigned network_columns(const struct network_config *config, unsigned nodes);

#endif
