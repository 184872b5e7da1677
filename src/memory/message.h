/* What the parts of the memory system say to each other. A line is an address divided by the line
 * size. */
#ifndef CMPSIM_MEMORY_MESSAGE_H
#define CMPSIM_MEMORY_MESSAGE_H

#include <stdint.h>

#include "interconnect/mailbox.h"

/* message.c gives each type's receiver, virtual network and size. */
enum message_type {
    /* From a cache to the line's home. */
    MESSAGE_GET_SHARED,
    MESSAGE_GET_MODIFIED,
    MESSAGE_PUT_SHARED,
    MESSAGE_PUT_EXCLUSIVE,
    MESSAGE_PUT_MODIFIED,
    MESSAGE_OWNER_DATA,
    MESSAGE_OWNER_CLEAN,
    MESSAGE_RECALL_ACK,
    MESSAGE_UNBLOCK,
    /* To a cache. */
    MESSAGE_FORWARD_SHARED,
    MESSAGE_FORWARD_MODIFIED,
    MESSAGE_INVALIDATE,
    MESSAGE_RECALL_SHARED, /* an invalidation that is acknowledged to the home */
    MESSAGE_RECALL_OWNED,
    MESSAGE_PUT_ACK,
    MESSAGE_DATA,
    MESSAGE_GRANT,
    MESSAGE_INVALIDATE_ACK,
    MESSAGE_POSTED_ACK,
    /* Between the home, the caches beyond it and a memory controller. */
    MESSAGE_MEMORY_READ,
    MESSAGE_MEMORY_WRITE,
    MESSAGE_MEMORY_ACK,
    MESSAGE_OUTER_DATA,
    MESSAGE_OUTER_ACK,
    MESSAGE_OUTER_PREFETCH,
    MESSAGE_EVICTED, /* from an inclusive cache, inwards */
    MESSAGE_PARCEL,  /* its `line` points to the struct parcel, and `acks` has its bytes */
    /* Notes from a tile to itself, which stand for the passing of time. */
    NOTE_MISS_LEAVES,
    NOTE_EVICT_SPILLED,
    NOTE_RETRY,
    NOTE_ALARM,
    NOTE_BANK_READY,
    NOTE_READ_DONE,
    NOTE_WRITE_DONE,
    NOTE_BUFFERED_WRITE_DONE,
    MESSAGE_TYPE_COUNT,
};

enum write_kind {
    WRITE_DIRTY,
    WRITE_CLEAN,  /* a victim for an exclusive cache, or a line whose writes have gone through */
    WRITE_POSTED, /* one store, from a write-through cache that keeps the line */
};

enum {
    VERSION_BITS = 24,
    VERSION_MASK = (1 << VERSION_BITS) - 1,
};

struct message {
    uint64_t line;
    /* Stands for the data: the stores that it has seen. A request has the PC's low bits instead. */
    uint32_t version : VERSION_BITS;
    uint32_t type : 6;
    uint32_t requester : 12; /* the tile whose request this serves; in a note, a cache or port */
    uint32_t acks : 12;      /* invalidations that the requester must see acknowledged */
    uint32_t looked_up : 1;  /* the receiver's latency has passed */
    uint32_t level : 3;      /* beyond the directory: 0 for the first cache there */
    uint32_t detail : 4;     /* the memory_request, write_kind or, in an answer, memory_source */
};

enum virtual_network {
    REQUESTS,
    FORWARDS,
    RESPONSES,
    VIRTUAL_NETWORK_COUNT,
};

enum {
    MESSAGE_HEADER_BYTES = 8,
    ACKS_EXCLUSIVE = 2047, /* in place of a count: none is due, and the reader is the owner */
};

union message_bits {
    struct message message;
    struct payload payload;
};

_Static_assert(sizeof(struct message) == sizeof(struct payload), "a message fills a payload");

/* Messages that are not in a mailbox, oldest first. */
struct express {
    struct express_letter {
        struct tile *tile;
        struct message message;
    } * letters;
    size_t count;
    size_t capacity;
};

struct memory_system;
struct tile;

void express_add(struct express *express, struct tile *tile, struct message message);

/* To a part on the same tile, a message takes one cycle and stays off the network. */
void message_send(struct tile *tile, unsigned destination, struct message message);
/* Leaves a message in the tile's own mailbox. */
void message_post(struct tile *tile, struct message message, cycle_t cycle);
/* Hands each message that is due to the part that it is for. */
void message_receive_due(struct tile *tile);
/* Delivers every message, and those that follow from it, without letting time pass. */
void message_deliver_at_once(struct memory_system *system);
const char *message_name(enum message_type type);

#endif
