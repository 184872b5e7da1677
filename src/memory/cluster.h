/* Tiles whose cores share a cache before the directory; by default, each tile is one. Its parts
 * call each other freely, so it is simulated as a whole.
 *
 * A line is held, against eviction and other cores, while it is locked and in the cycle in which it
 * was filled. The latter ensures that every access makes progress. */
#ifndef CMPSIM_MEMORY_CLUSTER_H
#define CMPSIM_MEMORY_CLUSTER_H

#include "base/error.h"
#include "memory/message.h"

struct hold {
    uint64_t line;
    cycle_t until; /* inclusive; CYCLE_NEVER for a lock */
    const struct memory_port *port;
    bool is_write;
};

struct cluster {
    cycle_t now;
    unsigned displacer; /* the kind of request that write-backs are now counted under */
    struct hold *holds;
    size_t hold_count;
    size_t hold_capacity;
    struct express parked; /* messages that wait for an unlock */
    uint64_t invalidations;
};

void cluster_release(struct cluster *cluster);

void cluster_hold(struct tile *tile, struct hold hold);
void cluster_unlock(struct cluster *cluster, const struct memory_port *port);
bool cluster_holds(const struct tile *tile, uint64_t line);
/* Whether another port has the line locked, or writes it in this cycle. */
bool cluster_other_writes(const struct tile *tile, const struct memory_port *port, uint64_t line);
/* If the message's line is held, has it delivered again later and returns true. */
bool cluster_park_if_held(struct tile *tile, struct message message);

/* The second line of a locked access may exceed the number of miss registers. They could all be
 * waiting for lines locked by cores that in turn wait for this core's first line. */
bool cluster_needs_to_lock(const struct cluster *cluster, uint64_t line);

void cluster_describe_locks(const struct cluster *cluster, struct error *error);

#endif
