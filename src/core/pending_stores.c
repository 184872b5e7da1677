#include "core/pending_stores.h"

#include <stdlib.h>

#include "base/alloc.h"

void pending_stores_grow(struct pending_stores *stores)
{
    struct pending_stores old = *stores;
    stores->capacity = old.capacity ? 2 * old.capacity : 16;
    stores->entries = alloc_aligned(stores->capacity, sizeof *stores->entries);
    for (uint64_t place = old.head; place < old.tail; place++)
        *pending_store_at(stores, place) = *pending_store_at(&old, place);
    free(old.entries);
}

/* Returns whether the store has all of the bytes. Addresses may wrap. */
static bool overlay(const struct pending_store *store, struct x86_access access, uint8_t *bytes)
{
    uint64_t offset = access.address - store->address;
    if (offset < store->size) {
        memcpy(bytes, store->value.b + offset, min_u64(access.size, store->size - offset));
        return offset + access.size <= store->size;
    }
    memcpy(bytes - offset, store->value.b, min_u64(store->size, access.size + offset));
    return false;
}

/* Data updates are phantom stores, which lie among the real ones by their mcount. */
enum load_origin pending_stores_load(const struct pending_stores *stores,
                                     const struct feeder_thread *thread, struct x86_access access,
                                     uint8_t *bytes)
{
    struct feeder *feeder = thread->feeder;
    const uint8_t *source =
        thread->is_live ? NULL : image_span(&feeder->image, access.address, access.size);
    if (LIKELY(source))
        feeder_copy_store(bytes, source, access.size);
    else if (!feeder->source->read(feeder, access.address, bytes, access.size))
        return LOAD_UNREADABLE;

    bool has_updates = thread->order.updates.count;
    bool is_forwarded = false;
    uint64_t mcount = 0;
    for (uint64_t place = stores->head; place < stores->tail; place++) {
        const struct pending_store *store = pending_store_at(stores, place);
        if (!pending_store_overlaps(store, access))
            continue;
        if (UNLIKELY(has_updates))
            order_overlay_updates(thread, mcount, store->mcount, access.address, access.size,
                                  bytes);
        is_forwarded = overlay(store, access, bytes);
        mcount = store->mcount;
    }
    if (UNLIKELY(has_updates))
        order_overlay_updates(thread, mcount, access.mcount, access.address, access.size, bytes);
    return is_forwarded ? LOAD_FORWARDED : LOAD_FROM_IMAGE;
}
