/* Counts in rows with labels: a histogram, a series, a figure for each link or function. A run
 * saves each of its tables as NAME.csv, and reports read it back. */
#ifndef CMPSIM_STATS_STATS_TABLE_H
#define CMPSIM_STATS_STATS_TABLE_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

/* Of a table that is read. One that is scanned may have any number of rows. */
enum {
    STATS_TABLE_COLUMN_LIMIT = 1 << 12,
    STATS_TABLE_ROW_LIMIT = 1 << 20,
    STATS_TABLE_CELL_LIMIT = 1 << 25,
};

struct stats_table {
    char *name;
    char *label_heading;
    char **headings; /* of the counts */
    size_t column_count;
    char **labels;
    uint64_t *cells; /* row by row */
    size_t row_count;
    size_t label_capacity;
    size_t cell_capacity;
    struct json_t *rows_by_label;
};

/* `headings` has commas between them. The first is that of the labels, and at least one follows. */
struct stats_table *stats_table_create(const char *name, const char *headings);
/* Only while the table has no rows. */
void stats_table_add_column(struct stats_table *table, const char *heading);
/* Takes NULL. */
void stats_table_destroy(struct stats_table *table);

/* The counts of the row with this label, which start at zero; add to them before the next call.
 * Rows stay in the order in which they first appear. It looks up text, so it is for reporting: a
 * model counts in arrays of its own. */
uint64_t *stats_table_row(struct stats_table *table, const char *label_format, ...)
    __attribute__((format(printf, 2, 3)));

static inline const uint64_t *stats_table_cells(const struct stats_table *table, size_t row)
{
    return &table->cells[row * table->column_count];
}

/* -1 if there is none. */
int stats_table_column(const struct stats_table *table, const char *heading);
/* Zero if there is no such column. */
uint64_t stats_table_cell(const struct stats_table *table, size_t row, const char *heading);

/* The two have the same columns. */
void stats_table_subtract(struct stats_table *table, const struct stats_table *other);

/* Writes DIRECTORY/NAME.csv. */
bool stats_table_save(const struct stats_table *table, const char *directory, struct error *error);

/* Reads DIRECTORY/NAME.csv. NULL with no error if there is no such file. */
struct stats_table *stats_table_read(const char *directory, const char *name, struct error *error);

/* The same for a long series: `visit` gets each row in turn, as a table's only one, and what is
 * returned has only the headings. */
typedef void stats_row_visitor(void *context, const struct stats_table *row);
struct stats_table *stats_table_scan(const char *directory, const char *name,
                                     stats_row_visitor *visit, void *context, struct error *error);

#endif
