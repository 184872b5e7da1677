/* What a run says of its program and caches: the mix, misses, reuse and sharing. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "stats/compare/figures.h"
#include "stats/report/run_report.h"
#include "stats/run_directory.h"

enum {
    LISTED_ROWS = 10
};

static const char *const colours[] = {CHART_BLUE, CHART_ORANGE, CHART_GREEN, CHART_RED,
                                      CHART_SKY,  CHART_PINK,   "#444",      "#999"};

static double number_in(json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

bool print_mix(const struct run_view *view, struct page *page, struct error *error MAYBE_UNUSED)
{
    json_t *mix = json_object_get(view->stats, "mix");
    if (!json_object_size(mix) || !page->is_html)
        return true;
    struct chart chart = {
        .kind = CHART_STACKED_BARS,
        .name = "mix",
        .title = "Instruction mix",
        .row_key = "kind",
        .caption = "Those that read or write memory are also counted in their own kind.",
        .axis_title = "Share of instructions",
        .in_percent = true,
        .series = {{"share", NULL, CHART_BLUE}},
    };
    const char *kind = NULL;
    json_t *count = NULL;
    json_object_foreach (mix, kind, count)
        *chart_add_row(&chart, "%s", kind) =
            share_of(json_number_value(count), (double)view->run->instructions);
    page_heading(page, "Instructions");
    page_chart(page, &chart);
    return true;
}

/* A bar for each cache, of the counters with these names and a suffix. */
static void print_cache_bars(const struct run_view *view, struct page *page, struct chart chart,
                             const char *const *names, const char *suffix)
{
    chart.kind = CHART_STACKED_BARS;
    chart.row_key = "cache";
    chart.axis_title = "Per 1,000 instructions";
    const char *cache = NULL;
    json_t *counters = NULL;
    json_object_foreach (json_object_get(view->stats, "caches"), cache, counters) {
        double *values = chart_add_row(&chart, "%s", cache);
        for (size_t i = 0; names[i]; i++) {
            char *key = alloc_format("%s%s", names[i], suffix);
            chart.series[i] = (struct chart_series){names[i], names[i], colours[i]};
            values[i] = 1e3 * share_of(number_in(counters, key), (double)view->run->instructions);
            free(key);
        }
    }
    page_chart(page, &chart);
}

static struct table caches_table(const struct run_view *view)
{
    struct table table = table_start(
        "Cache|Accesses|Misses|Rate|Accesses/k|Misses/k|Write-backs/k|Prefetches used|In time");
    double thousands = (double)view->run->instructions / 1e3;
    const char *cache = NULL;
    json_t *counters = NULL;
    json_object_foreach (json_object_get(view->stats, "caches"), cache, counters) {
        double accesses = number_in(counters, "accesses");
        double misses = number_in(counters, "misses");
        table_add(&table, "%s", cache);
        table_add_count(&table, accesses);
        table_add_count(&table, misses);
        table_add_percent(&table, share_of(misses, accesses));
        table_add(&table, "%.2f", share_of(accesses, thousands));
        table_add(&table, "%.2f", share_of(misses, thousands));
        table_add(&table, "%.2f", share_of(number_in(counters, "writebacks"), thousands));
        json_t *prefetches = json_object_get(counters, "prefetches");
        double useful = number_in(prefetches, "useful");
        if (useful > 0) {
            table_add_percent(&table, share_of(useful, number_in(prefetches, "issued")));
            table_add_percent(&table, 1 - number_in(prefetches, "late") / useful);
        } else {
            table_add(&table, "-");
            table_add(&table, "-");
        }
    }
    return table;
}

static double row_sum(const struct stats_table *table, size_t row)
{
    double sum = 0;
    for (size_t column = 0; column < table->column_count; column++)
        sum += (double)stats_table_cells(table, row)[column];
    return sum;
}

static void print_reuse(const struct stats_table *reuse, struct page *page)
{
    struct chart chart = {
        .kind = CHART_COLUMNS,
        .name = "reuse",
        .title = "Reuse before a line leaves",
        .caption = "",
        .row_key = "reuses",
        .axis_title = "Hits on the line, at least",
        .height_title = "Share of lines",
        .in_percent = true,
    };
    for (size_t column = 0; column < reuse->column_count && column < CHART_DRAWN_ROWS; column++) {
        double *values = chart_add_row(&chart, "%lu", strtoul(reuse->headings[column], NULL, 10));
        for (size_t row = 0; row < reuse->row_count && row < ARRAY_LENGTH(colours); row++) {
            chart.series[row] =
                (struct chart_series){reuse->labels[row], reuse->labels[row], colours[row]};
            values[row] =
                share_of((double)stats_table_cells(reuse, row)[column], row_sum(reuse, row));
        }
    }
    page_chart(page, &chart);
}

