/* The mesh: its wiring, and the interface through which a node injects one flit in a cycle.
 *
 * If the last row of nodes is short, routers without a node complete it, since XY routes need them.
 * Each is ticked by the node to its north. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "interconnect/router.h"
#include "stats/run_directory.h"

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

struct mesh_node {
    uint32_t waiting; /* virtual networks with a packet to inject */
    uint16_t queue_turn;
    struct router *router;
    struct router *spare_router;
    struct source_queue queues[NETWORK_MAX_VIRTUAL_NETWORKS];
    struct lane *lanes; /* into the router */
};

struct mesh {
    struct mesh_node *nodes;
    struct router *routers;
    unsigned port_channels;
    /* Each router has a part of these. */
    struct channel *channels;
    struct lane *lanes;
    struct slot *slots;
    uint8_t *directions;
};

/* A router has buffers at its five inputs and behind its local output, and as many sets of lanes
 * that lead to buffers. */
enum {
    BUFFERED_PORTS = DIRECTION_COUNT + 1
};

static enum direction route_xy(struct position here, struct position there)
{
    if (there.column != here.column)
        return there.column > here.column ? EAST : WEST;
    if (there.row != here.row)
        return there.row > here.row ? SOUTH : NORTH;
    return LOCAL;
}

static void init_router(struct network *network, struct mesh *mesh, unsigned id)
{
    const struct network_config *config = &network->config;
    struct router *router = &mesh->routers[id];
    router->due = CYCLE_NEVER;
    router->occupied_words = (DIRECTION_COUNT * mesh->port_channels + 63) / 64;
    /* With fewer than three stages, both allocations share one. */
    router->allocation_cycles = config->router_stages >= 3;
    router->hop_cycles = config->router_stages - router->allocation_cycles + config->link_latency;
    router->credit_cycles = 1 + config->link_latency;
    router->network = network;
    router->mailbox = &network->mailboxes[id < network->nodes ? id : id - network->columns];
    router->direction_to = &mesh->directions[id * network->nodes];
    for (unsigned node = 0; node < network->nodes; node++)
        router->direction_to[node] = route_xy(network->positions[id], network->positions[node]);
    uint32_t first_lanes = (1U << config->virtual_channels) - 1;
    for (unsigned i = 0; i < network->virtual_networks; i++)
        router->lanes_of[i] = first_lanes << i * config->virtual_channels;
}

static void init_buffers(struct mesh *mesh, unsigned id, unsigned flits)
{
    struct router *router = &mesh->routers[id];
    unsigned width = mesh->port_channels;
    struct slot *slots = &mesh->slots[id * BUFFERED_PORTS * width * flits];
    for (unsigned i = 0; i < BUFFERED_PORTS * width * flits; i++)
        slots[i].next = &slots[i - i % flits + (i + 1) % flits];
    router->channels = &mesh->channels[id * DIRECTION_COUNT * width];
    for (unsigned i = 0; i < DIRECTION_COUNT * width; i++, slots += flits)
        router->channels[i] =
            (struct channel){.front = slots, .number = i, .port = i / width, .index = i % width};
    for (unsigned port = 0; port < DIRECTION_COUNT; port++)
        router->ports[port].lanes = &mesh->lanes[(id * BUFFERED_PORTS + port) * width];
    for (unsigned i = 0; i < width; i++, slots += flits)
        router->ports[LOCAL].lanes[i].back = slots;
}

static void connect_lanes(const struct mesh *mesh, struct lane *lanes, struct router *receiver,
                          enum direction port)
{
    for (unsigned i = 0; i < mesh->port_channels; i++) {
        const struct channel *channel = &receiver->channels[port * mesh->port_channels + i];
        lanes[i] = (struct lane){channel->front, receiver, .channel = channel->number};
    }
}

static void connect_neighbours(const struct mesh *mesh, struct router *from, enum direction forth,
                               struct router *to, enum direction back)
{
    connect_lanes(mesh, from->ports[forth].lanes, to, back);
    connect_lanes(mesh, to->ports[back].lanes, from, forth);
}

