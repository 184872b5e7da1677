/* What a network model is given and what it provides. A model is a row of the table in network.c.
 */
#ifndef CMPSIM_INTERCONNECT_MODEL_H
#define CMPSIM_INTERCONNECT_MODEL_H

#include "interconnect/network.h"
#include "interconnect/timetable.h"

struct packet {
    struct payload payload;
    uint32_t sent; /* the low bits of the cycle */
    uint16_t destination;
    uint8_t virtual_network;
    uint8_t flits;
};

struct network_counters {
    uint64_t packets;
    uint64_t flits;
    uint64_t hops;
    uint64_t packet_cycles;
};

struct position {
    uint16_t column;
    uint16_t row;
};

/* A letter, or news of a flit, for another district. */
struct crossing_post {
    struct mailbox *mailbox;
    struct router *router; /* NULL for a letter */
    cycle_t arrival;
    unsigned number; /* the flit's channel, or the letter's sender */
    struct payload payload;
};

/* From one district to another. */
struct outbox {
    _Alignas(64) struct crossing_post *posts;
    size_t count;
    size_t capacity;
};

void outbox_add(struct outbox *outbox, struct crossing_post post);

struct network {
    struct outbox *outboxes;      /* for each receiver, from each sender */
    struct timetable *timetables; /* for each district */
    unsigned districts;
    struct network_config config;
    const struct network_model *model;
    unsigned nodes;
    unsigned virtual_networks;
    unsigned columns;
    unsigned rows;
    struct position *positions; /* of all columns * rows routers */
    struct mailbox *mailboxes;
    struct network_counters *counters; /* for each node */
    void *state;                       /* the model's own */
};

/* A model that works out the arrival when a packet is sent needs only `send`. */
struct network_model {
    void (*create)(struct network *network);
    void (*destroy)(struct network *network);
    void (*send)(struct network *network, unsigned source, const struct packet *packet,
                 cycle_t now);
    void (*report)(const struct network *network, struct stats *stats);
    void (*divide)(struct network *network);
};

extern const struct network_model mesh_model;
extern const struct network_model hops_model;
extern const struct network_model ideal_network_model;

/* NULL within a district. */
struct outbox *network_outbox(const struct network *network, unsigned from, unsigned to);

unsigned network_hops(const struct network *network, unsigned source, unsigned destination);
/* A packet's time in an empty mesh whose buffers are deep enough never to wait for a credit. */
unsigned network_unhindered_cycles(const struct network *network, unsigned source,
                                   const struct packet *packet);

/* Called while `node` is being simulated, with an `arrival` that it has yet to reach. */
void network_deliver(struct network *network, unsigned node, const struct packet *packet,
                     cycle_t arrival);

#endif
