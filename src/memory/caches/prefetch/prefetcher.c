#include "memory/caches/prefetch/prefetcher.h"

#include <stdlib.h>

#include "base/alloc.h"

extern const struct cmpsim_prefetcher next_line_prefetcher, stride_prefetcher, stream_prefetcher;

static const struct builtin_policy builtins[] = {
    {"none", NULL},
    {"next_line", &next_line_prefetcher.policy},
    {"stride", &stride_prefetcher.policy},
    {"stream", &stream_prefetcher.policy},
    {0},
};

static const char *find_fault(const struct cmpsim_policy *policy)
{
    return ((const struct cmpsim_prefetcher *)policy)->access ? NULL : "it needs access";
}

const struct policy_kind prefetcher_kind = {
    .noun = "prefetcher",
    .symbol = "cmpsim_prefetcher",
    .builtins = builtins,
    .find_fault = find_fault,
};

static const struct counter counter_table[] = {
    COUNTER(struct prefetch_counters, requested, "Count", "Lines that the prefetcher named"),
    COUNTER(struct prefetch_counters, dropped, "Count",
            "Requested lines that were absent, but found no room to be fetched"),
    COUNTER(struct prefetch_counters, issued, "Count", "Prefetches sent outwards"),
    COUNTER(struct prefetch_counters, useful, "Count", "Prefetched lines that were then used"),
    COUNTER(struct prefetch_counters, late, "Count",
            "Useful prefetches whose line was wanted before it arrived"),
    COUNTER(struct prefetch_counters, unused, "Count", "Prefetched lines that left unused"),
    {0},
};

void prefetcher_init(struct prefetcher *prefetcher, const struct policy_config *config,
                     struct cmpsim_setup shape)
{
    *prefetcher = (struct prefetcher){.calls = (const struct cmpsim_prefetcher *)config->policy};
    policy_init(&prefetcher->instance, config, shape);
}

void prefetcher_release(struct prefetcher *prefetcher)
{
    policy_release(&prefetcher->instance);
}

void prefetcher_report(const struct prefetcher *prefetcher, const char *prefix, struct stats *stats)
{
    if (!prefetcher->calls)
        return;
    char *common = alloc_format("%s.prefetches", prefix);
    char *own = alloc_format("%s.prefetcher", prefix);
    stats_add_counters(stats, common, counter_table, &prefetcher->counters);
    policy_report(&prefetcher->instance, own, stats);
    free(common);
    free(own);
}

uint32_t prefetcher_access(struct prefetcher *prefetcher, const struct cmpsim_access *access,
                           enum cmpsim_outcome outcome, uint64_t wanted[CMPSIM_MAX_PREFETCHES])
{
    unsigned entered = policy_enter(&prefetcher->instance);
    uint32_t count = prefetcher->calls->access(prefetcher->instance.self, access, outcome, wanted);
    policy_leave(&prefetcher->instance, entered);
    if (count > CMPSIM_MAX_PREFETCHES)
        policy_abort(&prefetcher->instance, "access", count, CMPSIM_MAX_PREFETCHES);
    prefetcher->counters.requested += count;
    return count;
}
