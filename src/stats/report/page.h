/* A report that is written once and comes out as text for a terminal, or as one HTML page that
 * needs nothing else: no script, font or picture from outside. Any text may come from a stranger.
 */
#ifndef CMPSIM_STATS_REPORT_PAGE_H
#define CMPSIM_STATS_REPORT_PAGE_H

#include "stats/report/chart.h"
#include "stats/report/table.h"

struct page {
    FILE *out;
    bool is_html;
    bool in_grid; /* charts that follow each other stand side by side */
};

void page_start(struct page *page, const char *title);
/* `source` says what it was written from. */
void page_finish(struct page *page, const char *source);

/* Of a section. Text has none, since the heading of each table's first column serves. */
void page_heading(struct page *page, const char *text);

/* A command in single quotation marks is shown as code. */
void page_paragraph(struct page *page, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* These release what they are given. Text has no charts. */
void page_table(struct page *page, struct table table);
void page_chart(struct page *page, struct chart *chart);

/* The two forms of a paragraph. Text wraps under itself, after the prefix. */
void prose_print_text(const char *prefix, const char *text, FILE *out);
void prose_print_html(const char *tag, const char *text, FILE *out);

#endif
