#include "stats/analysis/sharing.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/map.h"
#include "base/pool.h"
#include "stats/run_directory.h"

enum {
    MASK_WORDS = 256 / 64, /* a bit for each byte of the longest line */
    LISTED_LINES = 100,
};

/* Of a line or of a function. */
struct misses {
    uint64_t key;
    uint64_t true_count;
    uint64_t false_count;
    char *function; /* of a line: the latest to miss on it */
};

struct copy {
    struct copy *next;
    unsigned core;
    bool is_valid;
    struct misses *unproven; /* the function of its latest miss, while that counts as false */
    uint64_t changed[MASK_WORDS];
};

struct line {
    struct copy *copies; /* the last core's first */
    uint64_t sharers;
    uint64_t accesses;
    struct misses misses;
};

struct sharing_counters {
    uint64_t accesses;
    uint64_t shared_accesses;
    uint64_t active_shared_accesses;
    uint64_t invalidations;
    uint64_t true_misses;
    uint64_t false_misses;
};

struct sharing {
    unsigned line_size;
    struct map lines;
    struct map functions; /* by a hash of the name */
    struct pool line_pool;
    struct pool copy_pool;
    struct sharing_counters counters;
};

static const struct counter counter_table[] = {
    COUNTER(struct sharing_counters, accesses, "Count",
            "Committed loads and stores, once for each line"),
    COUNTER(struct sharing_counters, shared_accesses, "Count",
            "Those to a line that another core has used"),
    COUNTER(struct sharing_counters, active_shared_accesses, "Count",
            "Those to a line that another core used last"),
    COUNTER(struct sharing_counters, invalidations, "Count",
            "Copies lost to writes, if caches never evicted"),
    COUNTER(struct sharing_counters, true_misses, "Count",
            "Returns to such a line that used a changed byte"),
    COUNTER(struct sharing_counters, false_misses, "Count",
            "Returns to such a line that used none"),
    {0},
};

struct sharing *sharing_create(unsigned line_size)
{
    struct sharing *sharing = alloc_zeroed(1, sizeof *sharing);
    sharing->line_size = line_size;
    sharing->line_pool.record_bytes = sizeof(struct line);
    sharing->copy_pool.record_bytes = sizeof(struct copy);
    return sharing;
}

static void release_function(void *function)
{
    free(((struct misses *)function)->function);
    free(function);
}

void sharing_destroy(struct sharing *sharing)
{
    if (!sharing)
        return;
    map_clear(&sharing->lines, NULL);
    map_clear(&sharing->functions, release_function);
    pool_release(&sharing->line_pool);
    pool_release(&sharing->copy_pool);
    free(sharing);
}

static struct line *line_at(struct sharing *sharing, uint64_t address)
{
    struct line *line = map_get(&sharing->lines, address);
    if (!line) {
        line = pool_take(&sharing->line_pool);
        *line = (struct line){.misses.key = address};
        map_put(&sharing->lines, address, line);
    }
    return line;
}

static struct misses *function_named(struct sharing *sharing, const char *name)
{
    uint64_t key = XXH64(name, strlen(name), 0);
    struct misses *function = map_get(&sharing->functions, key);
    if (!function) {
        function = alloc_zeroed(1, sizeof *function);
        *function = (struct misses){key, .function = alloc_format("%s", name)};
        map_put(&sharing->functions, key, function);
    }
    return function;
}

/* Moves the core's copy to the front. */
static struct copy *copy_of(struct sharing *sharing, struct line *line, unsigned core)
{
    struct copy **link = &line->copies;
    while (*link && (*link)->core != core)
        link = &(*link)->next;
    struct copy *copy = *link;
    if (copy) {
        *link = copy->next;
    } else {
        copy = pool_take(&sharing->copy_pool);
        *copy = (struct copy){.core = core, .is_valid = true};
        line->sharers++;
    }
    copy->next = line->copies;
    return line->copies = copy;
}

static void count_miss(struct sharing *sharing, struct line *line, struct misses *function,
                       int to_true, int to_false)
{
    line->misses.true_count += to_true;
    line->misses.false_count += to_false;
    line->misses.function = function->function;
    function->true_count += to_true;
    function->false_count += to_false;
    sharing->counters.true_misses += to_true;
    sharing->counters.false_misses += to_false;
}

