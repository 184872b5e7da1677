#include "memory/coherence/directory_sets.h"

#include <stdlib.h>

#include "base/alloc.h"

void directory_sets_init(struct directory_sets *sets, const struct coherence_config *config,
                         unsigned homes)
{
    *sets = (struct directory_sets){.ways = config->directory_ways, .homes = homes};
    if (!config->directory_entries)
        return;
    sets->count = config->directory_entries / config->directory_ways;
    sets->places = alloc_zeroed(config->directory_entries, sizeof *sets->places);
}

void directory_sets_release(struct directory_sets *sets)
{
    free(sets->places);
}

uint32_t directory_sets_oldest(const struct directory_sets *sets, uint64_t line)
{
    /* The remainder of the first division has chosen the home. */
    uint32_t first = line / sets->homes % sets->count * sets->ways;
    uint32_t oldest = first;
    for (uint32_t place = first + 1; place < first + sets->ways; place++)
        if (sets->places[place].last_use < sets->places[oldest].last_use)
            oldest = place;
    return oldest;
}
