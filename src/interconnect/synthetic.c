#include "interconnect/synthetic.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "base/random.h"
#include "interconnect/model.h"

/* A source's queue has no limit, but only its head is kept: the later packets are drawn when there
 * is room, with the times at which they were created. So overload costs no memory. */
struct source {
    struct random random;
    cycle_t clock; /* packets have been drawn for the cycles before this one */
    unsigned under_way;
};

struct experiment {
    const struct traffic_load *load;
    struct network *network;
    struct source *sources;
    uint64_t chance; /* of a packet in a cycle, out of 2^32 */
    unsigned most_under_way;
    cycle_t end; /* of the measured cycles */
    cycle_t now;

    uint64_t created;
    uint64_t delivered;
    uint64_t creation_sum;
    uint64_t arrival_sum;
    uint64_t hops;
    uint64_t accepted;
};

static bool is_measured(const struct experiment *experiment, cycle_t cycle)
{
    return cycle >= experiment->load->warmup && cycle < experiment->end;
}

/* Advances a source by one cycle. Returns whether it made a packet. */
static bool draw(struct experiment *experiment, unsigned node, unsigned *destination)
{
    struct source *source = &experiment->sources[node];
    const struct network *network = experiment->network;
    cycle_t cycle = source->clock++;
    if (random_next(&source->random) >> 32 >= experiment->chance)
        return false;
    *destination = experiment->load->pattern == TRAFFIC_TRANSPOSE
                       ? node % network->columns * network->columns + node / network->columns
                       : random_below(&source->random, network->nodes);
    if (is_measured(experiment, cycle)) {
        experiment->created++;
        experiment->creation_sum += cycle;
        experiment->hops += network_hops(network, node, *destination);
    }
    return true;
}

static void send_packets(struct experiment *experiment, unsigned node)
{
    struct source *source = &experiment->sources[node];
    while (source->clock <= experiment->now && source->under_way < experiment->most_under_way) {
        struct payload payload = {{source->clock, node}};
        struct route route = {.source = node};
        if (!draw(experiment, node, &route.destination))
            continue;
        source->under_way++;
        network_send(experiment->network, route, experiment->load->flits, payload, experiment->now);
    }
}

static void receive_packets(struct experiment *experiment, struct mailbox *mailbox)
{
    while (mailbox_due(mailbox) <= experiment->now) {
        struct payload payload = mailbox_take(mailbox);
        experiment->sources[payload.words[1]].under_way--;
        experiment->accepted += is_measured(experiment, experiment->now);
        if (is_measured(experiment, payload.words[0])) {
            experiment->delivered++;
            experiment->arrival_sum += experiment->now;
        }
    }
}

static bool is_drained(const struct experiment *experiment)
{
    for (unsigned node = 0; node < experiment->network->nodes; node++)
        if (experiment->sources[node].clock < experiment->end)
            return false;
    return experiment->delivered == experiment->created;
}

/* The load stays on while the measured packets drain. */
static void run(struct experiment *experiment)
{
    struct network *network = experiment->network;
    cycle_t limit = experiment->end + experiment->load->cycles + experiment->most_under_way;
    for (; experiment->now < limit && !is_drained(experiment); experiment->now++) {
        network_tick(network, 0, experiment->now);
        for (unsigned node = 0; node < network->nodes; node++) {
            send_packets(experiment, node);
            receive_packets(experiment, &network->mailboxes[node]);
        }
    }
    unsigned destination = 0;
    for (unsigned node = 0; node < network->nodes; node++)
        while (experiment->sources[node].clock < experiment->end)
            draw(experiment, node, &destination);
}

static struct traffic_result sum_up(const struct experiment *experiment)
{
    const struct traffic_load *load = experiment->load;
    uint64_t late = experiment->created - experiment->delivered;
    uint64_t waited = experiment->arrival_sum + late * experiment->now - experiment->creation_sum;
    return (struct traffic_result){
        .packets = experiment->created,
        .accepted = stats_ratio(experiment->accepted * load->flits,
                                experiment->network->nodes * load->cycles),
        .latency = stats_ratio(waited, experiment->created),
        .hops = stats_ratio(experiment->hops, experiment->created),
        .saturated = late != 0,
    };
}

/* More packets than a source can have in the network, so that some always wait in its queue. */
static unsigned enough_under_way(const struct network *network)
{
    const struct network_config *config = &network->config;
    unsigned at_router = config->router_stages + config->link_latency;
    return 256 + 2 * (network->rows + network->columns) * at_router;
}

bool traffic_measure(const struct network_config *config, unsigned nodes,
                     const struct traffic_load *load, struct traffic_result *result,
                     struct error *error)
{
    unsigned columns = network_columns(config, nodes);
    if (load->pattern == TRAFFIC_TRANSPOSE && columns * columns != nodes)
        return error_set(error, ERROR_BAD_INPUT,
                         "transpose needs a square mesh, but this one has %u tiles in rows of %u; "
                         "change system.cores or network.columns",
                         nodes, columns);

    struct mailbox *mailboxes = alloc_aligned(nodes, sizeof *mailboxes);
    struct source *sources = alloc_zeroed(nodes, sizeof *sources);
    struct random seeds = {load->seed};
    for (unsigned node = 0; node < nodes; node++) {
        mailbox_init(&mailboxes[node]);
        sources[node].random.state = random_next(&seeds);
    }
    struct experiment experiment = {
        .load = load,
        .network = network_create(config, nodes, 1, mailboxes),
        .sources = sources,
        .chance = (uint64_t)(load->rate / load->flits * 0x1p32),
        .end = load->warmup + load->cycles,
    };
    experiment.most_under_way = enough_under_way(experiment.network);
    run(&experiment);
    *result = sum_up(&experiment);

    network_destroy(experiment.network);
    for (unsigned node = 0; node < nodes; node++)
        mailbox_release(&mailboxes[node]);
    free(mailboxes);
    free(sources);
    return result->packets || error_set(error, ERROR_BAD_INPUT,
                                        "no packet was created while measuring; raise --rate or "
                                        "--cycles");
}