static void invalidate(struct sharing *sharing, struct copy *copy, const uint64_t *written)
{
    if (copy->is_valid) {
        sharing->counters.invalidations++;
        *copy = (struct copy){copy->next, copy->core};
    }
    for (unsigned word = 0; word < MASK_WORDS; word++)
        copy->changed[word] |= written[word];
}

void sharing_add(struct sharing *sharing, const struct accessor *accessor,
                 struct logged_access access)
{
    unsigned offset = access.address & (sharing->line_size - 1);
    struct line *line = line_at(sharing, access.address - offset);
    sharing->counters.active_shared_accesses +=
        line->copies && line->copies->core != accessor->core;
    struct copy *copy = copy_of(sharing, line, accessor->core);
    sharing->counters.accesses++;
    line->accesses++;
    if (line->sharers == 1)
        return;
    sharing->counters.shared_accesses++;

    uint64_t bytes[MASK_WORDS] = {0};
    bool meets_change = false;
    for (unsigned byte = offset; byte < offset + access.size; byte++) {
        bytes[byte / 64] |= UINT64_C(1) << byte % 64;
        meets_change |= copy->changed[byte / 64] >> byte % 64 & 1;
    }
    if (!copy->is_valid) {
        copy->is_valid = true;
        copy->unproven =
            function_named(sharing, accessor->name_function(accessor->context, access.pc));
        count_miss(sharing, line, copy->unproven, 0, 1);
    }
    if (copy->unproven && meets_change) {
        count_miss(sharing, line, copy->unproven, 1, -1);
        copy->unproven = NULL;
    }
    for (struct copy *other = copy->next; access.is_write && other; other = other->next)
        invalidate(sharing, other, bytes);
}

static int most_first(const void *left, const void *right)
{
    const struct misses *a = left;
    const struct misses *b = right;
    if (a->true_count + a->false_count != b->true_count + b->false_count)
        return a->true_count + a->false_count < b->true_count + b->false_count ? 1 : -1;
    return a->key < b->key ? -1 : 1;
}

/* `offset` is that of the misses in each value. */
static void report_misses(const struct map *map, size_t offset, struct stats_table *table,
                          bool of_lines)
{
    struct misses *sorted = alloc_zeroed(map->count + 1, sizeof *sorted);
    size_t count = 0;
    for (size_t i = 0; i < map->capacity; i++) {
        const struct misses *misses =
            map->slots[i].value ? (const void *)((const char *)map->slots[i].value + offset) : NULL;
        if (misses && misses->function)
            sorted[count++] = *misses;
    }
    qsort(sorted, count, sizeof *sorted, most_first);
    for (size_t i = 0; i < count && (!of_lines || i < LISTED_LINES); i++) {
        uint64_t *row = of_lines ? stats_table_row(table, "0x%" PRIx64 " in %s", sorted[i].key,
                                                   sorted[i].function)
                                 : stats_table_row(table, "%s", sorted[i].function);
        row[0] = sorted[i].true_count;
        row[1] = sorted[i].false_count;
    }
    free(sorted);
}

static void report_sharers(const struct map *lines, struct stats_table *table)
{
    uint64_t listed = 0;
    for (size_t i = 0; i < lines->capacity; i++) {
        const struct line *line = lines->slots[i].value;
        if (!line)
            continue;
        while (listed < line->sharers)
            stats_table_row(table, "%" PRIu64, ++listed);
        uint64_t *row = &table->cells[(line->sharers - 1) * table->column_count];
        row[0]++;
        row[1] += line->accesses;
    }
}

void sharing_report(const struct sharing *sharing, struct stats *stats)
{
    stats_add_counters(stats, "sharing", counter_table, &sharing->counters);
    report_sharers(&sharing->lines,
                   stats_add_table(stats, RUN_SHARERS_TABLE, "sharers,lines,accesses"));
    report_misses(&sharing->lines, offsetof(struct line, misses),
                  stats_add_table(stats, RUN_SHARED_LINES_TABLE, "line,true_misses,false_misses"),
                  true);
    report_misses(
        &sharing->functions, 0,
        stats_add_table(stats, RUN_SHARING_FUNCTIONS_TABLE, "function,true_misses,false_misses"),
        false);
}
