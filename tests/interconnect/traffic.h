/* Drives a network with made-up packets. */
#ifndef CMPSIM_TESTS_INTERCONNECT_TRAFFIC_H
#define CMPSIM_TESTS_INTERCONNECT_TRAFFIC_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "interconnect/network.h"

enum {
    MAX_NODES = 64
};

struct bench {
    struct network *network;
    unsigned nodes;
    unsigned districts;
    bool is_eager; /* ticks the network in every cycle, due or not */
    struct mailbox mailboxes[MAX_NODES];
    cycle_t now;
    cycle_t measure_from; /* earlier arrivals are not in the two sums */
    uint64_t sent;
    uint64_t arrived;
    uint64_t measured;
    uint64_t latency_sum;
    cycle_t last_arrival[NETWORK_MAX_VIRTUAL_NETWORKS];
    uint64_t digest; /* of what each node received, when and in which order */
    uint64_t received[MAX_NODES];
};

struct load {
    double offered; /* flits of each node in each cycle */
    unsigned flits;
    unsigned transpose_side; /* 0 for uniform traffic */
    unsigned virtual_networks;
    unsigned cycles;
    bool backwards; /* visit the nodes from last to first */
};

/* The router of the BookSim 2 measurements in test_mesh.c. */
struct network_config reference_config(void);

void bench_start(struct bench *bench, struct network_config config, unsigned nodes,
                 unsigned virtual_networks);
void bench_divide(struct bench *bench, unsigned districts);
void bench_stop(struct bench *bench);
void bench_send(struct bench *bench, struct route route, unsigned flits);
/* Runs until every packet has arrived, and fails the test if that takes very long. */
void bench_drain(struct bench *bench);
/* Measures the last four fifths of the cycles. */
void bench_offer(struct bench *bench, struct load load);

#endif
