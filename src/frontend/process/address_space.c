/* Questions about the address space, and checked access to it. mapping.c changes it. */
#include "frontend/process/address_space.h"

#include <errno.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/util.h"
#include "frontend/process/regions.h"

/* Touching a page past the end of its file would raise SIGBUS in cmpsim, so the kernel tries it
 * instead: rt_sigprocmask reads its set before it rejects an unknown operation. */
static bool host_can_read(uint64_t page)
{
    const int unknown_operation = -1;
    syscall(SYS_rt_sigprocmask, unknown_operation, page, NULL, sizeof(uint64_t));
    return errno != EFAULT;
}

unsigned address_space_permissions(const struct address_space *space, uint64_t address)
{
    const struct region *region = regions_at(space, address);
    if (!region || !region->protection)
        return 0;
    uint64_t page = address & -(uint64_t)PAGE_BYTES;
    if (region->file && region->offset + (page - region->start) >= region->file->bytes &&
        !host_can_read(page))
        return 0;
    return region->protection | PAGE_READ;
}

void address_space_observe(struct address_space *space, address_space_observer *observer,
                           void *context)
{
    space->observer = observer;
    space->observer_context = context;
}

static bool is_shared(const struct region *region)
{
    return region->shared || (region->file && region->file->is_writable);
}

bool address_space_is_shared(const struct address_space *space, uint64_t address)
{
    const struct region *region = regions_at(space, address);
    return region && is_shared(region);
}

static void visit_aliases_of(const struct address_space *space, const struct region *region,
                             address_space_observer *visit, void *context)
{
    uint64_t end_offset = region->offset + (region->end - region->start);
    for (size_t index = 0; index < space->count; index++) {
        const struct region *other = &space->regions[index];
        if (!other->file || other->file->inode != region->file->inode ||
            other->file->device != region->file->device ||
            other->start - other->offset == region->start - region->offset)
            continue;
        uint64_t first = max_u64(region->offset, other->offset);
        uint64_t end = min_u64(end_offset, other->offset + (other->end - other->start));
        if (first < end)
            visit(context, other->start + (first - other->offset), end - first);
    }
}

void address_space_visit_aliases(const struct address_space *space, uint64_t address,
                                 uint64_t length, address_space_observer *visit, void *context)
{
    for (size_t index = regions_search(space, address);
         index < space->count && space->regions[index].start < address + length; index++) {
        struct region part = space->regions[index];
        if (!part.file || !is_shared(&part))
            continue;
        part.offset += max_u64(part.start, address) - part.start;
        part.start = max_u64(part.start, address);
        part.end = min_u64(part.end, address + length);
        visit_aliases_of(space, &part, visit, context);
    }
}

uint64_t address_space_code_writes(const struct address_space *space)
{
    return space->code_writes;
}

const char *address_space_module(const struct address_space *space, uint64_t address,
                                 uint64_t *offset)
{
    const struct region *region = regions_at(space, address);
    if (!region || !region->file)
        return NULL;
    *offset = region->offset + (address - region->start);
    return region->file->path;
}

static uint64_t bytes_left_in_page(uint64_t address)
{
    return PAGE_BYTES - address % PAGE_BYTES;
}

static bool permits(const struct address_space *space, uint64_t address, size_t length,
                    enum page_permission permission)
{
    for (uint64_t done = 0; done < length; done += bytes_left_in_page(address + done))
        if (!(address_space_permissions(space, address + done) & permission))
            return false;
    return true;
}

bool address_space_read(const struct address_space *space, uint64_t address, void *bytes,
                        size_t length)
{
    if (!permits(space, address, length, PAGE_READ))
        return false;
    if (length)
        memcpy(bytes, host_pointer(address), length);
    return true;
}

bool address_space_write(struct address_space *space, uint64_t address, const void *bytes,
                         size_t length)
{
    if (!permits(space, address, length, PAGE_WRITE))
        return false;
    if (length)
        memcpy(host_pointer(address), bytes, length);
    space->code_writes += regions_any_permits(space, address, address + length, PAGE_EXECUTE);
    return true;
}

int64_t address_space_string_length(const struct address_space *space, uint64_t address,
                                    size_t limit)
{
    size_t length = 0;
    while (length < limit) {
        if (!address_space_permissions(space, address + length))
            return -1;
        size_t room = min_u64(limit - length, bytes_left_in_page(address + length));
        size_t found = strnlen(host_pointer(address + length), room);
        length += found;
        if (found < room)
            break;
    }
    return (int64_t)length;
}
