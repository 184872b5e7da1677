/* Carries packets between the nodes of a chip and leaves them in the receivers' mailboxes. It knows
 * nothing of what they mean, and does not promise to keep them in order. */
#ifndef CMPSIM_INTERCONNECT_NETWORK_H
#define CMPSIM_INTERCONNECT_NETWORK_H

#include "base/util.h"
#include "interconnect/config.h"
#include "interconnect/mailbox.h"
#include "stats/stats.h"

struct network;

struct route {
    unsigned source;
    unsigned destination;
    unsigned virtual_network; /* packets in different ones never wait for each other's buffers */
};

/* `mailboxes` is the caller's array, one for each node. */
struct network *network_create(const struct network_config *config, unsigned nodes,
                               unsigned virtual_networks, struct mailbox *mailboxes);
void network_destroy(struct network *network);

/* The length of a packet of this many bytes. */
unsigned network_flits(const struct network *network, unsigned bytes);

/* Queues a packet of 1 to 255 flits, before the source's network_tick of the same cycle. */
void network_send(struct network *network, struct route route, unsigned flits,
                  struct payload payload, cycle_t now);

/* Advances one node's router and sets the `wake` of its mailbox, before which further calls can be
 * left out unless the node sends. The node first takes the letters that are due. Nodes may be
 * visited in any order, with the same result. */
void network_tick(struct network *network, unsigned node, cycle_t now);

/* Lets a host thread tick each district of nodes, as their mailboxes number them. What crosses a
 * border is then held until the receiving district collects it, once all have had their cycle.
 * Nothing crosses in less than a cycle, so the results stay the same. */
void network_divide(struct network *network, unsigned districts);
void network_collect(struct network *network, unsigned district);

void network_report(const struct network *network, struct stats *stats);

#endif
