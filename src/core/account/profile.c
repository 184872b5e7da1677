#include "core/account/profile.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "stats/run_directory.h"

static const char *const event_keys[PROFILE_EVENT_COUNT] = {
    [PROFILE_INSTRUCTIONS] = "instructions", [PROFILE_LOAD_MISSES] = "load_misses",
    [PROFILE_STORE_MISSES] = "store_misses", [PROFILE_FETCH_MISSES] = "fetch_misses",
    [PROFILE_MISPREDICTS] = "mispredicts",
};

static struct function_counts *counts_named(struct profile *profile, const char *name)
{
    uint64_t key = XXH64(name, strlen(name), 0);
    struct function_counts *counts = map_get(&profile->functions, key);
    if (!counts) {
        counts = alloc_zeroed(1, sizeof *counts);
        counts->name = alloc_format("%s", name);
        map_put(&profile->functions, key, counts);
    }
    return counts;
}

const struct function_span *profile_find(struct profile *profile, struct feeder *feeder,
                                         uint64_t pc)
{
    struct function_span *span = map_get(&profile->spans, pc);
    if (LIKELY(span))
        return span;
    const struct symbol *symbol = feeder->source->find_symbol(feeder, pc);
    span = alloc_zeroed(1, sizeof *span);
    span->start = symbol ? symbol->start : pc;
    span->length = symbol ? symbol->end - symbol->start : 1;
    span->counts = counts_named(profile, symbol ? symbol->name : "unknown code");
    map_put(&profile->spans, pc, span);
    return span;
}

void profile_forget_addresses(struct profile *profile)
{
    map_clear(&profile->spans, free);
}

static void add_counts(struct function_counts *sum, const struct function_counts *counts)
{
    for (unsigned event = 0; event < PROFILE_EVENT_COUNT; event++)
        sum->events[event] += counts->events[event];
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        sum->slots[cause] += counts->slots[cause];
}

static uint64_t all_slots(const struct function_counts *counts)
{
    uint64_t sum = 0;
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        sum += counts->slots[cause];
    return sum;
}

void profile_move_counts(struct profile *profile, struct profile *sum)
{
    for (size_t i = 0; i < profile->functions.capacity; i++) {
        struct function_counts *counts = profile->functions.slots[i].value;
        if (!counts)
            continue;
        struct function_counts none = {.name = counts->name};
        if (sum && memcmp(counts, &none, sizeof none) != 0)
            add_counts(counts_named(sum, counts->name), counts);
        *counts = none;
    }
}

static int longest_first(const void *left, const void *right)
{
    const struct function_counts *a = *(const struct function_counts *const *)left;
    const struct function_counts *b = *(const struct function_counts *const *)right;
    if (all_slots(a) != all_slots(b))
        return all_slots(a) < all_slots(b) ? 1 : -1;
    return strcmp(a->name, b->name);
}

static struct stats_table *add_table(const struct cpi_layout *layout, struct stats *stats)
{
    struct stats_table *table = stats_add_table(stats, RUN_PROFILE_TABLE, "function,cycles");
    for (unsigned event = 0; event < PROFILE_EVENT_COUNT; event++)
        stats_table_add_column(table, event_keys[event]);
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        if (cpi_cause_key(layout, cause))
            stats_table_add_column(table, cpi_cause_key(layout, cause));
    return table;
}

void profile_report(const struct profile *profile, const struct cpi_layout *layout,
                    struct stats *stats)
{
    const struct function_counts **sorted =
        alloc_zeroed(profile->functions.count, sizeof(struct function_counts *));
    size_t count = 0;
    for (size_t i = 0; i < profile->functions.capacity; i++)
        if (profile->functions.slots[i].value)
            sorted[count++] = profile->functions.slots[i].value;
    qsort(sorted, count, sizeof(struct function_counts *), longest_first);

    struct stats_table *table = add_table(layout, stats);
    uint64_t slots = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t *cell = stats_table_row(table, "%s", sorted[i]->name);
        /* Part of a cycle carries over to the next row, so that the column adds up exactly. */
        slots = slots % layout->width + all_slots(sorted[i]);
        *cell++ += slots / layout->width;
        for (unsigned event = 0; event < PROFILE_EVENT_COUNT; event++)
            *cell++ += sorted[i]->events[event];
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            if (cpi_cause_key(layout, cause))
                *cell++ += sorted[i]->slots[cause];
    }
    free(sorted);
}

static void release_counts(void *counts)
{
    free(((struct function_counts *)counts)->name);
    free(counts);
}

void profile_release(struct profile *profile)
{
    profile_forget_addresses(profile);
    map_clear(&profile->functions, release_counts);
}
