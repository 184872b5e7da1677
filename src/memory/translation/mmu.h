/* A core's translation of addresses: its TLBs, and the page walks that fill them. Left out: pages
 * of mixed sizes, shoot-downs, and faults, so that the wrong path can bring in any page. */
#ifndef CMPSIM_MEMORY_TRANSLATION_MMU_H
#define CMPSIM_MEMORY_TRANSLATION_MMU_H

#include "memory/memory.h"
#include "memory/translation/page_map.h"
#include "memory/translation/tlb.h"

struct tlb_counters {
    uint64_t accesses;
    uint64_t misses;
};

struct walk_counters {
    uint64_t walks;
    uint64_t walk_reads;
    uint64_t walk_cycles;
};

struct tlb_level {
    struct tlb table;
    struct tlb_counters counters;
};

struct mmu {
    struct tlb_level instruction;
    struct tlb_level data;
    struct page_map map;
    bool is_timed; /* if not, the first level only saves the host from working out the mapping */
    struct tlb_level second;
    struct tlb walk_cache;
    struct walk_counters counters;
};

void mmu_init(struct mmu *mmu, const struct memory_system_config *config);
void mmu_release(struct mmu *mmu);
void mmu_report(const struct mmu *mmu, struct stats *stats);

static inline struct tlb_level *mmu_first_level(struct mmu *mmu, enum memory_request request)
{
    return request == MEMORY_FETCH ? &mmu->instruction : &mmu->data;
}

/* These take located addresses. */

/* Puts a translation in one TLB, and returns the physical address. */
uint64_t mmu_fill(struct mmu *mmu, struct tlb_level *level, uint64_t address);
/* After a miss in the first level: whether the second has the page. */
bool mmu_try_second_level(struct mmu *mmu, uint64_t address);
/* Returns the level of the page tables that must be read first. */
unsigned mmu_start_walk(struct mmu *mmu, uint64_t address);
/* After the entry at this level has been read. Returns whether that ends the walk. */
bool mmu_step_walk(struct mmu *mmu, uint64_t address, unsigned level);

#endif
