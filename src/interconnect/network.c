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
    return network;
}

void network_destroy(struct network *network)
{
    if (network->model->destroy)
        network->model->destroy(network);
    for (unsigned i = 0; i < network->districts * network->districts; i++)
        free(network->outboxes[i].posts);
    free(network->outboxes);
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
    struct outbox *outbox = network_outbox(network, &network->mailboxes[node], mailbox);
    if (UNLIKELY(outbox))
        outbox_add(outbox, (struct crossing_post){mailbox, NULL, arrival, node, packet->payload});
    else
        mailbox_post(mailbox, node, packet->payload, arrival);
}

struct outbox *network_outbox(const struct network *network, const struct mailbox *from,
                              const struct mailbox *to)
{
    return from->district == to->district
               ? NULL
               : &network->outboxes[to->district * network->districts + from->district];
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
    network->districts = districts;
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
            if (post->router)
                router_expect(post->router, post->number, post->arrival);
            else
                mailbox_post(post->mailbox, post->number, post->payload, post->arrival);
        }
        outbox->count = 0;
    }
}

void network_tick(struct network *network, unsigned node, cycle_t now)
{
    struct mailbox *mailbox = &network->mailboxes[node];
    *mailbox->wake.cycle = mailbox->due;
    if (network->model->tick)
        network->model->tick(network, node, now);
}

void network_report(const struct network *network, struct stats *stats)
{
    for (unsigned i = 0; i < network->nodes; i++)
        stats_add_counters(stats, "network", counter_table, &network->counters[i]);
    if (network->model->report)
        network->model->report(network, stats);
}
