#include "memory/translation/tlb.h"

#include <stdlib.h>

#include "base/alloc.h"

#define NO_PAGE UINT64_MAX

void tlb_init(struct tlb *tlb, struct tlb_shape shape)
{
    *tlb = (struct tlb){.entries = alloc_aligned(shape.entries + 1, sizeof *tlb->entries)};
    if (!shape.entries)
        return;
    tlb->ways = shape.ways;
    tlb->set_mask = shape.entries / shape.ways - 1;
    for (unsigned i = 0; i < shape.entries; i++)
        tlb->entries[i].page = NO_PAGE;
}

void tlb_release(struct tlb *tlb)
{
    free(tlb->entries);
}

static struct tlb_entry *set_of(struct tlb *tlb, uint64_t page)
{
    return &tlb->entries[(page & tlb->set_mask) * tlb->ways];
}

/* Puts `entry` first, at the cost of the entry for the same page or else of the last one. */
static void put_first(struct tlb_entry *set, unsigned ways, struct tlb_entry entry)
{
    uint64_t page = entry.page;
    for (unsigned way = 0; way < ways; way++) {
        struct tlb_entry displaced = set[way];
        set[way] = entry;
        entry = displaced;
        if (displaced.page == page)
            return;
    }
}

const struct tlb_entry *tlb_use(struct tlb *tlb, uint64_t page)
{
    struct tlb_entry *set = set_of(tlb, page);
    for (unsigned way = 0; way < tlb->ways; way++) {
        if (set[way].page == page) {
            put_first(set, way + 1, set[way]);
            return set;
        }
    }
    return NULL;
}

void tlb_insert(struct tlb *tlb, struct tlb_entry entry)
{
    put_first(set_of(tlb, entry.page), tlb->ways, entry);
}