static void print_miss_curve(const struct stats_table *curve, struct page *page)
{
    struct chart chart = {
        .kind = CHART_COLUMNS,
        .name = "miss-curve",
        .title = "Miss rate against size",
        .caption = "Of the data, in fully associative LRU caches.",
        .row_key = "size",
        .axis_title = "Bytes in a cache",
        .height_title = "Miss rate",
        .in_percent = true,
        .series = {{"private", "One for each core", CHART_BLUE},
                   {"shared", "One for all", CHART_ORANGE}},
    };
    for (size_t row = 0; row < curve->row_count && row < CHART_DRAWN_ROWS; row++) {
        double size = strtod(curve->labels[row], NULL) / 1024;
        const char *unit = "KMG";
        for (; size >= 1024 && unit[1]; unit++)
            size /= 1024;
        double *values = chart_add_row(&chart, "%.4g%c", size, *unit);
        uint64_t accesses = stats_table_cell(curve, row, "accesses");
        values[0] = stats_ratio(stats_table_cell(curve, row, "private_misses"), accesses);
        values[1] = stats_ratio(stats_table_cell(curve, row, "shared_misses"), accesses);
    }
    page_chart(page, &chart);
}

static bool print_saved(const struct run_view *view, const char *name, struct page *page,
                        void (*print)(const struct stats_table *, struct page *),
                        struct error *error)
{
    struct stats_table *table = stats_table_read(view->run->directory, name, error);
    if (table && table->row_count)
        print(table, page);
    stats_table_destroy(table);
    return !error_is_set(error);
}

bool print_caches(const struct run_view *view, struct page *page, struct error *error)
{
    static const char *const kinds[] = {"fetch", "load", "store", "walk", "prefetch", NULL};
    static const char *const classes[] = {"cold", "capacity", "conflict", "coherence", NULL};
    if (!json_object_size(json_object_get(view->stats, "caches")))
        return true;
    page_heading(page, "Caches");
    page_table(page, caches_table(view));
    print_cache_bars(view, page,
                     (struct chart){.name = "misses-by-kind",
                                    .title = "Misses by kind of access",
                                    .caption = ""},
                     kinds, "_misses");
    print_cache_bars(
        view, page,
        (struct chart){.name = "miss-classes", .title = "Misses by cause", .caption = ""}, classes,
        "_misses");
    return print_saved(view, RUN_REUSE_TABLE, page, print_reuse, error) &&
           print_saved(view, RUN_MISS_CURVE_TABLE, page, print_miss_curve, error);
}

/* Beyond eight sharers, a column stands for all counts up to a power of two. */
static void print_sharers(const struct stats_table *sharers, struct page *page)
{
    struct chart chart = {
        .kind = CHART_COLUMNS,
        .name = "sharers",
        .title = "Lines by number of sharers",
        .caption = "",
        .row_key = "sharers",
        .axis_title = "Cores that used the line",
        .height_title = "Share",
        .in_percent = true,
        .series = {{"lines", "Of lines", CHART_BLUE}, {"accesses", "Of accesses", CHART_ORANGE}},
    };
    double sums[2] = {0};
    for (size_t row = 0; row < sharers->row_count; row++)
        for (size_t i = 0; i < ARRAY_LENGTH(sums); i++)
            sums[i] += (double)stats_table_cell(sharers, row, chart.series[i].key);
    double *values = NULL;
    for (size_t row = 0; row < sharers->row_count; row++) {
        if (row < 8 || is_power_of_two(row))
            values = chart_add_row(&chart, row < 8 ? "%zu" : "%zu+", row + 1);
        for (size_t i = 0; i < ARRAY_LENGTH(sums); i++)
            values[i] +=
                share_of((double)stats_table_cell(sharers, row, chart.series[i].key), sums[i]);
    }
    page_chart(page, &chart);
}

static void print_sharing_misses(const struct stats_table *misses, struct page *page)
{
    bool of_lines = strcmp(misses->name, RUN_SHARED_LINES_TABLE) == 0;
    struct table table = table_start(of_lines ? "Line|True sharing|False sharing"
                                              : "Function|True sharing|False sharing");
    for (size_t row = 0; row < misses->row_count && row < LISTED_ROWS; row++) {
        table_add_function(&table, misses->labels[row]);
        table_add_count(&table, (double)stats_table_cell(misses, row, "true_misses"));
        table_add_count(&table, (double)stats_table_cell(misses, row, "false_misses"));
    }
    page_table(page, table);
}

bool print_sharing(const struct run_view *view, struct page *page, struct error *error)
{
    json_t *sharing = json_object_get(view->stats, "sharing");
    if (!sharing)
        return true;
    double accesses = number_in(sharing, "accesses");
    page_heading(page, "Sharing");
    page_paragraph(
        page,
        "%.2f%% of the data accesses went to a line that another core had used, and %.2f%% "
        "to one that another core had used last. Caches that never evict would have %.0f "
        "misses of true sharing and %.0f of false.",
        100 * share_of(number_in(sharing, "shared_accesses"), accesses),
        100 * share_of(number_in(sharing, "active_shared_accesses"), accesses),
        number_in(sharing, "true_misses"), number_in(sharing, "false_misses"));
    return print_saved(view, RUN_SHARERS_TABLE, page, print_sharers, error) &&
           print_saved(view, RUN_SHARING_FUNCTIONS_TABLE, page, print_sharing_misses, error) &&
           print_saved(view, RUN_SHARED_LINES_TABLE, page, print_sharing_misses, error);
}
