/* The memory side: the caches that all cores share, banked over the tiles, and then the memory
 * controllers. The directory asks it for a line only when no core has a newer copy, so these caches
 * need no protocol. A message's `level` says which of them it is for, or from. */
#ifndef CMPSIM_MEMORY_CACHES_OUTER_H
#define CMPSIM_MEMORY_CACHES_OUTER_H

#include "memory/caches/cache.h"

struct outer_level {
    struct cache *banks;
    unsigned lookup_cycles;
};

void outer_init(struct cache *cache, unsigned level);
void outer_release(struct cache *cache);
void outer_describe_pending(const struct cache *cache, struct error *error);

unsigned outer_lookup_cycles(const struct memory_system *system, unsigned level);

/* Sends a MESSAGE_MEMORY_READ or MESSAGE_MEMORY_WRITE to its level. */
void outer_send(struct tile *tile, struct message message);
/* These take such a message, and answer whoever sent it. */
void outer_answer_read(struct tile *tile, struct message message);
void outer_answer_write(struct tile *tile, struct message message);

void outer_prefetch(struct cache *cache, const struct request *request);

/* Receivers of messages. */
void outer_receive(struct tile *tile, struct message message);
void outer_take_answer(struct tile *tile, struct message message);
void outer_evicted(struct tile *tile, struct message message);

#endif
