/* A cache bank's prefetcher, as the cache calls it. cmpsim/prefetcher.h has the rules. */
#ifndef CMPSIM_MEMORY_CACHES_PREFETCH_PREFETCHER_H
#define CMPSIM_MEMORY_CACHES_PREFETCH_PREFETCHER_H

#include <cmpsim/prefetcher.h>

#include "policy/policy.h"

extern const struct policy_kind prefetcher_kind;

/* Accuracy is useful / issued, and timeliness 1 - late / useful. The cache counts all but
 * `requested`, since it knows what became of each line. */
struct prefetch_counters {
    uint64_t requested;
    uint64_t dropped;
    uint64_t issued;
    uint64_t useful;
    uint64_t late;
    uint64_t unused;
};

struct prefetcher {
    const struct cmpsim_prefetcher *calls; /* NULL if there is none */
    struct prefetch_counters counters;
    struct policy_instance instance;
};

/* A zeroed configuration means none. `shape` has the seed, sets, ways and line size. The structure
 * must not move afterwards. */
void prefetcher_init(struct prefetcher *prefetcher, const struct policy_config *config,
                     struct cmpsim_setup shape);
void prefetcher_release(struct prefetcher *prefetcher);
/* `prefix` is caches.NAME. Adds nothing if there is no prefetcher. */
void prefetcher_report(const struct prefetcher *prefetcher, const char *prefix,
                       struct stats *stats);

/* Only if there is one. Returns how many byte addresses it wrote to `wanted`. */
uint32_t prefetcher_access(struct prefetcher *prefetcher, const struct cmpsim_access *access,
                           enum cmpsim_outcome outcome, uint64_t wanted[CMPSIM_MAX_PREFETCHES]);

static inline void prefetcher_fill(struct prefetcher *prefetcher,
                                   const struct cmpsim_access *access)
{
    if (!prefetcher->calls || !prefetcher->calls->fill)
        return;
    unsigned entered = policy_enter(&prefetcher->instance);
    prefetcher->calls->fill(prefetcher->instance.self, access);
    policy_leave(&prefetcher->instance, entered);
}

#endif
