/* Where pages lie in physical memory. The mapping is a fixed permutation of page numbers, so it
 * needs no table, can be undone, and does not depend on which thread touched a page first. */
#ifndef CMPSIM_MEMORY_TRANSLATION_PAGE_MAP_H
#define CMPSIM_MEMORY_TRANSLATION_PAGE_MAP_H

#include "base/util.h"
#include "memory/translation/config.h"

/* Above a virtual address's bits, a physical address has its address space, and then a bit that
 * marks the page tables. A "located" address has that form, but has not been permuted yet. */
enum {
    VIRTUAL_BITS = 48,
    PAGE_TABLE_BIT = 60,
    PAGE_TABLE_LEVELS = 4,
    PAGE_TABLE_INDEX_BITS = 9,
};

struct page_map {
    unsigned page_bits;
    unsigned kept_bits; /* low bits that the permutation leaves alone */
    uint64_t seed;
};

struct page_map page_map_of(const struct paging_config *config);

static inline uint64_t locate_address(unsigned space, uint64_t address)
{
    return (uint64_t)space << VIRTUAL_BITS | (address & ((UINT64_C(1) << VIRTUAL_BITS) - 1));
}

uint64_t page_map_physical(const struct page_map *map, uint64_t located);
/* The program's own address. Not for the page tables. */
uint64_t page_map_virtual(const struct page_map *map, uint64_t physical);

/* Level 0 of the page tables maps 4 KiB, and level 3 is the root. */
static inline unsigned page_table_shift(unsigned level)
{
    return PAGE_BITS + PAGE_TABLE_INDEX_BITS * level;
}

/* The level at which a walk finds its page. */
unsigned page_map_leaf_level(const struct page_map *map);
/* The physical address of the entry that a walk reads at this level. */
uint64_t page_map_entry(const struct page_map *map, uint64_t located, unsigned level);

static inline bool is_page_table(uint64_t physical)
{
    return physical >> PAGE_TABLE_BIT;
}

#endif
