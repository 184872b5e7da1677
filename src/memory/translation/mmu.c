#include "memory/translation/mmu.h"

static const struct counter tlb_counter_table[] = {
    COUNTER(struct tlb_counters, accesses, "Count", "Translations asked of this TLB"),
    COUNTER(struct tlb_counters, misses, "Count",
            "Those that missed, unless the page was already on its way"),
    {0},
};

static const struct counter walk_counter_table[] = {
    COUNTER(struct walk_counters, walks, "Count", "Page walks"),
    COUNTER(struct walk_counters, walk_reads, "Count", "Page table entries read"),
    COUNTER(struct walk_counters, walk_cycles, "Cycle", "Time in a walker, summed over walks"),
    {0},
};

void mmu_init(struct mmu *mmu, const struct memory_system_config *config)
{
    const struct tlb_config *tlb = &config->tlb;
    const struct tlb_shape memo = {.entries = 256, .ways = 1};
    *mmu = (struct mmu){.map = page_map_of(&config->paging), .is_timed = tlb->model == TLB_TIMED};
    tlb_init(&mmu->instruction.table, mmu->is_timed ? tlb->instruction : memo);
    tlb_init(&mmu->data.table, mmu->is_timed ? tlb->data : memo);
    tlb_init(&mmu->second.table, tlb->second);
    tlb_init(&mmu->walk_cache, (struct tlb_shape){tlb->walk_cache, tlb->walk_cache});
}

void mmu_release(struct mmu *mmu)
{
    tlb_release(&mmu->instruction.table);
    tlb_release(&mmu->data.table);
    tlb_release(&mmu->second.table);
    tlb_release(&mmu->walk_cache);
}

void mmu_report(const struct mmu *mmu, struct stats *stats)
{
    if (!mmu->is_timed)
        return;
    stats_add_counters(stats, "tlb.instruction", tlb_counter_table, &mmu->instruction.counters);
    stats_add_counters(stats, "tlb.data", tlb_counter_table, &mmu->data.counters);
    stats_add_counters(stats, "tlb.second", tlb_counter_table, &mmu->second.counters);
    stats_add_counters(stats, "tlb", walk_counter_table, &mmu->counters);
}

uint64_t mmu_fill(struct mmu *mmu, struct tlb_level *level, uint64_t address)
{
    uint64_t physical = page_map_physical(&mmu->map, address);
    tlb_insert(&level->table,
               (struct tlb_entry){address >> mmu->map.page_bits, physical - address});
    return physical;
}

bool mmu_try_second_level(struct mmu *mmu, uint64_t address)
{
    if (!mmu->second.table.ways)
        return false;
    bool hit = tlb_use(&mmu->second.table, address >> mmu->map.page_bits);
    mmu->second.counters.accesses++;
    mmu->second.counters.misses += !hit;
    return hit;
}

static uint64_t walk_cache_key(uint64_t address, unsigned level)
{
    return (address >> page_table_shift(level)) * PAGE_TABLE_LEVELS + level;
}

unsigned mmu_start_walk(struct mmu *mmu, uint64_t address)
{
    mmu->counters.walks++;
    unsigned level = page_map_leaf_level(&mmu->map);
    while (level + 1 < PAGE_TABLE_LEVELS &&
           !tlb_use(&mmu->walk_cache, walk_cache_key(address, level + 1)))
        level++;
    return level;
}

bool mmu_step_walk(struct mmu *mmu, uint64_t address, unsigned level)
{
    bool is_leaf = level == page_map_leaf_level(&mmu->map);
    mmu->counters.walk_reads++;
    if (is_leaf)
        mmu_fill(mmu, &mmu->second, address);
    else
        tlb_insert(&mmu->walk_cache, (struct tlb_entry){.page = walk_cache_key(address, level)});
    return is_leaf;
}
