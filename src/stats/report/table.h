/* A table of text that prints on a terminal or in a page. The first column names each row. */
#ifndef CMPSIM_STATS_REPORT_TABLE_H
#define CMPSIM_STATS_REPORT_TABLE_H

#include <stddef.h>
#include <stdio.h>

/* Tables stop at this many threads, samples or runs; the JSON has all. */
enum {
    TABLE_ROW_LIMIT = 32
};

struct table {
    size_t column_count;
    char **cells; /* row by row, starting with the headings */
    size_t cell_count;
    size_t capacity;
};

/* `headings` has a '|' between columns. */
struct table table_start(const char *headings);

/* Adds a column to a table that has no rows yet. */
void table_add_heading(struct table *table, const char *heading);

/* Adds the next cell. Its text may come from a stranger. */
void table_add(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));
void table_add_count(struct table *table, double count);
/* Cuts a long name: those of C++ templates go on for lines. */
void table_add_function(struct table *table, const char *name);
/* `share` is of 1. */
void table_add_percent(struct table *table, double share);
/* Says how many of `count` rows lie beyond TABLE_ROW_LIMIT, if any do. */
void table_add_omitted_row(struct table *table, size_t count);

/* Both release the table, and print nothing if it has no rows. */
void table_print_text(struct table table, FILE *out);
void table_print_html(struct table table, FILE *out);

#endif
