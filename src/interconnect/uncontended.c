/* The two models in which packets never meet, so that the arrival is known when one is sent. */
#include "interconnect/model.h"

/* As long as in an empty mesh whose buffers are deep enough never to wait for a credit. */
static void send_by_hops(struct network *network, unsigned source, const struct packet *packet,
                         cycle_t now)
{
    const struct network_config *config = &network->config;
    unsigned routers = network_hops(network, source, packet->destination) + 1;
    unsigned injection = 1 + config->link_latency;
    unsigned head = injection + routers * (config->router_stages + config->link_latency);
    network_deliver(network, source, packet, now + head + packet->flits - 1);
}

static void send_at_once(struct network *network, unsigned source, const struct packet *packet,
                         cycle_t now)
{
    network_deliver(network, source, packet, now + 1);
}

const struct network_model hops_model = {.send = send_by_hops};
const struct network_model ideal_network_model = {.send = send_at_once};
