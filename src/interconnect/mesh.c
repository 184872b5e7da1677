/* The mesh: its wiring, and the interface through which a node injects one flit in a cycle.
 *
 * If the last row of nodes is short, routers without a node complete it, since XY routes need them.
 * Each is ticked by the node to its north. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "interconnect/router.h"

/* The packets that a node has yet to inject into one virtual network: a ring that grows. */
struct source_queue {
    struct packet *packets;
    size_t capacity; /* zero or a power of two */
    size_t front;
    size_t count;
    bool started; /* the packet in front is partly sent, on `lane` */
    uint8_t lane;
    uint8_t lane_turn;
};

struct mesh_node {
    uint32_t waiting; /* virtual networks with a packet to inject */
    uint8_t queue_turn;
    struct router *router;
    struct router *spare_router;
    struct source_queue queues[NETWORK_MAX_VIRTUAL_NETWORKS];
    struct output_port injection;
};

struct mesh {
    struct mesh_node *nodes;
    struct router *routers;
    struct slot *slots;
};

/* A router's buffers are those of its five inputs, and the node's own behind the local output. */
enum {
    BUFFERED_PORTS = DIRECTION_COUNT + 1
};

static unsigned channel_count(const struct network *network)
{
    return network->virtual_networks * network->config.virtual_channels;
}

static void init_router(struct network *network, struct router *router, unsigned id,
                        struct slot *slots)
{
    const struct network_config *config = &network->config;
    router->due = CYCLE_NEVER;
    router->buffer_flits = config->buffer_flits;
    /* With fewer than three stages, both allocations share one. */
    router->allocation_cycles = config->router_stages >= 3;
    router->hop_cycles = config->router_stages - router->allocation_cycles + config->link_latency;
    router->credit_cycles = 1 + config->link_latency;
    router->position = network->positions[id];
    router->network = network;
    router->mailbox = &network->mailboxes[id < network->nodes ? id : id - network->columns];
    uint32_t first_lanes = (1U << config->virtual_channels) - 1;
    for (unsigned i = 0; i < network->virtual_networks; i++)
        router->lanes_of[i] = first_lanes << i * config->virtual_channels;
    for (unsigned index = 0; index < channel_count(network); index++) {
        for (unsigned port = 0; port < DIRECTION_COUNT; port++, slots += config->buffer_flits)
            router->inputs[port].channels[index] =
                (struct input_channel){.slots = slots, .port = port, .index = index};
        router->outputs[LOCAL].lanes[index].slots = slots;
        slots += config->buffer_flits;
    }
}

static void connect_output(struct output_port *output, struct router *receiver, enum direction port)
{
    output->receiver = receiver;
    output->receiving_port = port;
    for (unsigned i = 0; i < PORT_CHANNELS; i++)
        output->lanes[i].slots = receiver->inputs[port].channels[i].slots;
}

static void connect_neighbours(struct router *from, enum direction forth, struct router *to,
                               enum direction back)
{
    connect_output(&from->outputs[forth], to, back);
    connect_output(&to->outputs[back], from, forth);
}

static void create(struct network *network)
{
    unsigned columns = network->columns;
    unsigned router_count = columns * network->rows;
    size_t slot_count = BUFFERED_PORTS * channel_count(network) * network->config.buffer_flits;
    struct mesh *mesh = alloc_zeroed(1, sizeof *mesh);
    mesh->nodes = alloc_zeroed(network->nodes, sizeof *mesh->nodes);
    mesh->routers = alloc_zeroed(router_count, sizeof *mesh->routers);
    mesh->slots = alloc_aligned(router_count * slot_count, sizeof *mesh->slots);
    network->state = mesh;

    for (unsigned id = 0; id < router_count; id++) {
        struct router *router = &mesh->routers[id];
        init_router(network, router, id, &mesh->slots[id * slot_count]);
        if (router->position.column)
            connect_neighbours(router, WEST, router - 1, EAST);
        if (router->position.row)
            connect_neighbours(router, NORTH, router - columns, SOUTH);
        if (id < network->nodes) {
            mesh->nodes[id].router = router;
            connect_output(&mesh->nodes[id].injection, router, LOCAL);
        } else {
            mesh->nodes[id - columns].spare_router = router;
        }
    }
}

