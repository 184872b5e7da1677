/* A prefetcher: which lines a cache asks for before they are wanted. A plug-in defines
 * `cmpsim_prefetcher`, and caches.NAME.prefetcher names its file. */
#ifndef CMPSIM_PREFETCHER_H
#define CMPSIM_PREFETCHER_H

#include "plugin.h"

enum {
    CMPSIM_MAX_PREFETCHES = 64, /* for one access */
    /* Addresses are physical, so what lies beyond a page is seldom the program's next page. */
    CMPSIM_PAGE_SIZE = 4096,
};

enum cmpsim_outcome {
    CMPSIM_HIT,
    CMPSIM_MISS,
    CMPSIM_PREFETCH_HIT, /* the first use of a line that this cache prefetched, in time or late */
};

struct cmpsim_prefetcher {
    struct cmpsim_policy policy;
    /* Sees each access that reaches the cache, on wrong paths too, but not its own prefetches.
     * Writes the addresses that it wants to `wanted`, the most urgent first, and returns how many.
     * cmpsim skips lines that are present or on their way, and those that it has no room for. */
    uint32_t (*access)(void *self, const struct cmpsim_access *access, enum cmpsim_outcome outcome,
                       uint64_t wanted[CMPSIM_MAX_PREFETCHES]);
    /* Optional. A line arrived; the kind is CMPSIM_PREFETCH if a prefetch brought it. */
    void (*fill)(void *self, const struct cmpsim_access *access);
};

CMPSIM_EXPORT const struct cmpsim_prefetcher cmpsim_prefetcher;

#endif
