#include "memory/caches/tag_array.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/config.h"

void tag_array_init(struct tag_array *array, uint64_t sets, unsigned ways_per_set, unsigned banks)
{
    *array = (struct tag_array){
        .tags = alloc_aligned(sets * ways_per_set + TAGS_AT_ONCE, sizeof *array->tags),
        .ways = alloc_aligned(sets * ways_per_set, sizeof *array->ways),
        .sets = sets,
        .set_mask = sets - 1,
        .ways_per_set = ways_per_set,
        .banks = banks,
        .is_regular = banks == 1 && is_power_of_two(sets),
    };
}

void tag_array_release(struct tag_array *array)
{
    free(array->tags);
    free(array->ways);
}

struct way *tag_array_oldest(const struct tag_array *array, uint64_t line, uint64_t since)
{
    struct way *set = &array->ways[tag_array_first_way(array, line)];
    /* With the way's number below its time of use, one minimum finds both without a branch. Uses
     * before `since` wrap round to the top half of the range. */
    uint64_t least = UINT64_MAX;
    for (unsigned way = 0; way < array->ways_per_set; way++)
        least = min_u64(least, (set[way].last_use - since) * MEMORY_MAX_WAYS + way);
    return least > INT64_MAX ? NULL : &set[least % MEMORY_MAX_WAYS];
}
