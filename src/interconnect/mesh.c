/* The mesh's wiring. If the last row of nodes is short, routers without a node complete it, since
 * XY routes need them. */
#include <stdlib.h>

#include "base/alloc.h"
#include "interconnect/router.h"
#include "stats/run_directory.h"

struct mesh {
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
    router->occupied_words = (DIRECTION_COUNT * mesh->port_channels + 63) / 64;
    /* With fewer than three stages, both allocations share one. */
    router->allocation_cycles = config->router_stages >= 3;
    router->hop_cycles = config->router_stages - router->allocation_cycles + config->link_latency;
    router->credit_cycles = 1 + config->link_latency;
    router->network = network;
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
    router->injector.lanes =
        &mesh->lanes[(id * BUFFERED_PORTS + DIRECTION_COUNT) * mesh->port_channels];
    connect_lanes(mesh, router->injector.lanes, router, LOCAL);
}

static void create(struct network *network)
{
    unsigned routers = network->columns * network->rows;
    unsigned width = network->virtual_networks * network->config.virtual_channels;
    unsigned buffers = routers * BUFFERED_PORTS * width;
    struct mesh *mesh = alloc_zeroed(1, sizeof *mesh);
    *mesh = (struct mesh){
        .routers = alloc_aligned(routers, sizeof *mesh->routers),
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
        injector_release(&mesh->routers[id].injector);
    free(mesh->routers);
    free(mesh->channels);
    free(mesh->lanes);
    free(mesh->slots);
    free(mesh->directions);
    free(mesh);
}

static void send(struct network *network, unsigned source, const struct packet *packet, cycle_t now)
{
    struct mesh *mesh = network->state;
    struct router *router = &mesh->routers[source];
    injector_add(&router->injector, packet);
    wake_by(&router->wake, now);
    timetable_add_packet(router->timetable, now,
                         now + network_unhindered_cycles(network, source, packet));
}

/* The routers without a node are in the last district. */
static unsigned district_of(const struct network *network, const struct router *router)
{
    const struct mesh *mesh = network->state;
    return network->mailboxes[min_u64(router - mesh->routers, network->nodes - 1)].district;
}

static void divide(struct network *network)
{
    const struct mesh *mesh = network->state;
    struct router *end = mesh->routers + network->columns * network->rows;
    struct router *first = mesh->routers;
    for (struct router *router = first; router < end; router++) {
        unsigned district = district_of(network, router);
        for (unsigned direction = 0; direction < LOCAL; direction++) {
            struct lane *lanes = router->ports[direction].lanes;
            for (unsigned i = 0; i < mesh->port_channels && lanes[i].receiver; i++)
                lanes[i].outbox =
                    network_outbox(network, district, district_of(network, lanes[i].receiver));
        }
        if (router + 1 < end && district_of(network, router + 1) == district)
            continue;
        timetable_init(&network->timetables[district], first, router + 1 - first,
                       network->districts == 1);
        first = router + 1;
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

const struct network_model mesh_model = {create, destroy, send, report, divide};
