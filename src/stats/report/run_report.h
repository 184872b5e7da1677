/* The report on a single run. To add a section, write a function like these, and a row in
 * run_report.c. It prints nothing if the run lacks what it shows. */
#ifndef CMPSIM_STATS_REPORT_RUN_REPORT_H
#define CMPSIM_STATS_REPORT_RUN_REPORT_H

#include "stats/compare/saved_run.h"
#include "stats/report/page.h"

struct run_view {
    const struct saved_run *run;
    json_t *stats;  /* all of stats.json; only what `run` holds has been checked */
    json_t *design; /* config.yaml as dotted keys and texts, or NULL */
};

/* False, with the page unfinished, if a file of the run is damaged. */
bool report_run(const struct run_view *view, struct page *page, struct error *error);

typedef bool run_section(const struct run_view *view, struct page *page, struct error *error);

run_section print_cpi_stacks; /* run_cpi.c */
run_section print_profile;    /* run_profile.c */
run_section print_intervals;  /* run_intervals.c */
run_section print_mix;        /* run_memory.c, and the next two */
run_section print_caches;
run_section print_sharing;
run_section print_links; /* run_links.c */

#endif
