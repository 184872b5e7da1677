/* Keeps the host's mappings in step with the table of regions. Before a call that would replace
 * whatever lies in a range, the parts that are not yet the program's are claimed with
 * MAP_FIXED_NOREPLACE, which fails if any of them is cmpsim's. */
#include "frontend/process/mapping.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/regions.h"

#define LOW_MAPPING_BASE UINT64_C(0x40000000) /* for MAP_32BIT */
#define LOW_MAPPING_TOP UINT64_C(0x7fff0000)
#define LOWEST_HINT UINT64_C(0x10000)

enum {
    ALL_PERMISSIONS = PAGE_READ | PAGE_WRITE | PAGE_EXECUTE,
    MUST_MOVE = MREMAP_FIXED | MREMAP_DONTUNMAP,
};

static const char segment_prefix[] = "/SYSV";

struct address_space *address_space_create(void)
{
    struct address_space *space = alloc_zeroed(1, sizeof *space);
    space->byte_limit = space->data_limit = UINT64_MAX;
    return space;
}

void address_space_destroy(struct address_space *space)
{
    space->observer = NULL;
    mapping_remove_all(space);
    while (space->files) {
        struct mapped_file *file = space->files;
        space->files = file->next;
        free(file->path);
        free(file);
    }
    free(space->regions);
    free(space);
}

static int host_protection(const struct address_space *space, unsigned protection)
{
    unsigned passed = PROT_WRITE | (space->is_executable_by_host ? PROT_EXEC : 0);
    return protection ? PROT_READ | (int)(protection & passed) : PROT_NONE;
}

int64_t mapping_let_host_execute(struct address_space *space)
{
    space->is_executable_by_host = true;
    for (size_t index = 0; index < space->count; index++) {
        const struct region *region = &space->regions[index];
        if (region->protection & PAGE_EXECUTE &&
            mprotect(host_pointer(region->start), region->end - region->start,
                     host_protection(space, region->protection)) != 0) {
            space->is_executable_by_host = false;
            return -errno;
        }
    }
    return 0;
}

bool mapping_patch(const struct address_space *space, uint64_t address, uint8_t byte)
{
    const struct region *region = regions_at(space, address);
    if (!region || region->shared)
        return false;
    void *page = host_pointer(page_floor(address));
    int protection = host_protection(space, region->protection);
    if (mprotect(page, PAGE_BYTES, protection | PROT_READ | PROT_WRITE) != 0)
        return false;
    *(volatile uint8_t *)host_pointer(address) = byte;
    mprotect(page, PAGE_BYTES, protection);
    return true;
}

static bool is_user_range(uint64_t address, uint64_t length)
{
    return length <= LAYOUT_USER_END && address <= LAYOUT_USER_END - length;
}

/* Moves `start` to the next unmapped address below `end`, and returns the length of that gap. */
static uint64_t next_gap(const struct address_space *space, uint64_t *start, uint64_t end)
{
    size_t index = regions_search(space, *start);
    for (; index < space->count && space->regions[index].start <= *start; index++)
        *start = space->regions[index].end;
    if (index < space->count)
        end = min_u64(end, space->regions[index].start);
    return end > *start ? end - *start : 0;
}

static void release_gaps(const struct address_space *space, uint64_t start, uint64_t end)
{
    for (uint64_t length = 0; (length = next_gap(space, &start, end)) != 0; start += length)
        munmap(host_pointer(start), length);
}

static bool claim_gaps(const struct address_space *space, uint64_t start, uint64_t end)
{
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE;
    uint64_t gap = start;
    for (uint64_t length = 0; (length = next_gap(space, &gap, end)) != 0; gap += length) {
        void *claimed = mmap(host_pointer(gap), length, PROT_NONE, flags, -1, 0);
        if (claimed == host_pointer(gap))
            continue;
        if (claimed != MAP_FAILED) /* kernels before 4.17 take the address as a hint */
            munmap(claimed, length);
        release_gaps(space, start, gap);
        return false;
    }
    return true;
}

/* Gives back a claim after the host call that it was for has failed, and returns that error. */
static int64_t abandon_claim(const struct address_space *space, uint64_t start, uint64_t length)
{
    int cause = errno;
    release_gaps(space, start, start + length);
    return -cause;
}

