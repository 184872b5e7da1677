/* The sentences and tables that the terminal and the page share. A table that does not apply to a
 * comparison has no rows. */
#ifndef CMPSIM_STATS_REPORT_CONTENT_H
#define CMPSIM_STATS_REPORT_CONTENT_H

#include "stats/compare/comparison.h"
#include "stats/report/table.h"

/* The caller frees these. The second is NULL if no thread is left out. */
char *verdict_sentence(const struct comparison *comparison);
char *left_out_sentence(const struct figures *figures);

struct table differences_table(const struct comparison *comparison);
struct table speedups_table(const struct comparison *comparison);
struct table totals_table(const struct comparison *comparison);
struct table samples_table(const struct comparison *comparison);
struct table threads_table(const struct comparison *comparison);
struct table culprits_table(const struct comparison *comparison, const struct culprits *culprits);
struct table counters_table(const struct comparison *comparison);

/* The last part of its directory's name. */
const char *run_name(const struct saved_run *run);

#endif
