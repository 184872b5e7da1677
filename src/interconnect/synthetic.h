/* Drives a network with made-up packets, as studies of networks alone do. */
#ifndef CMPSIM_INTERCONNECT_SYNTHETIC_H
#define CMPSIM_INTERCONNECT_SYNTHETIC_H

#include "base/error.h"
#include "base/util.h"
#include "interconnect/config.h"

enum traffic_pattern {
    TRAFFIC_UNIFORM,   /* to any node, the sender included */
    TRAFFIC_TRANSPOSE, /* from (x, y) to (y, x) */
};

struct traffic_load {
    enum traffic_pattern pattern;
    double rate; /* flits that a node offers in a cycle: above 0, and at most 1 */
    unsigned flits;
    cycle_t warmup;
    cycle_t cycles;
    uint64_t seed;
};

/* Of the packets created in the measured cycles, except for `accepted`. */
struct traffic_result {
    uint64_t packets;
    double accepted; /* flits that arrived in those cycles, for each node and cycle */
    double latency;  /* from creation to the arrival of the last flit */
    double hops;
    /* As many cycles again did not deliver them all, so `latency` is only a lower bound. */
    bool saturated;
};

bool traffic_measure(const struct network_config *config, unsigned nodes,
                     const struct traffic_load *load, struct traffic_result *result,
                     struct error *error);

#endif
