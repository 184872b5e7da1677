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

/* Queues a packet of 1 to 255 flits. */
void network_send(struct network *network, struct route route, unsigned flits,
                  struct payload payload, cycle_t now);

/* The nodes are one district, until this makes several of neighbours, as their mailboxes number
 * them. A host thread may then tick each. What crosses a border is held until the receiving
 * district collects it, once all have had their cycle. Nothing crosses in less than a cycle, so the
 * results stay the same. */
void network_divide(struct network *network, unsigned districts);
void network_collect(struct network *network, unsigned district);

/* Starts a district's cycle, before its nodes take their letters. Calls can be left out before the
 * cycle that network_due points to, which it does until the network is divided. */
void network_tick(struct network *network, unsigned district, cycle_t now);
const cycle_t *network_due(const struct network *network, unsigned district);
/* The earliest of those. */
cycle_t network_next_cycle(const struct network *network);

/* Between cycles, and before a report: brings the counters up to the start of cycle `now`. */
void network_catch_up(struct network *network, cycle_t now);
void network_report(const struct network *network, struct stats *stats);

#endif
