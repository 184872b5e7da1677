/* A set-associative table of translations with LRU replacement. */
#ifndef CMPSIM_MEMORY_TRANSLATION_TLB_H
#define CMPSIM_MEMORY_TRANSLATION_TLB_H

#include "base/util.h"
#include "memory/translation/config.h"

struct tlb_entry {
    uint64_t page;
    uint64_t offset; /* physical address less virtual address */
};

/* Each set is kept in order of use, so that the commonest hit changes nothing. */
struct tlb {
    struct tlb_entry *entries;
    uint64_t set_mask;
    uint64_t ways;
};

/* A TLB of no entries always misses. */
void tlb_init(struct tlb *tlb, struct tlb_shape shape);
void tlb_release(struct tlb *tlb);

/* The entry used last in the page's set. The TLB must have entries. */
static inline const struct tlb_entry *tlb_latest(const struct tlb *tlb, uint64_t page)
{
    return &tlb->entries[(page & tlb->set_mask) * tlb->ways];
}

/* NULL after a miss. */
const struct tlb_entry *tlb_use(struct tlb *tlb, uint64_t page);
void tlb_insert(struct tlb *tlb, struct tlb_entry entry);

#endif
