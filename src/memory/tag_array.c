#include "memory/tag_array.h"

#include <stdlib.h>

#include "base/alloc.h"

void tag_array_init(struct tag_array *array, uint64_t sets, unsigned ways_per_set)
{
    *array = (struct tag_array){
        .tags = alloc_aligned(sets * ways_per_set + TAGS_AT_ONCE, sizeof *array->tags),
        .ways = alloc_zeroed(sets * ways_per_set, sizeof *array->ways),
        .sets = sets,
        .ways_per_set = ways_per_set,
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
    /* Uses before `since` wrap round to beyond this. */
    uint64_t least = INT64_MAX;
    struct way *oldest = NULL;
    for (struct way *way = set; way < set + array->ways_per_set; way++) {
        uint64_t use = way->last_use - since;
        oldest = use < least ? way : oldest;
        least = min_u64(least, use);
    }
    return oldest;
}
