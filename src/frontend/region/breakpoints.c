#include "frontend/region/breakpoints.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/process/mapping.h"
#include "frontend/process/regions.h"

enum {
    INT3 = 0xcc
};

struct breakpoint {
    enum breakpoint_kind kind;
    uint8_t original;
    const struct mapped_file *file;
    uint64_t offset;
};

bool is_fixed_code(const struct address_space *space, uint64_t address)
{
    const struct region *region = regions_at(space, address);
    return region && region->file && !address_space_is_shared(space, address) &&
           (address_space_permissions(space, address) & ~PAGE_READ) == PAGE_EXECUTE;
}

bool breakpoints_plant(struct breakpoints *breakpoints, uint64_t address, enum breakpoint_kind kind)
{
    if (map_get(&breakpoints->by_address, address))
        return true;
    const struct region *region = regions_at(breakpoints->space, address);
    uint8_t original = 0;
    if (!address_space_read(breakpoints->space, address, &original, sizeof original) ||
        !mapping_patch(breakpoints->space, address, INT3))
        return false;
    struct breakpoint *breakpoint = alloc_zeroed(1, sizeof *breakpoint);
    *breakpoint = (struct breakpoint){kind, original, region->file,
                                      region->offset + (address - region->start)};
    map_put(&breakpoints->by_address, address, breakpoint);
    return true;
}

enum breakpoint_kind breakpoints_kind_at(const struct breakpoints *breakpoints, uint64_t address)
{
    const struct breakpoint *breakpoint = map_get(&breakpoints->by_address, address);
    return breakpoint ? breakpoint->kind : BREAKPOINT_NONE;
}

bool breakpoints_lie_within(const struct breakpoints *breakpoints, uint64_t address,
                            uint64_t length)
{
    for (size_t i = 0; i < breakpoints->by_address.capacity; i++) {
        const struct map_slot *slot = &breakpoints->by_address.slots[i];
        if (slot->value && slot->key - address < length)
            return true;
    }
    return false;
}

static bool is_in_place(const struct address_space *space, uint64_t address,
                        const struct breakpoint *breakpoint)
{
    const struct region *region = regions_at(space, address);
    uint8_t byte = INT3; /* if the page is unreadable for now, it is as it was left */
    address_space_read(space, address, &byte, sizeof byte);
    return region && region->file == breakpoint->file && byte == INT3 &&
           region->offset + (address - region->start) == breakpoint->offset;
}

/* With `keeps_code`, those in code that may still run are left. The rest may be about to be read or
 * rewritten by the program. */
static void remove_some(struct breakpoints *breakpoints, bool keeps_code)
{
    const struct address_space *space = breakpoints->space;
    size_t count = breakpoints->by_address.count;
    if (!count)
        return;
    uint64_t *addresses = map_sorted_keys(&breakpoints->by_address);
    for (size_t i = 0; i < count; i++) {
        const struct breakpoint *breakpoint = map_get(&breakpoints->by_address, addresses[i]);
        bool in_place = is_in_place(space, addresses[i], breakpoint);
        if (in_place && keeps_code && address_space_permissions(space, addresses[i]) & PAGE_EXECUTE)
            continue;
        if (in_place)
            mapping_patch(space, addresses[i], breakpoint->original);
        free(map_remove(&breakpoints->by_address, addresses[i]));
    }
    free(addresses);
}

void breakpoints_prune(struct breakpoints *breakpoints)
{
    remove_some(breakpoints, true);
}

void breakpoints_remove_all(struct breakpoints *breakpoints)
{
    remove_some(breakpoints, false);
    map_clear(&breakpoints->by_address, NULL);
}

const uint8_t *breakpoints_original_page(struct breakpoints *breakpoints, uint64_t page)
{
    uint8_t *copy = breakpoints->pages[page / PAGE_BYTES % 2];
    memcpy(copy, host_pointer(page), PAGE_BYTES);
    for (size_t i = 0; i < breakpoints->by_address.capacity; i++) {
        const struct map_slot *slot = &breakpoints->by_address.slots[i];
        if (slot->value && page_floor(slot->key) == page)
            copy[slot->key - page] = ((const struct breakpoint *)slot->value)->original;
    }
    return copy;
}
