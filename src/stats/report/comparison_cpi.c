#include "stats/report/comparison_cpi.h"

#include <inttypes.h>

#include "stats/report/cpi_charts.h"

static const char *const side_names[SIDE_COUNT] = {"base", "exp"};

static void add_cause(struct table *table, const char *title, const double cpi[SIDE_COUNT],
                      double whole)
{
    table_add(table, "%s", title);
    table_add(table, "%.4f", cpi[BASE]);
    table_add(table, "%.4f", cpi[EXP]);
    table_add(table, "%+.4f", cpi[BASE] - cpi[EXP]);
    table_add(table, "%+.2f%%", 100 * share_of(cpi[BASE] - cpi[EXP], whole));
}

static struct table causes_table(const struct figures *figures)
{
    double sums[SIDE_COUNT];
    for (int side = 0; side < SIDE_COUNT; side++) {
        const struct side_totals *totals = &figures->totals[side];
        sums[side] = totals_cpi(totals, totals->thread_cycles);
    }
    struct table table = table_start("CPI, all threads|Baseline|Experiment|Saved|Of baseline");
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        double cpi[SIDE_COUNT] = {cause_cpi(figures, BASE, cause), cause_cpi(figures, EXP, cause)};
        if (cpi[BASE] > 0 || cpi[EXP] > 0)
            add_cause(&table, cpi_cause_title(&figures->causes, cause), cpi, sums[BASE]);
    }
    add_cause(&table, "Total", sums, sums[BASE]);
    return table;
}

static struct chart savings_chart(const struct figures *figures)
{
    struct chart chart = {
        .kind = CHART_CHANGES,
        .name = "cpi-saved",
        .title = "What the experiment saves",
        .caption = "Over all threads. A bar to the right is time that the experiment gains.",
        .row_key = "cause",
        .axis_title = "Cycles per instruction saved",
        .series = {{.key = "cpi_saved"}},
    };
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        double base = cause_cpi(figures, BASE, cause);
        double exp = cause_cpi(figures, EXP, cause);
        if (base > 0 || exp > 0)
            *chart_add_row(&chart, "%s", cpi_cause_title(&figures->causes, cause)) = base - exp;
    }
    return chart;
}

static struct chart stacks_chart(const struct figures *figures)
{
    struct chart chart = cpi_bar_chart("cpi-stacks", "CPI stacks", "thread");
    chart.rows_per_group = SIDE_COUNT;
    for (int side = 0; figures->thread_count > 1 && side < SIDE_COUNT; side++) {
        double *values = chart_add_row(&chart, "All, %s", side_names[side]);
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            values[cause] = cause_cpi(figures, side, cause);
    }
    for (size_t i = 0; i < figures->thread_count; i++) {
        const struct thread_comparison *thread = &figures->threads[i];
        if (!cpi_is_worth_a_bar(thread->sides[BASE].instructions,
                                figures->totals[BASE].instructions -
                                    figures->totals[BASE].spin_instructions,
                                figures->thread_count))
            continue;
        for (int side = 0; side < SIDE_COUNT; side++) {
            const struct thread_side *counts = &thread->sides[side];
            double *values = chart_add_row(&chart, "%" PRIu32 ", %s", thread->id, side_names[side]);
            for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
                values[cause] = share_of(counts->cause_cycles[cause], counts->instructions);
        }
    }
    cpi_chart_finish(&chart, &figures->causes, CPI_WAITS);
    return chart;
}

void print_cpi_comparison(const struct figures *figures, struct page *page)
{
    if (figures->lacks_stacks)
        return;
    page_heading(page, "Where the difference comes from");
    struct chart stacks = stacks_chart(figures);
    struct chart savings = savings_chart(figures);
    page_chart(page, &stacks);
    page_chart(page, &savings);
    page_table(page, causes_table(figures));
}
