/* One cycle of a router: virtual-channel allocation for heads, then switch allocation for all
 * flits. Both allocators are separable, input first, round robin and of one iteration. Routes cost
 * no time (look-ahead), and there is no speculation, bypass or priority. */
#include "interconnect/router.h"

/* When the flit in front may take its next step. Beyond every cycle if the channel is empty. */
static cycle_t front_cycle(const struct channel *channel)
{
    return slot_stamp(channel->front) ^ SLOT_FULL;
}

/* The input's half of lane allocation. False if every lane that the head could use is held. */
ALWAYS_INLINE bool choose_lane(const struct router *router, struct channel *channel)
{
    uint32_t vacant = router->lanes_of[channel->front->flit.virtual_network] &
                      ~router->ports[channel->direction].held_lanes;
    if (vacant)
        channel->lane_index = round_robin(vacant, channel->lane_turn);
    return vacant;
}

ALWAYS_INLINE void grant_lane(struct router *router, struct channel *channel, cycle_t now)
{
    struct port *output = &router->ports[channel->direction];
    output->held_lanes |= 1U << channel->lane_index;
    channel->lane = &output->lanes[channel->lane_index];
    channel->lane->channel_turn = channel->number + 1;
    channel->lane_turn = channel->lane_index + 1;
    slot_set_stamp(channel->front, SLOT_FULL + now + router->allocation_cycles);
}

/* `ready` is in the order of the channels' numbers. */
static void allocate_lanes(struct router *router, struct channel *const *ready, unsigned count,
                           cycle_t now)
{
    struct channel *askers[MAX_ROUTER_CHANNELS];
    unsigned asker_count = 0;
    for (unsigned i = 0; i < count; i++)
        if (!ready[i]->lane && choose_lane(router, ready[i]))
            askers[asker_count++] = ready[i];
    for (unsigned i = 0; i < asker_count; i++) {
        struct channel *winner = askers[i];
        const struct port *output = &router->ports[winner->direction];
        if (output->held_lanes >> winner->lane_index & 1)
            continue;
        unsigned turn = output->lanes[winner->lane_index].channel_turn;
        for (unsigned j = i + 1; j < asker_count && winner->number < turn; j++)
            if (askers[j]->direction == winner->direction &&
                askers[j]->lane_index == winner->lane_index && askers[j]->number >= turn)
                winner = askers[j];
        grant_lane(router, winner, now);
    }
}

ALWAYS_INLINE bool wants_switch(const struct channel *channel, cycle_t now)
{
    return channel->lane && front_cycle(channel) <= now && lane_has_credit(channel->lane, now);
}

/* The node takes a flit in the cycle in which it arrives, and returns the credit at once. */
ALWAYS_INLINE void eject(struct router *router, struct lane *lane, const struct packet *flit,
                         cycle_t arrival)
{
    lane->back->stamp = arrival + router->credit_cycles;
    lane->back = lane->back->next;
    if (flit->flits > 1)
        return;
    router->timetable->forecast.overdue--;
    network_deliver(router->network, flit->destination, flit, arrival);
}

ALWAYS_INLINE void cross_switch(struct router *router, struct channel *channel, cycle_t now)
{
    struct port *input = &router->ports[channel->port];
    struct port *output = &router->ports[channel->direction];
    struct slot *slot = channel->front;
    struct lane *lane = channel->lane;
    input->direction_turn = channel->direction + 1;
    input->channel_turn = channel->index + 1;
    output->port_turn = channel->port + 1;
    output->flits++;

    bool is_tail = slot->flit.flits == 1;
    output->held_lanes ^= (uint32_t)is_tail << channel->lane_index;
    channel->lane = is_tail ? NULL : lane;
    slot_set_stamp(slot, now + router->credit_cycles);
    channel->front = slot->next;
    uint64_t is_empty = slot_stamp(channel->front) < SLOT_FULL;
    router->occupied[channel->number / 64] ^= is_empty << channel->number % 64;

    if (lane->receiver)
        lane_send(lane, &slot->flit, now + router->hop_cycles);
    else
        eject(router, lane, &slot->flit, now + router->hop_cycles);
}

