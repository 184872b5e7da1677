#include "frontend/process/regions.h"

#include <string.h>

#include "base/alloc.h"

size_t regions_search(const struct address_space *space, uint64_t address)
{
    size_t low = 0;
    size_t high = space->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (space->regions[middle].end > address)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

const struct region *regions_at(const struct address_space *space, uint64_t address)
{
    size_t index = regions_search(space, address);
    if (index == space->count || space->regions[index].start > address)
        return NULL;
    return &space->regions[index];
}

bool regions_cover(const struct address_space *space, uint64_t start, uint64_t end)
{
    while (start < end) {
        const struct region *region = regions_at(space, start);
        if (!region)
            return false;
        start = region->end;
    }
    return true;
}

bool regions_overlap(const struct address_space *space, uint64_t start, uint64_t end)
{
    size_t index = regions_search(space, start);
    return index < space->count && space->regions[index].start < end;
}

bool regions_any_permits(const struct address_space *space, uint64_t start, uint64_t end,
                         unsigned permissions)
{
    for (size_t index = regions_search(space, start);
         index < space->count && space->regions[index].start < end; index++)
        if ((space->regions[index].protection & permissions) == permissions)
            return true;
    return false;
}

static void insert(struct address_space *space, size_t index, struct region region)
{
    space->regions =
        alloc_reserve(space->regions, &space->capacity, space->count + 1, sizeof region);
    memmove(&space->regions[index + 1], &space->regions[index],
            (space->count - index) * sizeof region);
    space->regions[index] = region;
    space->count++;
}

static void remove_between(struct address_space *space, size_t first, size_t end)
{
    if (first == end)
        return;
    memmove(&space->regions[first], &space->regions[end],
            (space->count - end) * sizeof space->regions[0]);
    space->count -= end - first;
}

/* Makes the address a boundary, and returns the index of the first region at or above it. */
static size_t split(struct address_space *space, uint64_t address)
{
    size_t index = regions_search(space, address);
    if (index == space->count || space->regions[index].start >= address)
        return index;
    struct region upper = space->regions[index];
    upper.offset += address - upper.start;
    upper.start = address;
    space->regions[index].end = address;
    insert(space, index + 1, upper);
    return index + 1;
}

/* Keeps the table short when a heap grows a page at a time. */
static void merge_with_previous(struct address_space *space, size_t index)
{
    if (index == 0 || index >= space->count)
        return;
    struct region *lower = &space->regions[index - 1];
    const struct region *upper = &space->regions[index];
    if (lower->end != upper->start || lower->protection != upper->protection ||
        lower->shared != upper->shared || lower->file != upper->file)
        return;
    if (lower->file && lower->offset + (lower->end - lower->start) != upper->offset)
        return;
    lower->end = upper->end;
    remove_between(space, index, index + 1);
}

void regions_announce(const struct address_space *space, uint64_t start, uint64_t end)
{
    if (space->observer)
        space->observer(space->observer_context, start, end - start);
}

/* Returns the index at which the hole lies. */
static size_t cut_out(struct address_space *space, uint64_t start, uint64_t end)
{
    size_t first = split(space, start);
    remove_between(space, first, split(space, end));
    return first;
}

void regions_put(struct address_space *space, struct region region)
{
    size_t index = cut_out(space, region.start, region.end);
    insert(space, index, region);
    merge_with_previous(space, index + 1);
    merge_with_previous(space, index);
    regions_announce(space, region.start, region.end);
}

void regions_erase(struct address_space *space, uint64_t start, uint64_t end)
{
    cut_out(space, start, end);
    regions_announce(space, start, end);
}

void regions_protect(struct address_space *space, uint64_t start, uint64_t end, unsigned protection)
{
    size_t first = split(space, start);
    size_t last = split(space, end);
    for (size_t index = first; index < last; index++)
        space->regions[index].protection = protection;
    for (size_t index = last + 1; index-- > first;)
        merge_with_previous(space, index);
    regions_announce(space, start, end);
}
