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

bool address_space_write(const struct address_space *space, uint64_t address, const void *bytes,
                         size_t length)
{
    if (!permits(space, address, length, PAGE_WRITE))
        return false;
    if (length)
        memcpy(host_pointer(address), bytes, length);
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
