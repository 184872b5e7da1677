/* A coherence protocol as plain data: for the cache's side and for the directory, a table from
 * state and event to the steps to take and the next state. Steps run in the order in which they are
 * declared here. A cell that is left out must never be reached, and stops the run if it is. */
#ifndef CMPSIM_MEMORY_PROTOCOL_H
#define CMPSIM_MEMORY_PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

/* XY_Z is on its way from X to Y and waits for Z: D for data or a grant, A for acknowledgements. */
enum cache_state {
    CACHE_I,
    CACHE_S,
    CACHE_M,
    CACHE_IS_D,
    CACHE_IM_AD,
    CACHE_IM_A,
    CACHE_SM_AD,
    CACHE_SM_A,
    CACHE_MI_A,
    CACHE_SI_A,
    CACHE_II_A,
    CACHE_STATE_COUNT,
    CACHE_FIRST_TRANSIENT = CACHE_IS_D,
};

enum cache_event {
    ON_LOAD, /* only misses reach the protocol */
    ON_STORE,
    ON_REPLACE,
    ON_FORWARD_SHARED,
    ON_FORWARD_MODIFIED,
    ON_INVALIDATE,
    ON_PUT_ACK,
    ON_ANSWER,       /* data or a grant, with every acknowledgement in */
    ON_EARLY_ANSWER, /* the same, with some still to come */
    ON_ACK,
    ON_LAST_ACK,
    CACHE_EVENT_COUNT,
};

enum cache_step {
    DROP = 1 << 0,      /* take the line out of the tile's caches */
    DOWNGRADE = 1 << 1, /* leave it there, clean and read-only */
    TAKE_ANSWER = 1 << 2,
    COUNT_ACK = 1 << 3,
    SEND_GET_SHARED = 1 << 4,
    SEND_GET_MODIFIED = 1 << 5,
    SEND_PUT_SHARED = 1 << 6,
    SEND_PUT_MODIFIED = 1 << 7,
    SEND_DATA = 1 << 8, /* to the requester */
    SEND_OWNER_DATA = 1 << 9,
    SEND_ACK = 1 << 10,
    SEND_UNBLOCK = 1 << 11,
    DEFER = 1 << 12, /* the miss waits for RESUME */
    FILL_READABLE = 1 << 13,
    FILL_WRITABLE = 1 << 14,
    RESUME = 1 << 15,
};

/* X_Z will be X, and is busy until Z: U for the requester's Unblock, D for the old owner's data, A
 * for memory's acknowledgement. */
enum directory_state {
    DIRECTORY_I,
    DIRECTORY_S,
    DIRECTORY_M,
    DIRECTORY_I_A,
    DIRECTORY_S_U,
    DIRECTORY_S_DU,
    DIRECTORY_S_D,
    DIRECTORY_S_AU,
    DIRECTORY_S_A,
    DIRECTORY_M_U,
    DIRECTORY_STATE_COUNT,
    DIRECTORY_FIRST_BUSY = DIRECTORY_I_A,
};

enum directory_event {
    ON_GET_SHARED,
    ON_GET_MODIFIED,
    ON_UPGRADE, /* a GetM from a sharer */
    ON_PUT_SHARER,
    ON_PUT_LAST_SHARER,
    ON_PUT_OWNER,
    ON_PUT_STALE,       /* from a cache that lost the line while its Put was on the way */
    ON_REQUEST_IN_BUSY, /* any of the above, in a busy state */
    ON_OWNER_DATA,
    ON_UNBLOCK,
    ON_MEMORY_ACK,
    DIRECTORY_EVENT_COUNT,
};

enum directory_step {
    STALL = 1 << 0, /* the request waits its turn until the state is stable */
    REMOVE_SHARER = 1 << 1,
    READ_MEMORY = 1 << 2, /* memory answers the requester */
    WRITE_MEMORY = 1 << 3,
    SEND_GRANT = 1 << 4,
    SEND_FORWARD_SHARED = 1 << 5,
    SEND_FORWARD_MODIFIED = 1 << 6,
    SEND_PUT_ACK = 1 << 7,
    INVALIDATE_SHARERS = 1 << 8, /* an answer sent in the same cell carries their number */
    OWNER_BECOMES_SHARER = 1 << 9,
    ADD_SHARER = 1 << 10,
    SET_OWNER = 1 << 11,
    NOTHING = 1 << 12, /* marks a cell that only changes the state */
};

struct transition {
    uint16_t steps; /* none in an empty cell */
    uint8_t next;
};

struct protocol {
    struct transition cache[CACHE_STATE_COUNT][CACHE_EVENT_COUNT];
    struct transition directory[DIRECTORY_STATE_COUNT][DIRECTORY_EVENT_COUNT];
};

extern const struct protocol msi_protocol;

extern const char *const cache_state_names[CACHE_STATE_COUNT];
extern const char *const cache_event_names[CACHE_EVENT_COUNT];
extern const char *const directory_state_names[DIRECTORY_STATE_COUNT];
extern const char *const directory_event_names[DIRECTORY_EVENT_COUNT];

#endif
