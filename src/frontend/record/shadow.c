#include "frontend/record/shadow.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/process/address_space.h"

enum {
    /* New data matches the old here and there by chance. Equal bytes end a run only from this many
     * on, since a second update would cost more than they do. */
    RUN_ENDING_GAP = 32
};

struct shadow_page *shadow_add(struct shadow *shadow, uint64_t address)
{
    uint64_t start = address - address % PAGE_BYTES;
    struct shadow_page *page = alloc_aligned(1, sizeof *page);
    page->races.number = start >> PAGE_BITS;
    memcpy(page->bytes, host_pointer(start), PAGE_BYTES);
    checkpoint_write_data_page(shadow->writer, start, page->bytes);
    map_put(&shadow->pages, page->races.number, page);
    return page;
}

/* The offset of the last changed byte of the run that goes on from `offset` in steps of 1 or -1. */
static int run_edge(const uint8_t *shadowed, const uint8_t *real, int offset, int step)
{
    int edge = offset;
    for (int next = offset + step; next >= 0 && next < PAGE_BYTES; next += step) {
        if (shadowed[next] != real[next])
            edge = next;
        else if (abs(next - edge) >= RUN_ENDING_GAP)
            break;
    }
    return edge;
}

struct memory_update shadow_refresh(struct shadow_page *page, uint64_t address, unsigned size,
                                    bool whole_run)
{
    int first = (int)(address % PAGE_BYTES);
    int last = first + (int)size - 1;
    uint64_t start = address - first;
    const uint8_t *real = host_pointer(start);
    if (whole_run) {
        first = run_edge(page->bytes, real, first, -1);
        last = run_edge(page->bytes, real, last, 1);
    }
    uint32_t length = last - first + 1;
    memcpy(page->bytes + first, real + first, length);
    return (struct memory_update){start + first, length, page->bytes + first};
}

void shadow_release(struct shadow *shadow)
{
    map_clear(&shadow->pages, free);
}