/* Claims the highest free range between two bounds, as Linux does. */
static int64_t claim_between(const struct address_space *space, uint64_t base, uint64_t top,
                             uint64_t length)
{
    size_t index = regions_search(space, top);
    if (index < space->count)
        top = min_u64(top, space->regions[index].start);
    while (index > 0 && top - space->regions[index - 1].end < length)
        top = space->regions[--index].start;
    if (top < base + length || !claim_gaps(space, top - length, top))
        return -ENOMEM;
    return (int64_t)(top - length);
}

/* Returns the address at which a mapping of whole pages may now be made with MAP_FIXED. */
static int64_t claim(const struct address_space *space, uint64_t address, uint64_t length,
                     int flags)
{
    if (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) {
        if (address % PAGE_BYTES)
            return -EINVAL;
        if (!is_user_range(address, length))
            return -ENOMEM;
        if (flags & MAP_FIXED_NOREPLACE && regions_overlap(space, address, address + length))
            return -EEXIST;
        if (address < LOWEST_HINT)
            return -EPERM;
        return claim_gaps(space, address, address + length) ? (int64_t)address : -ENOMEM;
    }
    /* Whether a higher hint is free would depend on where cmpsim happened to be loaded. */
    uint64_t hint = page_floor(address);
    if (hint >= LOWEST_HINT && hint < LAYOUT_MAPPING_TOP && length <= LAYOUT_MAPPING_TOP - hint &&
        !regions_overlap(space, hint, hint + length) && claim_gaps(space, hint, hint + length))
        return (int64_t)hint;
    if (flags & MAP_32BIT)
        return claim_between(space, LOW_MAPPING_BASE, LOW_MAPPING_TOP, length);
    return claim_between(space, LAYOUT_IMAGE_BASE, LAYOUT_MAPPING_TOP, length);
}

static const struct mapped_file *remember_file(struct address_space *space, const char *path,
                                               const struct stat *status, bool is_writable)
{
    struct mapped_file *file = space->files;
    while (file && (file->inode != status->st_ino || file->device != status->st_dev ||
                    strcmp(file->path, path) != 0))
        file = file->next;
    if (!file) {
        file = alloc_zeroed(1, sizeof *file);
        *file = (struct mapped_file){.next = space->files,
                                     .path = alloc_format("%s", path),
                                     .device = status->st_dev,
                                     .inode = status->st_ino};
        space->files = file;
    }
    file->bytes = (uint64_t)status->st_size;
    file->is_writable |= is_writable;
    return file;
}

