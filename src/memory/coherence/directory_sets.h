/* The places of a directory of finite size: sets with LRU replacement. The entries themselves are
 * found by their line, and remember their place. */
#ifndef CMPSIM_MEMORY_COHERENCE_DIRECTORY_SETS_H
#define CMPSIM_MEMORY_COHERENCE_DIRECTORY_SETS_H

#include <stdint.h>

#include "memory/coherence/config.h"

#define NO_PLACE UINT32_MAX

struct directory_place {
    uint64_t line;
    uint64_t last_use; /* zero if vacant */
};

struct directory_sets {
    struct directory_place *places; /* NULL if the directory has no limit */
    unsigned count;
    unsigned ways;
    unsigned homes;
    uint64_t uses;
};

void directory_sets_init(struct directory_sets *sets, const struct coherence_config *config,
                         unsigned homes);
void directory_sets_release(struct directory_sets *sets);
/* A vacant place in the line's set, or else the one that was used longest ago. */
uint32_t directory_sets_oldest(const struct directory_sets *sets, uint64_t line);

static inline void directory_sets_use(struct directory_sets *sets, uint32_t place, uint64_t line)
{
    sets->places[place] = (struct directory_place){line, ++sets->uses};
}

static inline void directory_sets_vacate(struct directory_sets *sets, uint32_t place)
{
    sets->places[place].last_use = 0;
}

#endif
