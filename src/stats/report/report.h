/* A comparison, written for people or for scripts. Failures to write stay in `out`. */
#ifndef CMPSIM_STATS_REPORT_REPORT_H
#define CMPSIM_STATS_REPORT_REPORT_H

#include <stdio.h>

#include "stats/compare/comparison.h"

void report_text(const struct comparison *comparison, FILE *out);
/* Has timelines if the comparison was asked for them. */
void report_html(const struct comparison *comparison, FILE *out);
void report_json(const struct comparison *comparison, FILE *out);

#endif