static void allocate_switch(struct router *router, struct channel *const *ready, unsigned count,
                            cycle_t now)
{
    /* Each arbiter keeps the candidate that comes soonest after its turn. */
    struct channel *input_choice[DIRECTION_COUNT];
    unsigned input_distance[DIRECTION_COUNT];
    unsigned inputs = 0;
    for (unsigned i = 0; i < count; i++) {
        struct channel *channel = ready[i];
        if (!wants_switch(channel, now))
            continue;
        const struct port *input = &router->ports[channel->port];
        unsigned distance = (uint8_t)(channel->direction - input->direction_turn) << 8 |
                            (uint8_t)(channel->index - input->channel_turn);
        if (!(inputs >> channel->port & 1) || distance < input_distance[channel->port]) {
            input_choice[channel->port] = channel;
            input_distance[channel->port] = distance;
        }
        inputs |= 1U << channel->port;
    }
    uint8_t inputs_wanting[DIRECTION_COUNT] = {0};
    unsigned outputs = 0;
    for (; inputs; inputs &= inputs - 1) {
        const struct channel *channel = input_choice[__builtin_ctz(inputs)];
        inputs_wanting[channel->direction] |= 1U << channel->port;
        outputs |= 1U << channel->direction;
    }
    for (; outputs; outputs &= outputs - 1) {
        unsigned output = __builtin_ctz(outputs);
        unsigned input = round_robin(inputs_wanting[output], router->ports[output].port_turn);
        cross_switch(router, input_choice[input], now);
    }
}

static __attribute__((noinline)) void arbitrate(struct router *router, struct channel *const *ready,
                                                unsigned count, cycle_t now)
{
    allocate_lanes(router, ready, count, now);
    allocate_switch(router, ready, count, now);
}

/* The usual case. With no rival, a flit wins whatever it can ask for. */
ALWAYS_INLINE void advance_alone(struct router *router, struct channel *channel, cycle_t now)
{
    if (!channel->lane && choose_lane(router, channel))
        grant_lane(router, channel, now);
    if (wants_switch(channel, now))
        cross_switch(router, channel, now);
}

static void route(const struct router *router, struct channel *channel)
{
    channel->direction = router->direction_to[channel->front->flit.destination];
}

/* Returns the next cycle with work, or one beyond all. */
static cycle_t run_crowded_cycle(struct router *router, cycle_t now)
{
    struct channel *ready[MAX_ROUTER_CHANNELS];
    unsigned count = 0;
    cycle_t due = CYCLE_NEVER;
    for (unsigned word = 0; word < router->occupied_words; word++) {
        for (uint64_t bits = router->occupied[word]; bits; bits &= bits - 1) {
            struct channel *channel = &router->channels[word * 64 + __builtin_ctzll(bits)];
            cycle_t cycle = front_cycle(channel);
            route(router, channel);
            ready[count] = channel;
            count += cycle <= now;
            due = min_u64(due, cycle | -(cycle_t)(cycle <= now));
        }
    }
    if (count == 1)
        advance_alone(router, ready[0], now);
    else if (count)
        arbitrate(router, ready, count, now);
    for (unsigned i = 0; i < count; i++)
        due = min_u64(due, front_cycle(ready[i]));
    return due;
}

ALWAYS_INLINE cycle_t run_cycle(struct router *router, cycle_t now)
{
    uint64_t occupied = router->occupied[0];
    if (router->occupied_words > 1 || __builtin_popcountll(occupied) != 1)
        return run_crowded_cycle(router, now);
    struct channel *channel = &router->channels[__builtin_ctzll(occupied)];
    if (front_cycle(channel) <= now) {
        route(router, channel);
        advance_alone(router, channel, now);
    }
    return front_cycle(channel);
}

void router_run(struct router *router, cycle_t last)
{
    cycle_t now = *router->wake.cycle;
    do {
        cycle_t due = router->injector.waiting ? injector_run(router, now) : CYCLE_NEVER;
        now = max_u64(min_u64(due, run_cycle(router, now)), now + 1);
    } while (now <= last);
    *router->wake.cycle = now < SLOT_FULL ? now : CYCLE_NEVER;
}