/* Joins a router to its node and to the routers before it. */
static void connect_router(const struct network *network, struct mesh *mesh, unsigned id)
{
    struct router *router = &mesh->routers[id];
    if (network->positions[id].column)
        connect_neighbours(mesh, router, WEST, router - 1, EAST);
    if (network->positions[id].row)
        connect_neighbours(mesh, router, NORTH, router - network->columns, SOUTH);
    if (id >= network->nodes) {
        mesh->nodes[id - network->columns].spare_router = router;
        return;
    }
    struct mesh_node *node = &mesh->nodes[id];
    node->router = router;
    node->lanes = &mesh->lanes[(id * BUFFERED_PORTS + DIRECTION_COUNT) * mesh->port_channels];
    connect_lanes(mesh, node->lanes, router, LOCAL);
}

static void create(struct network *network)
{
    unsigned routers = network->columns * network->rows;
    unsigned width = network->virtual_networks * network->config.virtual_channels;
    unsigned buffers = routers * BUFFERED_PORTS * width;
    struct mesh *mesh = alloc_zeroed(1, sizeof *mesh);
    *mesh = (struct mesh){
        .nodes = alloc_zeroed(network->nodes, sizeof *mesh->nodes),
        .routers = alloc_zeroed(routers, sizeof *mesh->routers),
        .port_channels = width,
        .channels = alloc_aligned(routers * DIRECTION_COUNT * width, sizeof *mesh->channels),
        .lanes = alloc_zeroed(buffers, sizeof *mesh->lanes),
        .slots = alloc_zeroed(buffers * network->config.buffer_flits, sizeof *mesh->slots),
        .directions = alloc_zeroed(routers, network->nodes),
    };
    network->state = mesh;
    for (unsigned id = 0; id < routers; id++) {
        init_router(network, mesh, id);
        init_buffers(mesh, id, network->config.buffer_flits);
        connect_router(network, mesh, id);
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
    free(mesh->channels);
    free(mesh->lanes);
    free(mesh->slots);
    free(mesh->directions);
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
        return lane_has_credit(&node->lanes[queue->lane], now);
    for (uint32_t lanes = node->router->lanes_of[virtual_network]; lanes;) {
        queue->lane = round_robin(lanes, queue->lane_turn);
        if (lane_has_credit(&node->lanes[queue->lane], now)) {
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
    lane_send(&node->lanes[queue->lane], packet, arrival);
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

/* Nothing that happens from now on can reach a router by the next cycle, so it runs that one too,
 * which saves visits. */
static void run_router(struct router *router, cycle_t now)
{
    if (router->due <= now)
        router_run(router, now + 1);
    else
        mailbox_wake(router->mailbox, router->due);
}

static __attribute__((noinline)) void run_node(struct mesh_node *node, unsigned link_latency,
                                               cycle_t now)
{
    inject(node, now + 1 + link_latency, now);
    mailbox_wake(node->router->mailbox, node->waiting ? now + 1 : CYCLE_NEVER);
    run_router(node->router, now);
    if (node->spare_router)
        run_router(node->spare_router, now);
}

static void tick(struct network *network, unsigned id, cycle_t now)
{
    struct mesh *mesh = network->state;
    struct mesh_node *node = &mesh->nodes[id];
    if (node->waiting || node->spare_router)
        run_node(node, network->config.link_latency, now);
    else
        run_router(node->router, now);
}

static void divide(struct network *network)
{
    const struct mesh *mesh = network->state;
    for (struct router *router = mesh->routers;
         router < mesh->routers + network->columns * network->rows; router++) {
        for (unsigned direction = 0; direction < LOCAL; direction++) {
            struct lane *lanes = router->ports[direction].lanes;
            for (unsigned i = 0; i < mesh->port_channels && lanes[i].receiver; i++)
                lanes[i].outbox =
                    network_outbox(network, router->mailbox, lanes[i].receiver->mailbox);
        }
    }
}

static void report(const struct network *network, struct stats *stats)
{
    const struct mesh *mesh = network->state;
    struct stats_table *table =
        stats_add_table(stats, RUN_LINKS_TABLE, "router,east,west,south,north,local");
    for (unsigned id = 0; id < network->columns * network->rows; id++) {
        struct position place = network->positions[id];
        uint64_t *flits = stats_table_row(table, "%u %u", place.column, place.row);
        for (unsigned direction = 0; direction < DIRECTION_COUNT; direction++)
            flits[direction] += mesh->routers[id].ports[direction].flits;
    }
}

const struct network_model mesh_model = {create, destroy, send, tick, report, divide};
