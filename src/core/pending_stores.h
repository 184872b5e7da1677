/* Stores that a thread has run in order, but that are not in the image yet. */
#ifndef CMPSIM_CORE_PENDING_STORES_H
#define CMPSIM_CORE_PENDING_STORES_H

#include "frontend/feeder/feeder.h"

struct pending_store {
    union x86_value value;
    uint64_t address;
    uint64_t mcount;
    uint64_t pc;
    uint8_t size;
    bool is_locked;
};

/* Places count up for ever. A zeroed struct is empty. */
struct pending_stores {
    struct pending_store *entries;
    uint64_t capacity; /* zero or a power of two */
    uint64_t head;
    uint64_t tail;
};

void pending_stores_grow(struct pending_stores *stores);

static inline struct pending_store *pending_store_at(const struct pending_stores *stores,
                                                     uint64_t place)
{
    return &stores->entries[place & (stores->capacity - 1)];
}

/* The caller fills it in. */
static inline struct pending_store *pending_stores_add(struct pending_stores *stores)
{
    if (UNLIKELY(stores->tail - stores->head == stores->capacity))
        pending_stores_grow(stores);
    return pending_store_at(stores, stores->tail++);
}

static inline bool pending_store_overlaps(const struct pending_store *store,
                                          struct x86_access access)
{
    return access.address - store->address + access.size - 1 < store->size + access.size - 1;
}

static inline bool pending_stores_overlap(const struct pending_stores *stores,
                                          struct x86_access access)
{
    for (uint64_t place = stores->head; place < stores->tail; place++)
        if (pending_store_overlaps(pending_store_at(stores, place), access))
            return true;
    return false;
}

enum load_origin {
    LOAD_UNREADABLE,
    LOAD_FROM_IMAGE, /* in whole or in part */
    LOAD_FORWARDED,
};

enum load_origin pending_stores_load(const struct pending_stores *stores,
                                     const struct feeder_thread *thread, struct x86_access access,
                                     uint8_t *bytes);

#endif
