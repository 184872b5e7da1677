/* The interface through which a node puts one flit a cycle into its router. */
#ifndef CMPSIM_INTERCONNECT_INJECTOR_H
#define CMPSIM_INTERCONNECT_INJECTOR_H

#include "interconnect/model.h"

struct router;

/* The packets that a node has yet to inject into one virtual network: a ring that grows. */
struct source_queue {
    struct packet *packets;
    size_t capacity; /* zero or a power of two */
    size_t front;
    size_t count;
    bool started; /* the packet in front is partly sent, on `lane` */
    uint16_t lane;
    uint16_t lane_turn;
};

struct injector {
    uint32_t waiting; /* virtual networks with a packet to inject */
    uint16_t queue_turn;
    struct lane *lanes; /* into the router */
    struct source_queue queues[NETWORK_MAX_VIRTUAL_NETWORKS];
};

void injector_release(struct injector *injector);
/* The packet waits for the router to reach the cycle in which it was sent. */
void injector_add(struct injector *injector, const struct packet *packet);
/* One cycle of a router's injector, which has packets. Returns the next in which it has work. */
cycle_t injector_run(struct router *router, cycle_t now);

#endif
