/* The part of the network that all models share: positions, counters and delivery. */
#include "interconnect/network.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "interconnect/router.h"

static const struct network_model *const models[] = {
    [NETWORK_MESH] = &mesh_model,
    [NETWORK_HOPS] = &hops_model,
    [NETWORK_IDEAL] = &ideal_network_model,
};

static const struct counter counter_table[] = {
    COUNTER(struct network_counters, packets, "Count", "Packets sent between tiles"),
    COUNTER(struct network_counters, flits, "Count", "Flits in those packets"),
    COUNTER(struct network_counters, hops, "Count", "Links between routers, summed over packets"),
    COUNTER(struct network_counters, packet_cycles, "Cycle",
            "Time from sending to arrival, summed over packets"),
    {0},
};

struct network *network_create(const struct network_config *config, unsigned nodes,
                               unsigned virtual_networks, struct mailbox *mailboxes)
{
    struct network *network = alloc_zeroed(1, sizeof *network);
    unsigned columns = network_columns(config, nodes);
    unsigned rows = (nodes + columns - 1) / columns;
    *network = (struct network){
        .config = *config,
        .model = models[config->model],
        .nodes = nodes,
        .virtual_networks = virtual_networks,
        .columns = columns,
        .rows = rows,
        .positions = alloc_zeroed(columns * rows, sizeof *network->positions),
        .mailboxes = mailboxes,
        .counters = alloc_zeroed(nodes, sizeof *network->counters),
    };
    for (unsigned i = 0; i < columns * rows; i++)
        network->positions[i] = (struct position){i % columns, i / columns};
    if (network->model->create)
        network->model->create(network);
    network_divide(network, 1);
    return network;
}

static void release_districts(struct network *network)
{
    for (unsigned i = 0; i < network->districts * network->districts; i++)
        free(network->outboxes[i].posts);
    for (unsigned i = 0; i < network->districts; i++)
        timetable_release(&network->timetables[i]);
    free(network->outboxes);
    free(network->timetables);
}

void network_destroy(struct network *network)
{
    if (network->model->destroy)
        network->model->destroy(network);
    release_districts(network);
    free(network->positions);
    free(network->counters);
    free(network);
}

unsigned network_flits(const struct network *network, unsigned bytes)
{
    return (bytes + network->config.link_width - 1) / network->config.link_width;
}

unsigned network_hops(const struct network *network, unsigned source, unsigned destination)
{
    struct position from = network->positions[source];
    struct position to = network->positions[destination];
    return abs(from.column - to.column) + abs(from.row - to.row);
}

unsigned network_unhindered_cycles(const struct network *network, unsigned source,
                                   const struct packet *packet)
{
    const struct network_config *config = &network->config;
    unsigned routers = network_hops(network, source, packet->destination) + 1;
    unsigned injection = 1 + config->link_latency;
    return injection + routers * (config->router_stages + config->link_latency) + packet->flits - 1;
}

void network_send(struct network *network, struct route route, unsigned flits,
                  struct payload payload, cycle_t now)
{
    struct network_counters *counters = &network->counters[route.source];
    counters->packets++;
    counters->flits += flits;
    counters->hops += network_hops(network, route.source, route.destination);
    struct packet packet = {payload, now, route.destination, route.virtual_network, flits};
    network->model->send(network, route.source, &packet, now);
}

void network_deliver(struct network *network, unsigned node, const struct packet *packet,
                     cycle_t arrival)
{
    network->counters[node].packet_cycles += (uint32_t)(arrival - packet->sent);
    struct mailbox *mailbox = &network->mailboxes[packet->destination];
    struct outbox *outbox =
        network_outbox(network, network->mailboxes[node].district, mailbox->district);
    if (UNLIKELY(outbox))
        outbox_add(outbox, (struct crossing_post){mailbox, NULL, arrival, node, packet->payload});
    else
        mailbox_post(mailbox, node, packet->payload, arrival);
}

struct outbox *network_outbox(const struct network *network, unsigned from, unsigned to)
{
    return from == to ? NULL : &network->outboxes[to * network->districts + from];
}

void outbox_add(struct outbox *outbox, struct crossing_post post)
{
    if (UNLIKELY(outbox->count == outbox->capacity))
        outbox->posts =
            alloc_reserve(outbox->posts, &outbox->capacity, outbox->count + 1, sizeof post);
    outbox->posts[outbox->count++] = post;
}

void network_divide(struct network *network, unsigned districts)
{
    release_districts(network);
    network->districts = districts;
    network->timetables = alloc_aligned(districts, sizeof *network->timetables);
    for (unsigned i = 0; i < districts; i++)
        network->timetables[i].due = CYCLE_NEVER;
    network->outboxes = alloc_aligned((size_t)districts * districts, sizeof *network->outboxes);
    if (network->model->divide)
        network->model->divide(network);
}

void network_collect(struct network *network, unsigned district)
{
    for (unsigned from = 0; from < network->districts; from++) {
        struct outbox *outbox = &network->outboxes[district * network->districts + from];
        if (!outbox->count)
            continue;
        for (const struct crossing_post *post = outbox->posts; post < outbox->posts + outbox->count;
             post++) {
            if (post->router) {
                router_expect(post->router, post->number, post->arrival);
                timetable_add_work(post->router->timetable, post->arrival);
            } else {
                mailbox_post(post->mailbox, post->number, post->payload, post->arrival);
            }
        }
        outbox->count = 0;
    }
}

const cycle_t *network_due(const struct network *network, unsigned district)
{
    return &network->timetables[district].due;
}

void network_tick(struct network *network, unsigned district, cycle_t now)
{
    if (network->timetables[district].due != CYCLE_NEVER)
        timetable_run(&network->timetables[district], now);
}

cycle_t network_next_cycle(const struct network *network)
{
    cycle_t next = CYCLE_NEVER;
    for (unsigned i = 0; i < network->districts; i++)
        next = min_u64(next, network->timetables[i].due);
    return next;
}

void network_catch_up(struct network *network, cycle_t now)
{
    for (unsigned i = 0; i < network->districts; i++)
        network_tick(network, i, now);
    for (unsigned i = 0; i < network->districts; i++)
        network_collect(network, i);
}

void network_report(const struct network *network, struct stats *stats)
{
    for (unsigned i = 0; i < network->nodes; i++)
        stats_add_counters(stats, "network", counter_table, &network->counters[i]);
    if (network->model->report)
        network->model->report(network, stats);
}
