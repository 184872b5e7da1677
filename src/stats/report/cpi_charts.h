/* What every chart of CPI stacks shares: a series for each cause, always in the same colour. */
#ifndef CMPSIM_STATS_REPORT_CPI_CHARTS_H
#define CMPSIM_STATS_REPORT_CPI_CHARTS_H

#include "stats/cpi_stack.h"
#include "stats/report/chart.h"

/* Rows have a value for each enum cpi_cause, after those of the series that the chart already has.
 * Once the rows are in, this makes series of the causes before `end` that have any value, and
 * drops the other values. The chart then points into `layout`. */
void cpi_chart_finish(struct chart *chart, const struct cpi_layout *layout, unsigned end);

/* Stacked bars of cycles per instruction. Waits are left out, since one idle thread would dwarf
 * all the rest: finish it with CPI_WAITS. */
struct chart cpi_bar_chart(const char *name, const char *title, const char *row_key);

/* A thread that does little but start the others has a huge CPI, which says nothing. */
static inline bool cpi_is_worth_a_bar(double instructions, double all, size_t thread_count)
{
    return instructions >= 0.02 * all / (double)thread_count;
}

#endif
