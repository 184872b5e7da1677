/* What the built-in prefetchers ask for: evenly spaced addresses. */
#ifndef CMPSIM_MEMORY_CACHES_PREFETCH_RUN_H
#define CMPSIM_MEMORY_CACHES_PREFETCH_RUN_H

#include <cmpsim/prefetcher.h>

/* Up to `count` addresses, from `first` steps beyond `origin`, as far as the end of its page. */
static inline uint32_t prefetch_run(uint64_t *wanted, uint64_t origin, int64_t step, uint64_t first,
                                    uint64_t count)
{
    uint32_t written = 0;
    for (; written < count; written++) {
        uint64_t address = origin + (first + written) * (uint64_t)step;
        if ((address ^ origin) >= CMPSIM_PAGE_SIZE)
            break;
        wanted[written] = address;
    }
    return written;
}

#endif