static const struct mapped_file *file_of_descriptor(struct address_space *space, int descriptor)
{
    char link[64];
    char path[PATH_MAX];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    ssize_t length = readlink(link, path, sizeof path - 1);
    path[length < 0 ? 0 : length] = '\0';
    struct stat status = {0};
    fstat(descriptor, &status);
    return remember_file(space, path, &status, (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDWR);
}

void mapping_set_limit(struct address_space *space, bool on_data, uint64_t bytes)
{
    *(on_data ? &space->data_limit : &space->byte_limit) = bytes;
}

static bool is_data(const struct region *region)
{
    return region->protection & PAGE_WRITE && !region->shared;
}

/* As if the region were added. The stack counts for nothing, since it is mapped whole. */
static bool exceeds_limits(const struct address_space *space, const struct region *added,
                           uint64_t length)
{
    if (space->byte_limit == UINT64_MAX && space->data_limit == UINT64_MAX)
        return false;
    uint64_t bytes = length;
    uint64_t data_bytes = length;
    for (size_t index = 0; index < regions_search(space, LAYOUT_MAPPING_TOP); index++) {
        const struct region *region = &space->regions[index];
        bytes += region->end - region->start;
        data_bytes += is_data(region) ? region->end - region->start : 0;
    }
    return bytes > space->byte_limit || (is_data(added) && data_bytes > space->data_limit);
}

int64_t mapping_create(struct address_space *space, struct mapping_request request)
{
    if (!request.length || request.offset % PAGE_BYTES)
        return -EINVAL;
    if (request.length > LAYOUT_USER_END)
        return -ENOMEM;
    uint64_t length = page_ceiling(request.length);
    struct region region = {.protection = request.protection & ALL_PERMISSIONS,
                            .shared = request.flags & MAP_SHARED,
                            .offset = request.offset};
    if (!(request.flags & MAP_FIXED) && exceeds_limits(space, &region, length))
        return -ENOMEM;
    int64_t claimed = claim(space, request.address, length, request.flags);
    if (claimed < 0)
        return claimed;

    region.start = (uint64_t)claimed;
    region.end = region.start + length;
    int flags = (request.flags & ~(MAP_FIXED_NOREPLACE | MAP_GROWSDOWN | MAP_32BIT)) | MAP_FIXED;
    if (mmap(host_pointer(region.start), length, host_protection(space, region.protection), flags,
             request.descriptor, (off_t)request.offset) == MAP_FAILED)
        return abandon_claim(space, region.start, length);
    if (!(request.flags & MAP_ANONYMOUS))
        region.file = file_of_descriptor(space, request.descriptor);
    regions_put(space, region);
    return claimed;
}

int64_t mapping_remove(struct address_space *space, uint64_t address, uint64_t length)
{
    if (address % PAGE_BYTES || !length || !is_user_range(address, length))
        return -EINVAL;
    uint64_t end = page_ceiling(address + length);
    for (size_t index = regions_search(space, address);
         index < space->count && space->regions[index].start < end; index++) {
        uint64_t start = max_u64(address, space->regions[index].start);
        munmap(host_pointer(start), min_u64(end, space->regions[index].end) - start);
    }
    regions_erase(space, address, end);
    return 0;
}

void mapping_remove_all(struct address_space *space)
{
    while (space->count) {
        const struct region *last = &space->regions[space->count - 1];
        mapping_remove(space, last->start, last->end - last->start);
    }
}

int64_t mapping_check_range(const struct address_space *space, uint64_t address, uint64_t length)
{
    if (!is_user_range(address, length) || !regions_cover(space, address, address + length))
        return -ENOMEM;
    return 0;
}

bool mapping_is_shared(const struct address_space *space, uint64_t address)
{
    const struct region *region = regions_at(space, address);
    return region && region->shared;
}

int64_t mapping_protect(struct address_space *space, uint64_t address, uint64_t length,
                        unsigned protection)
{
    if (address % PAGE_BYTES || protection & ~(ALL_PERMISSIONS | PROT_GROWSDOWN))
        return -EINVAL;
    if (mapping_check_range(space, address, length) < 0)
        return -ENOMEM;
    uint64_t end = page_ceiling(address + length);
    if (length && protection & PROT_GROWSDOWN) /* how a loader makes the stack executable */
        address = regions_at(space, address)->start;
    protection &= ALL_PERMISSIONS;
    /* A region at a time, so that a refusal part of the way leaves the table true. */
    while (address < end) {
        uint64_t stop = min_u64(end, regions_at(space, address)->end);
        if (mprotect(host_pointer(address), stop - address, host_protection(space, protection)) !=
            0)
            return -errno;
        regions_protect(space, address, stop, protection);
        address = stop;
    }
    return 0;
}

/* The region that a remapped range becomes. */
static struct region remapped(const struct address_space *space, struct remapping_request request,
                              uint64_t start)
{
    struct region region = *regions_at(space, request.address);
    region.offset += request.address - region.start;
    region.start = start;
    region.end = start + request.new_length;
    return region;
}

static bool grow_in_place(struct address_space *space, struct remapping_request request)
{
    if (regions_overlap(space, request.address + request.length,
                        request.address + request.new_length) ||
        mremap(host_pointer(request.address), request.length, request.new_length, 0) == MAP_FAILED)
        return false;
    regions_put(space, remapped(space, request, request.address));
    return true;
}

static int64_t move(struct address_space *space, struct remapping_request request)
{
    /* Some kernels clear the destination even when they go on to fail, so it is cleared here. */
    bool fixed = request.flags & MREMAP_FIXED;
    if (fixed)
        mapping_remove(space, request.new_address, request.new_length);
    int64_t claimed =
        claim(space, fixed ? request.new_address : 0, request.new_length, fixed ? MAP_FIXED : 0);
    if (claimed < 0)
        return claimed;
    struct region region = remapped(space, request, (uint64_t)claimed);
    if (mremap(host_pointer(request.address), request.length, request.new_length,
               request.flags | MREMAP_FIXED, host_pointer(region.start)) == MAP_FAILED)
        return abandon_claim(space, region.start, request.new_length);
    if (request.length && !(request.flags & MREMAP_DONTUNMAP))
        regions_erase(space, request.address, request.address + request.length);
    regions_put(space, region);
    return claimed;
}

/* Memory that is about to be mapped twice needs an identity, by which to find its aliases. */
static void name_anonymous_memory(struct address_space *space, struct region region)
{
    struct stat status = {.st_dev = (dev_t)-1,
                          .st_ino = region.start - region.offset,
                          .st_size = (off_t)(region.offset + (region.end - region.start))};
    region.file = remember_file(space, "/dev/zero (deleted)", &status, true);
    regions_put(space, region);
}

static bool is_valid_remapping(struct remapping_request request)
{
    if (request.address % PAGE_BYTES || !request.new_length ||
        request.new_length > LAYOUT_USER_END || !is_user_range(request.address, request.length) ||
        request.flags & ~(MREMAP_MAYMOVE | MUST_MOVE))
        return false;
    if (request.flags & MREMAP_FIXED &&
        request.new_address < request.address + max_u64(request.length, 1) &&
        request.address < request.new_address + request.new_length)
        return false;
    return request.flags & MREMAP_MAYMOVE || !(request.flags & MUST_MOVE);
}

int64_t mapping_resize(struct address_space *space, struct remapping_request request)
{
    request.length = page_ceiling(request.length);
    request.new_length = page_ceiling(request.new_length);
    if (!is_valid_remapping(request))
        return -EINVAL;
    uint64_t kept = min_u64(request.length, request.new_length);
    bool only_shrinks = kept == request.new_length && !(request.flags & MUST_MOVE);
    const struct region *region = regions_at(space, request.address);
    if (!region || (!only_shrinks && request.address + kept > region->end))
        return -EFAULT;
    if (kept < request.new_length && exceeds_limits(space, region, request.new_length - kept))
        return -ENOMEM;
    if (!request.length && region->shared && !region->file)
        name_anonymous_memory(space, *region);
    if (kept < request.length)
        mapping_remove(space, request.address + kept, request.length - kept);
    request.length = kept;
    if (only_shrinks || (!(request.flags & MUST_MOVE) && grow_in_place(space, request)))
        return (int64_t)request.address;
    return request.flags & MREMAP_MAYMOVE ? move(space, request) : -ENOMEM;
}

void mapping_start_break(struct address_space *space, uint64_t address)
{
    space->break_start = space->break_end = page_ceiling(address);
}

uint64_t mapping_move_break(struct address_space *space, uint64_t address)
{
    if (address < space->break_start || address > LAYOUT_USER_END)
        return space->break_end;
    uint64_t end = page_ceiling(space->break_end);
    uint64_t new_end = page_ceiling(address);
    struct mapping_request growth = {.address = end,
                                     .length = new_end - end,
                                     .protection = PAGE_READ | PAGE_WRITE,
                                     .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE,
                                     .descriptor = -1};
    if (new_end > end && mapping_create(space, growth) < 0)
        return space->break_end;
    if (new_end < end)
        mapping_remove(space, new_end, end - new_end);
    space->break_end = address;
    return address;
}

int64_t mapping_attach_segment(struct address_space *space, int segment, uint64_t address,
                               int flags)
{
    struct shmid_ds description;
    if (shmctl(segment, IPC_STAT, &description) != 0)
        return -errno;
    uint64_t length = page_ceiling(description.shm_segsz);
    int placement = flags & SHM_REMAP ? MAP_FIXED : MAP_FIXED_NOREPLACE;
    int64_t claimed = claim(space, flags & SHM_RND ? page_floor(address) : address, length,
                            address ? placement : 0);
    if (claimed < 0)
        return -EINVAL;
    uint64_t start = (uint64_t)claimed;
    if (shmat(segment, host_pointer(start), (flags & SHM_RDONLY) | SHM_REMAP) == MAP_FAILED)
        return abandon_claim(space, start, length);
    struct stat status = {.st_ino = (ino_t)segment, .st_size = (off_t)length};
    regions_put(space,
                (struct region){.start = start,
                                .end = start + length,
                                .protection = PAGE_READ | (flags & SHM_RDONLY ? 0 : PAGE_WRITE) |
                                              (flags & SHM_EXEC ? PAGE_EXECUTE : 0),
                                .shared = true,
                                .file = remember_file(space, segment_prefix, &status, true)});
    return claimed;
}

int64_t mapping_detach_segment(struct address_space *space, uint64_t address)
{
    const struct region *region = regions_at(space, address);
    if (!region || region->start != address || region->offset || !region->file ||
        strcmp(region->file->path, segment_prefix) != 0)
        return -EINVAL;
    return mapping_remove(space, address, region->file->bytes);
}
