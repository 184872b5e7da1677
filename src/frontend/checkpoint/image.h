/* A program's memory, loaded whole from one of a checkpoint's initial images. The set of pages is
 * fixed from then on, so looking one up changes nothing and cannot depend on who came first. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_IMAGE_H
#define CMPSIM_FRONTEND_CHECKPOINT_IMAGE_H

#include <stddef.h>

#include "frontend/checkpoint/reader.h"

/* A two-level page table. A region is the memory that one table of the second level covers. */
enum {
    IMAGE_REGION_BITS = 24,
    IMAGE_REGION_PAGES = 1 << (IMAGE_REGION_BITS - PAGE_BITS),
    IMAGE_REGIONS = 1 << (CHECKPOINT_ADDRESS_BITS - IMAGE_REGION_BITS),
    IMAGE_MAX_USED_REGIONS = 1 << 14,
};

struct image_region {
    uint8_t *pages[IMAGE_REGION_PAGES];
    struct image_region *older; /* links all of an image's regions */
};

/* A zeroed struct may be released, but not read. */
struct image {
    struct image_region **regions; /* IMAGE_REGIONS of them, at the start of the mapping */
    size_t mapping_bytes;
    struct image_region *newest;
};

/* `kind` is LOG_DATA_IMAGE or LOG_CODE_IMAGE. On failure the image is left zeroed. */
bool image_load(struct image *image, struct checkpoint *checkpoint, enum log_kind kind,
                struct error *error);
/* An image with no pages of its own, to which another's are lent one by one. */
bool image_create_empty(struct image *image, struct error *error);
void image_borrow_page(struct image *image, const struct image *lender, uint64_t address);
void image_release(struct image *image);

/* The start of the page that holds `address`, which may be anything. NULL for an unknown page. */
ALWAYS_INLINE uint8_t *image_page(const struct image *image, uint64_t address)
{
    if (UNLIKELY(address >> IMAGE_REGION_BITS >= IMAGE_REGIONS))
        return NULL;
    const struct image_region *region = image->regions[address >> IMAGE_REGION_BITS];
    return LIKELY(region) ? region->pages[(address >> PAGE_BITS) % IMAGE_REGION_PAGES] : NULL;
}

/* The fast path: where the bytes are, or NULL if they are unknown or cross into another page. */
ALWAYS_INLINE uint8_t *image_span(const struct image *image, uint64_t address, size_t size)
{
    uint8_t *page = image_page(image, address);
    size_t offset = address % PAGE_BYTES;
    return LIKELY(page && offset + size <= PAGE_BYTES) ? page + offset : NULL;
}

/* These cross pages, and return whether every byte was known. Unknown bytes read as zeros, and
 * writes to them are dropped. */
bool image_read(const struct image *image, uint64_t address, void *bytes, size_t size);
bool image_write(struct image *image, uint64_t address, const void *bytes, size_t size);

#endif
