/* One cycle of a router: virtual-channel allocation for heads, then switch allocation for all
 * flits. Both allocators are separable, input first, round robin and of one iteration. Routes cost
 * no time (look-ahead), and there is no speculation, bypass or priority. */
#include "interconnect/router.h"

enum {
    INPUT_CHANNELS = DIRECTION_COUNT * PORT_CHANNELS
};

static struct slot *front_slot(const struct input_channel *channel)
{
    return &channel->slots[channel->front];
}

/* When the flit in front may take its next step. Beyond every cycle if the channel is empty. */
static cycle_t front_cycle(const struct input_channel *channel)
{
    return front_slot(channel)->stamp ^ SLOT_FULL;
}

static enum direction route_xy(const struct router *router, unsigned destination)
{
    struct position here = router->position;
    struct position there = router->network->positions[destination];
    enum direction across = there.column > here.column ? EAST : WEST;
    enum direction along = there.row > here.row ? SOUTH : NORTH;
    return there.column != here.column ? across : there.row != here.row ? along : LOCAL;
}

/* The input's half of lane allocation. False if every lane that the head could use is held. */
ALWAYS_INLINE bool choose_lane(const struct router *router, struct input_channel *channel)
{
    const struct packet *head = &front_slot(channel)->flit;
    channel->direction = route_xy(router, head->destination);
    uint32_t vacant =
        router->lanes_of[head->virtual_network] & ~router->outputs[channel->direction].held;
    if (vacant)
        channel->lane = round_robin(vacant, channel->lane_turn);
    return vacant;
}

static unsigned input_number(const struct input_channel *channel)
{
    return channel->port * PORT_CHANNELS + channel->index;
}

ALWAYS_INLINE void grant_lane(struct router *router, struct input_channel *channel, cycle_t now)
{
    struct output_port *output = &router->outputs[channel->direction];
    output->held |= 1U << channel->lane;
    output->lanes[channel->lane].input_turn = input_number(channel) + 1;
    channel->lane_turn = channel->lane + 1;
    channel->allocated = true;
    front_slot(channel)->stamp = SLOT_FULL + now + router->allocation_cycles;
}

/* `ready` is in the order of input numbers. */
static void allocate_lanes(struct router *router, struct input_channel *const *ready,
                           unsigned count, cycle_t now)
{
    struct input_channel *askers[INPUT_CHANNELS];
    unsigned asker_count = 0;
    for (unsigned i = 0; i < count; i++)
        if (!ready[i]->allocated && choose_lane(router, ready[i]))
            askers[asker_count++] = ready[i];
    for (unsigned i = 0; i < asker_count; i++) {
        struct input_channel *winner = askers[i];
        const struct output_port *output = &router->outputs[winner->direction];
        if (output->held >> winner->lane & 1)
            continue;
        unsigned turn = output->lanes[winner->lane].input_turn;
        for (unsigned j = i + 1; j < asker_count && input_number(winner) < turn; j++)
            if (askers[j]->direction == winner->direction && askers[j]->lane == winner->lane &&
                input_number(askers[j]) >= turn)
                winner = askers[j];
        grant_lane(router, winner, now);
    }
}

ALWAYS_INLINE bool wants_switch(const struct router *router, const struct input_channel *channel,
                                cycle_t now)
{
    return channel->allocated && front_cycle(channel) <= now &&
           lane_has_credit(&router->outputs[channel->direction].lanes[channel->lane], now);
}

/* The node takes a flit in the cycle in which it arrives, and returns the credit at once. */
ALWAYS_INLINE void eject(struct router *router, struct lane *lane, const struct packet *flit,
                         cycle_t arrival)
{
    lane->slots[lane->back].stamp = arrival + router->credit_cycles;
    lane->back = next_slot(router, lane->back);
    if (flit->flits == 1)
        network_deliver(router->network, flit->destination, flit, arrival);
}

