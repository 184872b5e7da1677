/* The functions that took a run's time, from profile.csv. */
#include <stdlib.h>

#include "base/alloc.h"
#include "stats/compare/figures.h"
#include "stats/report/cpi_charts.h"
#include "stats/report/run_report.h"
#include "stats/run_directory.h"

enum {
    LISTED_FUNCTIONS = 20,
    CHARTED_FUNCTIONS = 12,
};

struct function {
    size_t row;
    double cycles; /* without stalls and waits */
};

static int busiest_first(const void *left, const void *right)
{
    const struct function *a = left;
    const struct function *b = right;
    if (a->cycles != b->cycles)
        return a->cycles < b->cycles ? 1 : -1;
    return a->row < b->row ? -1 : 1;
}

static double cause_cycles(const struct stats_table *profile, const struct cpi_layout *layout,
                           size_t row, unsigned cause)
{
    const char *key = cpi_cause_key(layout, cause);
    return key ? stats_ratio(stats_table_cell(profile, row, key), layout->width) : 0;
}

/* Returns all rows in order, for the caller to free. */
static struct function *rank(const struct stats_table *profile, const struct cpi_layout *layout,
                             double *all_cycles)
{
    struct function *functions = alloc_zeroed(profile->row_count, sizeof *functions);
    for (size_t row = 0; row < profile->row_count; row++) {
        functions[row].row = row;
        for (unsigned cause = 0; cause < CPI_LOG_STALLS; cause++)
            functions[row].cycles += cause_cycles(profile, layout, row, cause);
        *all_cycles += functions[row].cycles;
    }
    qsort(functions, profile->row_count, sizeof *functions, busiest_first);
    return functions;
}

static struct table functions_table(const struct stats_table *profile,
                                    const struct function *functions, double all_cycles)
{
    static const char *const events[] = {"load_misses", "store_misses", "fetch_misses",
                                         "mispredicts"};
    struct table table = table_start("Function|Share|Cycles|Instructions|CPI|Load misses|"
                                     "Store misses|Fetch misses|Mispredicts");
    for (size_t i = 0; i < profile->row_count && i < LISTED_FUNCTIONS; i++) {
        size_t row = functions[i].row;
        double instructions = (double)stats_table_cell(profile, row, "instructions");
        table_add_function(&table, profile->labels[row]);
        table_add_percent(&table, share_of(functions[i].cycles, all_cycles));
        table_add_count(&table, functions[i].cycles);
        table_add_count(&table, instructions);
        table_add(&table, "%.2f", share_of(functions[i].cycles, instructions));
        for (size_t event = 0; event < ARRAY_LENGTH(events); event++)
            table_add_count(&table, (double)stats_table_cell(profile, row, events[event]));
    }
    return table;
}

static struct chart functions_chart(const struct stats_table *profile,
                                    const struct cpi_layout *layout,
                                    const struct function *functions)
{
    struct chart chart = cpi_bar_chart("functions", "Cycles by function", "function");
    chart.caption = "Log stalls and waits are left out.";
    chart.axis_title = "Cycles, summed over threads";
    for (size_t i = 0; i < profile->row_count && i < CHARTED_FUNCTIONS; i++) {
        double *values = chart_add_row(&chart, "%s", profile->labels[functions[i].row]);
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            values[cause] = cause_cycles(profile, layout, functions[i].row, cause);
    }
    cpi_chart_finish(&chart, layout, CPI_LOG_STALLS);
    return chart;
}

bool print_profile(const struct run_view *view, struct page *page, struct error *error)
{
    const struct cpi_layout *layout = &view->run->cpi;
    struct stats_table *profile = stats_table_read(view->run->directory, RUN_PROFILE_TABLE, error);
    if (profile && profile->row_count && layout->width) {
        double all_cycles = 0;
        struct function *functions = rank(profile, layout, &all_cycles);
        page_heading(page, "Functions");
        page_paragraph(page,
                       "The busiest of the %zu functions in " RUN_PROFILE_TABLE ".csv. Cycles "
                       "leave out callees, log stalls and waits. Misses are of the first cache.",
                       profile->row_count);
        struct chart chart = functions_chart(profile, layout, functions);
        page_chart(page, &chart);
        page_table(page, functions_table(profile, functions, all_cycles));
        free(functions);
    }
    stats_table_destroy(profile);
    return !error_is_set(error);
}
