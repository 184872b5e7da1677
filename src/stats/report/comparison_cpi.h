/* Where a speedup came from: the CPI stacks of two designs, side by side. */
#ifndef CMPSIM_STATS_REPORT_COMPARISON_CPI_H
#define CMPSIM_STATS_REPORT_COMPARISON_CPI_H

#include "stats/compare/figures.h"
#include "stats/report/page.h"

/* Prints nothing unless every run has CPI stacks. */
void print_cpi_comparison(const struct figures *figures, struct page *page);

#endif
