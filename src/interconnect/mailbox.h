/* Everything that is due at one node, in order of time: packets from the network, and notes that
 * the node left for itself. The order does not depend on which sender was simulated first. */
#ifndef CMPSIM_INTERCONNECT_MAILBOX_H
#define CMPSIM_INTERCONNECT_MAILBOX_H

#include <stddef.h>
#include <stdint.h>

#include "base/wake_table.h"

/* What a packet says. Only its sender and receiver know the meaning. */
struct payload {
    uint64_t words[2];
};

struct letter {
    cycle_t cycle;
    uint64_t order; /* within a cycle: by sender, and then as posted */
    struct payload payload;
};

/* The sender of a node's notes to itself, which come after the cycle's packets. */
enum {
    MAILBOX_SELF = 4095
};

struct mailbox {
    struct wake_cell wake;  /* holds the cycle of the earliest letter, or CYCLE_NEVER */
    struct letter *letters; /* a binary heap */
    size_t count;
    size_t capacity;
    uint64_t posted;
    unsigned district; /* see network_divide */
    cycle_t own_wake;  /* until `wake` is pointed elsewhere */
};

void mailbox_init(struct mailbox *mailbox);
void mailbox_release(struct mailbox *mailbox);
void mailbox_post(struct mailbox *mailbox, unsigned sender, struct payload payload, cycle_t cycle);
/* Removes the earliest letter. There must be one. */
struct payload mailbox_take(struct mailbox *mailbox);

static inline cycle_t mailbox_due(const struct mailbox *mailbox)
{
    return *mailbox->wake.cycle;
}

#endif