static void destroy(struct network *network)
{
    struct mesh *mesh = network->state;
    for (unsigned id = 0; id < network->nodes; id++)
        for (unsigned i = 0; i < network->virtual_networks; i++)
            free(mesh->nodes[id].queues[i].packets);
    free(mesh->nodes);
    free(mesh->routers);
    free(mesh->slots);
    free(mesh);
}

static void grow_queue(struct source_queue *queue)
{
    size_t old_capacity = queue->capacity;
    queue->capacity = old_capacity ? 2 * old_capacity : 4;
    queue->packets = alloc_resize(queue->packets, queue->capacity, sizeof *queue->packets);
    memcpy(&queue->packets[old_capacity], queue->packets, queue->front * sizeof *queue->packets);
}

static void send(struct network *network, unsigned source, const struct packet *packet, cycle_t now)
{
    struct mesh *mesh = network->state;
    struct mesh_node *node = &mesh->nodes[source];
    struct source_queue *queue = &node->queues[packet->virtual_network];
    if (UNLIKELY(queue->count == queue->capacity))
        grow_queue(queue);
    queue->packets[(queue->front + queue->count++) & (queue->capacity - 1)] = *packet;
    node->waiting |= 1U << packet->virtual_network;
    mailbox_wake(&network->mailboxes[source], now);
}

/* A new packet takes the next lane that has a credit, and keeps it up to its tail. */
static bool find_credit(struct mesh_node *node, unsigned virtual_network, cycle_t now)
{
    struct source_queue *queue = &node->queues[virtual_network];
    if (queue->started)
        return lane_has_credit(&node->injection.lanes[queue->lane], now);
    for (uint32_t lanes = node->router->lanes_of[virtual_network]; lanes;) {
        queue->lane = round_robin(lanes, queue->lane_turn);
        if (lane_has_credit(&node->injection.lanes[queue->lane], now)) {
            queue->lane_turn = queue->lane + 1;
            return true;
        }
        lanes &= ~(1U << queue->lane);
    }
    return false;
}

static void inject_flit(struct mesh_node *node, unsigned virtual_network, cycle_t arrival)
{
    struct source_queue *queue = &node->queues[virtual_network];
    struct packet *packet = &queue->packets[queue->front];
    output_send(&node->injection, queue->lane, packet, arrival);
    node->queue_turn = virtual_network + 1;
    queue->started = --packet->flits != 0;
    if (queue->started)
        return;
    queue->front = (queue->front + 1) & (queue->capacity - 1);
    if (--queue->count == 0)
        node->waiting &= ~(1U << virtual_network);
}

static void inject(struct mesh_node *node, cycle_t arrival, cycle_t now)
{
    for (uint32_t waiting = node->waiting; waiting;) {
        unsigned virtual_network = round_robin(waiting, node->queue_turn);
        if (find_credit(node, virtual_network, now)) {
            inject_flit(node, virtual_network, arrival);
            return;
        }
        waiting &= ~(1U << virtual_network);
    }
}

static cycle_t tick(struct network *network, unsigned id, cycle_t now)
{
    struct mesh *mesh = network->state;
    struct mesh_node *node = &mesh->nodes[id];
    struct router *spare = node->spare_router;
    inject(node, now + 1 + network->config.link_latency, now);
    if (node->router->due <= now)
        router_tick(node->router, now);
    if (spare && spare->due <= now)
        router_tick(spare, now);
    if (node->waiting)
        return now + 1;
    return min_u64(node->router->due, spare ? spare->due : CYCLE_NEVER);
}

const struct network_model mesh_model = {create, destroy, send, tick};
