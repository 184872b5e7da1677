#include "stats/stats.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

struct stats {
    struct run_totals totals;
    char *checkpoint; /* these two are what `totals` points to */
    char *sample_of;
    struct thread_stats *threads;
    size_t thread_count;
    size_t thread_capacity;
    struct stats_value *values;
    size_t value_count;
    size_t last_found;
    size_t value_capacity;
    struct stats_table **tables;
    size_t table_count;
};

const char *const stall_class_names[STALL_CLASS_COUNT] = {
    [STALL_TRUE] = "true",
    [STALL_FALSE] = "false",
    [STALL_BEFORE_SYSCALL] = "before_syscall",
    [STALL_AFTER_SYSCALL] = "after_syscall",
};

struct stats *stats_create(void)
{
    struct stats *stats = alloc_zeroed(1, sizeof *stats);
    stats->totals.checkpoint = "";
    return stats;
}

void stats_destroy(struct stats *stats)
{
    if (!stats)
        return;
    for (size_t i = 0; i < stats->value_count; i++)
        free(stats->values[i].name);
    for (size_t i = 0; i < stats->table_count; i++)
        stats_table_destroy(stats->tables[i]);
    free(stats->tables);
    free(stats->values);
    free(stats->threads);
    free(stats->checkpoint);
    free(stats->sample_of);
    free(stats);
}

void stats_set_totals(struct stats *stats, const struct run_totals *totals)
{
    char *checkpoint = alloc_format("%s", totals->checkpoint ? totals->checkpoint : "");
    char *sample_of = totals->sample_of ? alloc_format("%s", totals->sample_of) : NULL;
    free(stats->checkpoint);
    free(stats->sample_of);
    stats->totals = *totals;
    stats->totals.sample_of = stats->sample_of = sample_of;
    stats->totals.checkpoint = stats->checkpoint = checkpoint;
}

void stats_add_thread(struct stats *stats, const struct thread_stats *thread)
{
    stats->threads = alloc_reserve(stats->threads, &stats->thread_capacity, stats->thread_count + 1,
                                   sizeof *stats->threads);
    stats->threads[stats->thread_count++] = *thread;
}

/* Every tile adds the same names in the same order, so the search starts after the last find. */
static struct stats_value *find_value(const struct stats *stats, const char *name)
{
    for (size_t tried = 0, i = stats->last_found + 1; tried < stats->value_count; tried++, i++) {
        i = i < stats->value_count ? i : 0;
        if (strcmp(stats->values[i].name, name) == 0)
            return &stats->values[i];
    }
    return NULL;
}

static void add_value(struct stats *stats, const char *name, struct stats_value value)
{
    struct stats_value *known = find_value(stats, name);
    if (known) {
        known->value += value.value;
        stats->last_found = (size_t)(known - stats->values);
        return;
    }
    stats->values = alloc_reserve(stats->values, &stats->value_capacity, stats->value_count + 1,
                                  sizeof *stats->values);
    value.name = alloc_format("%s", name);
    stats->values[stats->value_count++] = value;
}

void stats_add_counters(struct stats *stats, const char *prefix, const struct counter *table,
                        const void *values)
{
    for (const struct counter *counter = table; counter->name; counter++) {
        uint64_t amount = *(const uint64_t *)((const char *)values + counter->offset);
        char name[256];
        snprintf(name, sizeof name, "%s.%s", prefix, counter->name);
        add_value(stats, name, (struct stats_value){NULL, counter->unit, counter->meaning, amount});
    }
}

struct stats_table *stats_find_table(const struct stats *stats, const char *name)
{
    for (size_t i = 0; i < stats->table_count; i++)
        if (strcmp(stats->tables[i]->name, name) == 0)
            return stats->tables[i];
    return NULL;
}

struct stats_table *stats_add_table(struct stats *stats, const char *name, const char *headings)
{
    struct stats_table *known = stats_find_table(stats, name);
    if (known)
        return known;
    stats->tables =
        alloc_resize(stats->tables, stats->table_count + 1, sizeof(struct stats_table *));
    return stats->tables[stats->table_count++] = stats_table_create(name, headings);
}

static void add_table_growth(struct stats *sum, const struct stats_table *table,
                             const struct stats_table *earlier)
{
    struct stats_table *target = stats_find_table(sum, table->name);
    if (!target) {
        target = stats_add_table(sum, table->name, table->label_heading);
        for (size_t column = 0; column < table->column_count; column++)
            stats_table_add_column(target, table->headings[column]);
    }
    for (size_t row = 0; row < table->row_count; row++) {
        uint64_t *cells = stats_table_row(target, "%s", table->labels[row]);
        for (size_t column = 0; column < table->column_count; column++)
            cells[column] += stats_table_cells(table, row)[column];
    }
    if (earlier)
        stats_table_subtract(target, earlier);
}

void stats_add_growth(struct stats *sum, const struct stats *later, const struct stats *earlier)
{
    for (size_t i = 0; i < later->table_count; i++)
        add_table_growth(sum, later->tables[i], stats_find_table(earlier, later->tables[i]->name));
    for (size_t i = 0; i < later->value_count; i++) {
        struct stats_value growth = later->values[i];
        growth.value -= stats_counter(earlier, growth.name);
        add_value(sum, growth.name, growth);
    }
}

uint64_t stats_counter(const struct stats *stats, const char *name)
{
    const struct stats_value *value = find_value(stats, name);
    return value ? value->value : 0;
}

const struct run_totals *stats_totals(const struct stats *stats)
{
    return &stats->totals;
}

const struct thread_stats *stats_threads(const struct stats *stats, size_t *count)
{
    *count = stats->thread_count;
    return stats->threads;
}

const struct stats_value *stats_values(const struct stats *stats, size_t *count)
{
    *count = stats->value_count;
    return stats->values;
}

struct stats_table *const *stats_tables(const struct stats *stats, size_t *count)
{
    *count = stats->table_count;
    return stats->tables;
}

uint64_t thread_stall_cycles(const struct thread_stats *thread)
{
    uint64_t total = 0;
    for (int i = 0; i < STALL_CLASS_COUNT; i++)
        total += thread->stall_cycles[i];
    return total;
}
