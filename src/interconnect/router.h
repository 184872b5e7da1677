/* An input-queued wormhole router with virtual channels, credits and XY routing.
 *
 * Links and credits have no queues of their own. A sender writes a flit straight into its slot in
 * the receiver's buffer, stamped with the cycle in which it arrives; the receiver stamps the slot
 * that it empties with the cycle in which the credit gets back. Both cycles lie ahead, so it does
 * not matter which of the two routers is simulated first. */
#ifndef CMPSIM_INTERCONNECT_ROUTER_H
#define CMPSIM_INTERCONNECT_ROUTER_H

#include "interconnect/model.h"

enum direction {
    EAST,
    WEST,
    SOUTH,
    NORTH,
    LOCAL,
    DIRECTION_COUNT,
};

enum {
    PORT_CHANNELS = NETWORK_MAX_VIRTUAL_NETWORKS * NETWORK_MAX_VIRTUAL_CHANNELS
};

/* Added to a stamp, this puts the credit beyond every cycle. */
#define SLOT_FULL (UINT64_C(1) << 63)

struct slot {
    cycle_t stamp;
    struct packet flit; /* its `flits` counts down, to 1 in the tail */
};

/* A member named `turn` is the pointer of a round-robin arbiter. */
struct input_channel {
    struct slot *slots;
    uint8_t front;
    bool allocated; /* the packet in front holds `lane` of `direction` */
    uint8_t direction;
    uint8_t lane;
    uint8_t lane_turn;
    uint8_t port; /* where this channel is */
    uint8_t index;
};

struct input_port {
    uint32_t occupied; /* channels with flits in them or on their way */
    uint8_t direction_turn;
    uint8_t channel_turn;
    struct input_channel channels[PORT_CHANNELS];
};

/* The sender's end of a virtual channel. */
struct lane {
    struct slot *slots;
    uint8_t back;
    uint8_t input_turn;
};

struct output_port {
    struct router *receiver; /* NULL if the node itself receives */
    enum direction receiving_port;
    uint32_t held; /* lanes that belong to a packet */
    uint8_t port_turn;
    struct lane lanes[PORT_CHANNELS];
};

struct router {
    cycle_t due;
    uint32_t occupied_ports;
    unsigned buffer_flits;
    unsigned allocation_cycles; /* from getting a lane to asking for the switch */
    unsigned hop_cycles;        /* from winning the switch to arriving */
    unsigned credit_cycles;     /* from winning the switch to the slot's next use */
    struct position position;
    struct network *network;
    struct mailbox *mailbox; /* of the node that ticks this router */
    uint32_t lanes_of[NETWORK_MAX_VIRTUAL_NETWORKS];
    struct input_port inputs[DIRECTION_COUNT];
    struct output_port outputs[DIRECTION_COUNT];
};

void router_tick(struct router *router, cycle_t now);

/* The first member of a set, which must not be empty, at or after `turn` and going round. */
static inline unsigned round_robin(uint32_t set, unsigned turn)
{
    uint64_t ahead = (uint64_t)set >> turn << turn;
    return __builtin_ctzll(ahead ? ahead : set);
}

static inline uint8_t next_slot(const struct router *router, unsigned slot)
{
    return slot + 1 == router->buffer_flits ? 0 : slot + 1;
}

static inline bool lane_has_credit(const struct lane *lane, cycle_t now)
{
    return lane->slots[lane->back].stamp <= now;
}

/* Spends a credit to put a flit on the link to another router. */
static inline void output_send(struct output_port *output, unsigned index,
                               const struct packet *flit, cycle_t arrival)
{
    struct router *receiver = output->receiver;
    struct lane *lane = &output->lanes[index];
    lane->slots[lane->back] = (struct slot){SLOT_FULL + arrival, *flit};
    lane->back = next_slot(receiver, lane->back);
    receiver->inputs[output->receiving_port].occupied |= 1U << index;
    receiver->occupied_ports |= 1U << output->receiving_port;
    receiver->due = min_u64(receiver->due, arrival);
    mailbox_wake(receiver->mailbox, arrival);
}

#endif
