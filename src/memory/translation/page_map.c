#include "memory/translation/page_map.h"

#include "base/random.h"

enum {
    ENTRY_BYTES = 8,
    LEVEL_SHIFT = 40, /* where a table's level lies in its address */
};

struct page_map page_map_of(const struct paging_config *config)
{
    unsigned page_bits = __builtin_ctzll(max_u64(config->page_size, PAGE_BYTES));
    struct page_map map = {page_bits, VIRTUAL_BITS, config->seed};
    if (config->mapping == PAGE_MAPPING_RANDOM)
        map.kept_bits = page_bits;
    else if (config->mapping == PAGE_MAPPING_COLOUR)
        map.kept_bits = __builtin_ctzll(max_u64(config->colour_span, config->page_size));
    return map;
}

static uint64_t bit_range(unsigned low, unsigned end)
{
    return (UINT64_C(1) << end) - (UINT64_C(1) << low);
}

/* One round of a Feistel network, which is its own inverse: it changes half of the permuted bits by
 * a hash of the rest of the page number. The colour is part of that, so neighbours drift apart. */
static uint64_t stir(const struct page_map *map, uint64_t address, bool upper_half)
{
    unsigned middle = (map->kept_bits + VIRTUAL_BITS) / 2;
    uint64_t half =
        upper_half ? bit_range(middle, VIRTUAL_BITS) : bit_range(map->kept_bits, middle);
    struct random hash = {((address & ~half) >> map->page_bits) + rotate_left(map->seed, 49)};
    return address ^ (random_next(&hash) & half);
}

uint64_t page_map_physical(const struct page_map *map, uint64_t located)
{
    return stir(map, stir(map, located, true), false);
}

uint64_t page_map_virtual(const struct page_map *map, uint64_t physical)
{
    uint64_t located = stir(map, stir(map, physical, false), true);
    return (uint64_t)((int64_t)(located << (64 - VIRTUAL_BITS)) >> (64 - VIRTUAL_BITS));
}

unsigned page_map_leaf_level(const struct page_map *map)
{
    return (map->page_bits - PAGE_BITS) / PAGE_TABLE_INDEX_BITS;
}

/* Each level is one array, so that the entries of neighbouring pages share a line. */
uint64_t page_map_entry(const struct page_map *map, uint64_t located, unsigned level)
{
    uint64_t address = located & bit_range(0, VIRTUAL_BITS);
    uint64_t index = address >> max_u64(page_table_shift(level), map->page_bits);
    uint64_t table = (located - address) | UINT64_C(1) << PAGE_TABLE_BIT;
    return page_map_physical(map, table | (uint64_t)level << LEVEL_SHIFT | index * ENTRY_BYTES);
}
