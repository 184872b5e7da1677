/* What the random tester knows about the shapes that caches can take. */
#ifndef CMPSIM_TESTS_MEMORY_HIERARCHIES_H
#define CMPSIM_TESTS_MEMORY_HIERARCHIES_H

#include "base/random.h"
#include "rig.h"

static inline unsigned between(struct random *random, unsigned least, unsigned most)
{
    return least + random_below(random, most - least + 1);
}

/* Replaces the caches of an example_config by any valid hierarchy for its tiles. */
void choose_hierarchy(struct memory_system_config *config, struct random *random);
/* Leaves each cache a few lines and miss registers, and keeps its place and policies. */
void shrink_caches(struct memory_system_config *config, struct random *random);
/* For a system at rest: whether the counters of each level fit those of the next. */
bool cache_counts_agree(const struct memory_system *system);
/* Likewise: whether each cache before the directory keeps its rule of inclusion for the line. */
bool caches_are_nested(const struct memory_system *system, uint64_t line);

#endif
