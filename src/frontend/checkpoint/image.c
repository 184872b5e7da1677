/* One anonymous mapping holds the table of regions and then every page. Pages with contents fill it
 * from the front and pages of zeros from the back, where the host gives them no memory until they
 * are written. */
#include "frontend/checkpoint/image.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "frontend/checkpoint/format.h"

#define TABLE_BYTES (IMAGE_REGIONS * sizeof(struct image_region *))

struct loading {
    struct image *image;
    const char *directory;
    const char *name;
    uint8_t *front;
    uint8_t *back;
    unsigned used_regions;
};

static bool map_pages(struct loading *loading, const struct log_size *size, struct error *error)
{
    uint64_t filled_bytes = min_u64(size->entries, size->raw_bytes / PAGE_BYTES) * PAGE_BYTES;
    uint64_t host_bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * PAGE_BYTES;
    size_t mapping_bytes = TABLE_BYTES + size->entries * PAGE_BYTES;
    /* Pages of zeros count, since the program may write to them all. */
    uint8_t *mapping = mapping_bytes > host_bytes
                           ? MAP_FAILED
                           : mmap(NULL, mapping_bytes, PROT_READ | PROT_WRITE,
                                  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED) {
        error_set(error, ERROR_FAILED,
                  "%s: the %s needs %zu MiB of memory, more than this host gives; use a "
                  "larger one",
                  loading->directory, loading->name, mapping_bytes >> 20);
        return false;
    }
    loading->image->regions = (struct image_region **)mapping;
    loading->image->mapping_bytes = mapping_bytes;
    loading->front = mapping + TABLE_BYTES;
    loading->back = mapping + mapping_bytes;
    /* Huge pages make the filled part faster, but would waste memory on the sparse parts. */
    madvise(mapping, mapping_bytes, MADV_NOHUGEPAGE);
    madvise(loading->front, filled_bytes, MADV_HUGEPAGE);
    return true;
}

static uint8_t **page_slot(struct image *image, uint64_t address)
{
    struct image_region **region = &image->regions[address >> IMAGE_REGION_BITS];
    if (!*region) {
        *region = alloc_zeroed(1, sizeof **region);
        (*region)->older = image->newest;
        image->newest = *region;
    }
    return &(*region)->pages[(address >> PAGE_BITS) % IMAGE_REGION_PAGES];
}

static bool add_page(struct loading *loading, const struct image_entry *entry, struct error *error)
{
    struct image *image = loading->image;
    if (!image->regions[entry->address >> IMAGE_REGION_BITS] &&
        ++loading->used_regions > IMAGE_MAX_USED_REGIONS)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s/" LOGS_FILE ": the %s is spread over more than %d regions of 16 "
                         "MiB, the most that cmpsim takes; record a smaller run",
                         loading->directory, loading->name, IMAGE_MAX_USED_REGIONS);
    uint8_t **page = page_slot(image, entry->address);
    if (*page)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s/" LOGS_FILE ": invalid: the %s has page 0x%" PRIx64
                         " twice" DAMAGE_REMEDY,
                         loading->directory, loading->name, entry->address);
    if (entry->bytes) {
        *page = memcpy(loading->front, entry->bytes, PAGE_BYTES);
        loading->front += PAGE_BYTES;
    } else {
        loading->back -= PAGE_BYTES;
        *page = loading->back;
    }
    return true;
}

bool image_load(struct image *image, struct checkpoint *checkpoint, enum log_kind kind,
                struct error *error)
{
    *image = (struct image){0};
    struct loading loading = {image, checkpoint_directory(checkpoint), .name = log_kind_name(kind)};
    if (!map_pages(&loading, &checkpoint_manifest(checkpoint)->logs[kind], error))
        return false;
    struct log_cursor *cursor = log_cursor_open(checkpoint, kind, 0);
    const struct image_entry *entry = log_next_page(cursor, error);
    while (entry && add_page(&loading, entry, error))
        entry = log_next_page(cursor, error);
    log_cursor_close(cursor);
    if (!error_is_set(error))
        return true;
    image_release(image);
    return false;
}

bool image_create_empty(struct image *image, struct error *error)
{
    *image = (struct image){0};
    struct loading loading = {image, "cmpsim", .name = "table of pages"};
    return map_pages(&loading, &(struct log_size){0}, error);
}

void image_borrow_page(struct image *image, const struct image *lender, uint64_t address)
{
    *page_slot(image, address) = image_page(lender, address);
}

void image_release(struct image *image)
{
    while (image->newest) {
        struct image_region *region = image->newest;
        image->newest = region->older;
        free(region);
    }
    if (image->regions)
        munmap(image->regions, image->mapping_bytes);
    *image = (struct image){0};
}

static size_t part_in_page(uint64_t address, size_t size)
{
    return min_u64(size, PAGE_BYTES - address % PAGE_BYTES);
}

bool image_read(const struct image *image, uint64_t address, void *bytes, size_t size)
{
    bool known = true;
    for (size_t done = 0, part; done < size; done += part) {
        part = part_in_page(address + done, size - done);
        const uint8_t *source = image_span(image, address + done, part);
        if (source)
            memcpy((uint8_t *)bytes + done, source, part);
        else
            memset((uint8_t *)bytes + done, 0, part);
        known = known && source;
    }
    return known;
}

bool image_write(struct image *image, uint64_t address, const void *bytes, size_t size)
{
    bool known = true;
    for (size_t done = 0, part; done < size; done += part) {
        part = part_in_page(address + done, size - done);
        uint8_t *target = image_span(image, address + done, part);
        if (target)
            memcpy(target, (const uint8_t *)bytes + done, part);
        known = known && target;
    }
    return known;
}
