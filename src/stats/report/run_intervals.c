/* A run's figures over time, from intervals.csv. Neighbouring intervals are merged as the file is
 * read, so the page's size does not depend on their number. */
#include <fnmatch.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "stats/compare/figures.h"
#include "stats/report/cpi_charts.h"
#include "stats/report/run_report.h"
#include "stats/run_directory.h"

enum {
    BIN_LIMIT = 200
};

/* A line for each column that matches a pattern, divided by the instructions or the cycles. */
struct series_plot {
    const char *name;
    const char *title;
    const char *height_title;
    bool per_instruction;
    double scale;
    const char *patterns[3];
};

static const struct series_plot plots[] = {
    {"ipc-over-time",
     "IPC, summed over the chip",
     "Instructions a cycle",
     false,
     1,
     {"instructions"}},
    {"misses-over-time", "Cache misses", "Per 1,000 instructions", true, 1000, {"caches.*.misses"}},
    {"mispredicts-over-time",
     "Mispredictions",
     "Per 1,000 instructions",
     true,
     1000,
     {"core.mispredicts"}},
    {"memory-over-time",
     "Main memory and coherence",
     "Per 1,000 cycles",
     false,
     1000,
     {"memory.reads", "memory.writes", "coherence.invalidations"}},
    {"flits-over-time", "Network traffic", "Flits a cycle", false, 1, {"network.flits"}},
};

static const char *const line_colours[] = {CHART_BLUE, CHART_ORANGE, CHART_GREEN, CHART_RED,
                                           CHART_PINK, CHART_SKY,    "#222",      "#8a8a8a"};

struct bins {
    double least_cycles; /* of a bin, so that there are no more than BIN_LIMIT */
    const struct stats_table *columns;
    double *sums; /* for each bin, of each column */
    double ends[BIN_LIMIT];
    size_t count;
};

static double bin_start(const struct bins *bins, size_t bin)
{
    return bin ? bins->ends[bin - 1] : 0;
}

static double bin_cycles(const struct bins *bins, size_t bin)
{
    return bins->ends[bin] - bin_start(bins, bin);
}

/* Zero for column -1. */
static double bin_sum(const struct bins *bins, size_t bin, int column)
{
    return column < 0 ? 0 : bins->sums[bin * bins->columns->column_count + (size_t)column];
}

static void add_interval(void *context, const struct stats_table *row)
{
    struct bins *bins = context;
    if (!bins->sums)
        bins->sums = alloc_zeroed(BIN_LIMIT * row->column_count, sizeof *bins->sums);
    bool is_full = !bins->count || bin_cycles(bins, bins->count - 1) >= bins->least_cycles;
    if (is_full && bins->count < BIN_LIMIT) {
        bins->ends[bins->count] = bin_start(bins, bins->count);
        bins->count++;
    }
    size_t bin = bins->count - 1;
    bins->ends[bin] += (double)stats_table_cell(row, 0, "cycles");
    for (size_t i = 0; i < row->column_count; i++)
        bins->sums[bin * row->column_count + i] += (double)stats_table_cells(row, 0)[i];
}

static bool is_plotted(const struct series_plot *plot, const char *heading)
{
    for (size_t i = 0; i < ARRAY_LENGTH(plot->patterns) && plot->patterns[i]; i++)
        if (fnmatch(plot->patterns[i], heading, 0) == 0)
            return true;
    return false;
}

static void print_lines(const struct bins *bins, const struct series_plot *plot, struct page *page)
{
    struct chart chart = {
        .kind = CHART_LINES,
        .name = plot->name,
        .title = plot->title,
        .caption = "",
        .row_key = "point",
        .axis_title = "Cycles",
        .height_title = plot->height_title,
        .series = {{.key = "middle_cycle"}},
    };
    int columns[ARRAY_LENGTH(line_colours)];
    size_t lines = 0;
    for (size_t i = 0; i < bins->columns->column_count && lines < ARRAY_LENGTH(columns); i++) {
        const char *heading = bins->columns->headings[i];
        if (!is_plotted(plot, heading))
            continue;
        chart.series[1 + lines] = (struct chart_series){heading, heading, line_colours[lines]};
        columns[lines++] = (int)i;
    }
    int instructions = stats_table_column(bins->columns, "instructions");
    for (size_t bin = 0; lines && bin < bins->count; bin++) {
        double *values = chart_add_row(&chart, "%zu", bin);
        double divisor =
            plot->per_instruction ? bin_sum(bins, bin, instructions) : bin_cycles(bins, bin);
        values[0] = bin_start(bins, bin) + bin_cycles(bins, bin) / 2;
        for (size_t i = 0; i < lines; i++)
            values[1 + i] = plot->scale * share_of(bin_sum(bins, bin, columns[i]), divisor);
    }
    page_chart(page, &chart);
}

static void print_stack(const struct bins *bins, const struct cpi_layout *layout, struct page *page)
{
    struct chart chart = {
        .kind = CHART_AREAS,
        .name = "slots-over-time",
        .title = "Slots of all threads",
        .caption = "",
        .row_key = "point",
        .axis_title = "Cycles",
        .height_title = "Share of slots",
        .in_percent = true,
        .series = {{.key = "start_cycle"}, {.key = "end_cycle"}},
    };
    int columns[CPI_CAUSE_COUNT];
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        const char *key = cpi_cause_key(layout, cause);
        char *heading = alloc_format(RUN_CPI_STACK_FIELD ".%s", key ? key : "");
        columns[cause] = stats_table_column(bins->columns, heading);
        free(heading);
    }
    for (size_t bin = 0; bin < bins->count; bin++) {
        double *values = chart_add_row(&chart, "%zu", bin);
        values[0] = bin_start(bins, bin);
        values[1] = bins->ends[bin];
        double slots = 0;
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            slots += bin_sum(bins, bin, columns[cause]);
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            values[2 + cause] = share_of(bin_sum(bins, bin, columns[cause]), slots);
    }
    cpi_chart_finish(&chart, layout, CPI_CAUSE_COUNT);
    page_chart(page, &chart);
}

bool print_intervals(const struct run_view *view, struct page *page, struct error *error)
{
    if (!page->is_html)
        return true;
    struct bins bins = {.least_cycles = (double)view->run->cycles / BIN_LIMIT};
    struct stats_table *columns =
        stats_table_scan(view->run->directory, RUN_INTERVALS_TABLE, add_interval, &bins, error);
    bins.columns = columns;
    if (columns && bins.count) {
        page_heading(page, "Over time");
        page_paragraph(page,
                       "A point stands for %.0f cycles. " RUN_INTERVALS_TABLE
                       ".csv has every counter for every interval.",
                       bins.ends[0]);
        print_stack(&bins, &view->run->cpi, page);
        for (size_t i = 0; i < ARRAY_LENGTH(plots); i++)
            print_lines(&bins, &plots[i], page);
    }
    stats_table_destroy(columns);
    free(bins.sums);
    return !error_is_set(error);
}
