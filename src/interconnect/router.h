/* An input-queued wormhole router with virtual channels, credits and XY routing.
 *
 * Links and credits have no queues of their own. A sender writes a flit straight into its slot in
 * the receiver's buffer, stamped with the cycle in which it arrives; the receiver stamps the slot
 * that it empties with the cycle in which the credit gets back. Both lie at least two cycles ahead,
 * so it does not matter which of the two routers is simulated first, or whether both are at once.
 */
#ifndef CMPSIM_INTERCONNECT_ROUTER_H
#define CMPSIM_INTERCONNECT_ROUTER_H

#include "interconnect/injector.h"

enum direction {
    EAST,
    WEST,
    SOUTH,
    NORTH,
    LOCAL,
    DIRECTION_COUNT,
};

enum {
    MAX_PORT_CHANNELS = NETWORK_MAX_VIRTUAL_NETWORKS * NETWORK_MAX_VIRTUAL_CHANNELS,
    MAX_ROUTER_CHANNELS = DIRECTION_COUNT * MAX_PORT_CHANNELS,
};

/* Added to a stamp, this puts the credit beyond every cycle. */
#define SLOT_FULL (UINT64_C(1) << 63)

struct slot {
    cycle_t stamp;
    struct slot *next;  /* round the buffer */
    struct packet flit; /* its `flits` counts down, to 1 in the tail */
};

/* Below, a `turn` is the pointer of a round-robin arbiter. */

/* The sender's end of a virtual channel. */
struct lane {
    struct slot *back;
    struct router *receiver; /* NULL if the node itself receives */
    struct outbox *outbox;   /* if that is in another district */
    uint16_t channel;        /* its number there */
    uint16_t channel_turn;
};

/* The receiver's end. A router's channels are numbered port by port. */
struct channel {
    struct slot *front;
    struct lane *lane; /* held by the packet in front, or NULL */
    uint16_t direction;
    uint16_t lane_index;
    uint16_t lane_turn;
    uint16_t number;
    uint16_t port;
    uint16_t index; /* within the port */
};

/* The arbiters of one side of the router. */
struct port {
    uint32_t held_lanes;
    uint16_t direction_turn; /* as an input: which output to ask for, */
    uint16_t channel_turn;   /* and for which channel */
    uint16_t port_turn;      /* as an output: which input to grant */
    struct lane *lanes;
    uint64_t flits; /* that have left by it */
};

struct router {
    _Alignas(64) struct wake_cell wake;
    uint64_t occupied[(MAX_ROUTER_CHANNELS + 63) / 64]; /* channels with flits in or on the way */
    unsigned occupied_words;
    unsigned allocation_cycles; /* from getting a lane to asking for the switch */
    unsigned hop_cycles;        /* from winning the switch to arriving */
    unsigned credit_cycles;     /* from winning the switch to the slot's next use */
    struct timetable *timetable;
    struct channel *channels;
    uint8_t *direction_to; /* by destination */
    struct network *network;
    uint32_t lanes_of[NETWORK_MAX_VIRTUAL_NETWORKS];
    struct port ports[DIRECTION_COUNT];
    struct injector injector;
};

/* Simulates the cycles up to `last` in which the router has work. */
void router_run(struct router *router, cycle_t last);

/* The first member of a set, which must not be empty, at or after `turn` and going round. */
static inline unsigned round_robin(uint32_t set, unsigned turn)
{
    return (turn + __builtin_ctzll(((uint64_t)set << 32 | set) >> turn)) % 32;
}

static inline cycle_t slot_stamp(const struct slot *slot)
{
    return __atomic_load_n(&slot->stamp, __ATOMIC_ACQUIRE);
}

static inline void slot_set_stamp(struct slot *slot, cycle_t stamp)
{
    __atomic_store_n(&slot->stamp, stamp, __ATOMIC_RELEASE);
}

static inline bool lane_has_credit(const struct lane *lane, cycle_t now)
{
    return slot_stamp(lane->back) <= now;
}

ALWAYS_INLINE void router_expect(struct router *router, unsigned channel, cycle_t arrival)
{
    router->occupied[channel / 64] |= UINT64_C(1) << channel % 64;
    wake_by(&router->wake, arrival);
}

/* Spends a credit to put a flit on the link to a router. */
ALWAYS_INLINE void lane_send(struct lane *lane, const struct packet *flit, cycle_t arrival)
{
    struct slot *slot = lane->back;
    slot->flit = *flit;
    slot_set_stamp(slot, SLOT_FULL + arrival);
    lane->back = slot->next;
    if (UNLIKELY(lane->outbox))
        outbox_add(lane->outbox,
                   (struct crossing_post){NULL, lane->receiver, arrival, lane->channel});
    else
        router_expect(lane->receiver, lane->channel, arrival);
}

#endif
