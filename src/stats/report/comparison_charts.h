/* The charts of a comparison. Each function prints HTML figures, or nothing if they would be empty.
 */
#ifndef CMPSIM_STATS_REPORT_COMPARISON_CHARTS_H
#define CMPSIM_STATS_REPORT_COMPARISON_CHARTS_H

#include <stdio.h>

#include "stats/compare/comparison.h"
#include "stats/report/chart.h"

void print_speedup_chart(const struct comparison *comparison, FILE *out);
void print_sample_chart(const struct comparison *comparison, FILE *out);
void print_live_run_chart(const struct comparison *comparison, FILE *out);
void print_thread_charts(const struct comparison *comparison, FILE *out);
void print_stall_charts(const struct comparison *comparison, FILE *out);
void print_timelines(const struct comparison *comparison, FILE *out);

/* For the page of a single run too. */
struct chart timeline_chart(const struct timeline *timeline, const char *name, const char *title);

#endif
