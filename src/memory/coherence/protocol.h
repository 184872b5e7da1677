/* A coherence protocol as plain data: for the cache's side and for the directory, a table from
 * state and event to the steps to take and the next state. Steps run in the order in which they are
 * declared here. A cell that is left out must never be reached, and stops the run if it is.
 *
 * After any change, run scripts/check-protocol. A new event or step also needs its meaning in
 * agent.c or directory.c, and in tests/protocol/model.m. */
#ifndef CMPSIM_MEMORY_COHERENCE_PROTOCOL_H
#define CMPSIM_MEMORY_COHERENCE_PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

#include "memory/coherence/config.h"

/* XY_Z is on its way from X to Y and waits for Z: D for data or a grant, A for acknowledgements. */
enum cache_state {
    CACHE_I,
    CACHE_S,
    CACHE_E,
    CACHE_M,
    CACHE_IS_D,
    CACHE_IM_AD,
    CACHE_IM_A,
    CACHE_SM_AD,
    CACHE_SM_A,
    CACHE_MI_A,
    CACHE_EI_A,
    CACHE_SI_A,
    CACHE_II_A,
    CACHE_STATE_COUNT,
    CACHE_FIRST_TRANSIENT = CACHE_IS_D,
};

enum cache_event {
    ON_LOAD, /* only misses reach the protocol */
    ON_STORE,
    ON_WRITTEN, /* found dirty; comes before any other event, in a state that has a cell for it */
    ON_REPLACE,
    ON_FORWARD_SHARED,
    ON_FORWARD_MODIFIED,
    ON_INVALIDATE, /* for a writer or for the directory; a broadcast reaches strangers too */
    ON_RECALL,     /* the directory takes the line from its owner */
    ON_PUT_ACK,
    ON_ANSWER,           /* data or a grant, with every acknowledgement in */
    ON_EARLY_ANSWER,     /* the same, with some still to come */
    ON_EXCLUSIVE_ANSWER, /* data for a reader that is now the owner */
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
    SEND_PUT_EXCLUSIVE = 1 << 7,
    SEND_PUT_MODIFIED = 1 << 8,
    SEND_DATA = 1 << 9, /* to the requester */
    SEND_OWNER_DATA = 1 << 10,
    SEND_OWNER_CLEAN = 1 << 11, /* in its place, if memory is up to date */
    SEND_ACK = 1 << 12,         /* to whoever wanted the copy gone */
    SEND_UNBLOCK = 1 << 13,
    DEFER = 1 << 14, /* the miss waits for RESUME */
    FILL_READABLE = 1 << 15,
    FILL_WRITABLE = 1 << 16,
    RESUME = 1 << 17,
    SILENT = 1 << 18, /* marks a cell that only changes the state */
};

/* X_Z will be X, and is busy until Z: U for the requester's Unblock, D for the old owner's data, A
 * for memory's acknowledgement, R for the sharers' acknowledgements of a recall. */
enum directory_state {
    DIRECTORY_I,
    DIRECTORY_S,
    DIRECTORY_M,
    DIRECTORY_I_A,
    DIRECTORY_I_D,
    DIRECTORY_I_R,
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
    ON_PUT_CLEAN_OWNER,
    ON_PUT_STALE,       /* from a cache that is not listed, or no longer */
    ON_REQUEST_IN_BUSY, /* any of the above, in a busy state */
    ON_EVICT,           /* the entry has lost its place in the directory */
    ON_RECALL_ACK,
    ON_LAST_RECALL_ACK,
    ON_OWNER_DATA,
    ON_OWNER_CLEAN,
    ON_UNBLOCK,
    ON_MEMORY_ACK,
    DIRECTORY_EVENT_COUNT,
};

enum directory_step {
    STALL = 1 << 0, /* the request waits its turn until the state is stable */
    REMOVE_SHARER = 1 << 1,
    READ_MEMORY = 1 << 2, /* memory answers the requester */
    READ_MEMORY_EXCLUSIVE = 1 << 3,
    WRITE_MEMORY = 1 << 4,
    SEND_GRANT = 1 << 5,
    SEND_FORWARD_SHARED = 1 << 6,
    SEND_FORWARD_MODIFIED = 1 << 7,
    SEND_PUT_ACK = 1 << 8,
    INVALIDATE_SHARERS = 1 << 9, /* an answer sent in the same cell carries their number */
    RECALL_SHARERS = 1 << 10,
    RECALL_OWNER = 1 << 11,
    COUNT_RECALL_ACK = 1 << 12,
    OWNER_BECOMES_SHARER = 1 << 13,
    ADD_SHARER = 1 << 14, /* with no pointer to spare, every cache counts as a possible sharer */
    SET_OWNER = 1 << 15,
    NOTHING = 1 << 16, /* marks a cell that only changes the state */
};

enum {
    STEP_BITS = 24
};

struct transition {
    uint32_t steps : STEP_BITS; /* none in an empty cell */
    uint32_t next : 8;
};

struct protocol {
    struct transition cache[CACHE_STATE_COUNT][CACHE_EVENT_COUNT];
    struct transition directory[DIRECTORY_STATE_COUNT][DIRECTORY_EVENT_COUNT];
};

extern const struct protocol msi_protocol;
extern const struct protocol mesi_changes;

/* `keeps_victims` is for an exclusive cache beyond the directory, which takes clean lines too. */
struct protocol protocol_tables(enum coherence_protocol protocol, bool keeps_victims);

enum protocol_side {
    SIDE_CACHE,
    SIDE_DIRECTORY,
};

struct protocol_names {
    const char *side;
    unsigned state_count;
    unsigned event_count;
    const char *const *states;
    const char *const *events;
    const char *steps[STEP_BITS]; /* by the number of the bit */
};

extern const struct protocol_names protocol_names[SIDE_DIRECTORY + 1];

struct cell_place {
    enum protocol_side side;
    unsigned state;
    unsigned event;
};

/* For walking both tables: the cells are numbered from 0 to PROTOCOL_CELLS - 1. */
enum {
    CACHE_CELLS = CACHE_STATE_COUNT * CACHE_EVENT_COUNT,
    PROTOCOL_CELLS = CACHE_CELLS + DIRECTORY_STATE_COUNT * DIRECTORY_EVENT_COUNT,
};

struct cell_place protocol_place(unsigned number);
unsigned protocol_number(struct cell_place place);
struct transition *protocol_cell(struct protocol *protocol, struct cell_place place);

#endif
