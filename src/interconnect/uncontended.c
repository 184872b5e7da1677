/* The two models in which packets never meet, so that the arrival is known when one is sent. */
#include "interconnect/model.h"

static void send_by_hops(struct network *network, unsigned source, const struct packet *packet,
                         cycle_t now)
{
    network_deliver(network, source, packet,
                    now + network_unhindered_cycles(network, source, packet));
}

static void send_at_once(struct network *network, unsigned source, const struct packet *packet,
                         cycle_t now)
{
    network_deliver(network, source, packet, now + 1);
}

const struct network_model hops_model = {.send = send_by_hops};
const struct network_model ideal_network_model = {.send = send_at_once};