ALWAYS_INLINE void cross_switch(struct router *router, struct input_channel *channel, cycle_t now)
{
    struct input_port *input = &router->inputs[channel->port];
    struct output_port *output = &router->outputs[channel->direction];
    struct slot *slot = front_slot(channel);
    input->direction_turn = channel->direction + 1;
    input->channel_turn = channel->index + 1;
    output->port_turn = channel->port + 1;

    if (output->receiver)
        output_send(output, channel->lane, &slot->flit, now + router->hop_cycles);
    else
        eject(router, &output->lanes[channel->lane], &slot->flit, now + router->hop_cycles);
    bool is_tail = slot->flit.flits == 1;
    output->held &= ~((uint32_t)is_tail << channel->lane);
    channel->allocated = !is_tail;

    slot->stamp = now + router->credit_cycles;
    channel->front = next_slot(router, channel->front);
    input->occupied &= ~((uint32_t)(front_slot(channel)->stamp < SLOT_FULL) << channel->index);
    router->occupied_ports &= ~((uint32_t)!input->occupied << channel->port);
}

static void allocate_switch(struct router *router, struct input_channel *const *ready,
                            unsigned count, cycle_t now)
{
    uint32_t channels[DIRECTION_COUNT][DIRECTION_COUNT] = {{0}}; /* by input port and direction */
    uint8_t directions_wanted[DIRECTION_COUNT] = {0};
    uint32_t asking_ports = 0;
    for (unsigned i = 0; i < count; i++) {
        const struct input_channel *channel = ready[i];
        if (!wants_switch(router, channel, now))
            continue;
        channels[channel->port][channel->direction] |= 1U << channel->index;
        directions_wanted[channel->port] |= 1U << channel->direction;
        asking_ports |= 1U << channel->port;
    }
    uint8_t ports_wanting[DIRECTION_COUNT] = {0};
    uint32_t asked_directions = 0;
    for (; asking_ports; asking_ports &= asking_ports - 1) {
        unsigned port = __builtin_ctz(asking_ports);
        unsigned direction =
            round_robin(directions_wanted[port], router->inputs[port].direction_turn);
        ports_wanting[direction] |= 1U << port;
        asked_directions |= 1U << direction;
    }
    for (; asked_directions; asked_directions &= asked_directions - 1) {
        unsigned direction = __builtin_ctz(asked_directions);
        unsigned port = round_robin(ports_wanting[direction], router->outputs[direction].port_turn);
        struct input_port *input = &router->inputs[port];
        unsigned index = round_robin(channels[port][direction], input->channel_turn);
        cross_switch(router, &input->channels[index], now);
    }
}

/* The usual case. With no rival, a flit wins whatever it can ask for. */
ALWAYS_INLINE void advance_alone(struct router *router, struct input_channel *channel, cycle_t now)
{
    if (!channel->allocated && choose_lane(router, channel))
        grant_lane(router, channel, now);
    if (wants_switch(router, channel, now))
        cross_switch(router, channel, now);
}

void router_tick(struct router *router, cycle_t now)
{
    struct input_channel *ready[INPUT_CHANNELS];
    unsigned count = 0;
    cycle_t due = CYCLE_NEVER;
    for (uint32_t ports = router->occupied_ports; ports; ports &= ports - 1) {
        struct input_port *input = &router->inputs[__builtin_ctz(ports)];
        for (uint32_t channels = input->occupied; channels; channels &= channels - 1) {
            struct input_channel *channel = &input->channels[__builtin_ctz(channels)];
            cycle_t cycle = front_cycle(channel);
            ready[count] = channel;
            count += cycle <= now;
            due = min_u64(due, cycle <= now ? CYCLE_NEVER : cycle);
        }
    }
    if (count == 1) {
        advance_alone(router, ready[0], now);
    } else {
        allocate_lanes(router, ready, count, now);
        allocate_switch(router, ready, count, now);
    }
    for (unsigned i = 0; i < count; i++)
        due = min_u64(due, front_cycle(ready[i]));
    router->due = due < SLOT_FULL ? max_u64(due, now + 1) : CYCLE_NEVER;
}
