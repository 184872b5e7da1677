#include "stats/stats_table.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/text.h"
#include "stats/csv.h"

static struct stats_table *create_empty(const char *name)
{
    struct stats_table *table = alloc_zeroed(1, sizeof *table);
    table->name = alloc_format("%s", name);
    table->rows_by_label = json_object();
    return table;
}

static void add_heading(struct stats_table *table, const char *text, size_t length)
{
    char *heading = alloc_format("%.*s", (int)length, text);
    if (!table->label_heading) {
        table->label_heading = heading;
        return;
    }
    table->headings = alloc_resize(table->headings, table->column_count + 1, sizeof(char *));
    table->headings[table->column_count++] = heading;
}

struct stats_table *stats_table_create(const char *name, const char *headings)
{
    struct stats_table *table = create_empty(name);
    for (const char *end = headings; *end; headings = end + 1) {
        end = strchrnul(headings, ',');
        add_heading(table, headings, (size_t)(end - headings));
    }
    return table;
}

void stats_table_add_column(struct stats_table *table, const char *heading)
{
    add_heading(table, heading, strlen(heading));
}

static void remove_rows(struct stats_table *table)
{
    for (size_t i = 0; i < table->row_count; i++)
        free(table->labels[i]);
    json_object_clear(table->rows_by_label);
    table->row_count = 0;
}

void stats_table_destroy(struct stats_table *table)
{
    if (!table)
        return;
    for (size_t i = 0; i < table->column_count; i++)
        free(table->headings[i]);
    remove_rows(table);
    json_decref(table->rows_by_label);
    free(table->headings);
    free(table->labels);
    free(table->cells);
    free(table->label_heading);
    free(table->name);
    free(table);
}

uint64_t *stats_table_row(struct stats_table *table, const char *label_format, ...)
{
    char label[CSV_TEXT_BYTES + 1];
    va_list arguments;
    va_start(arguments, label_format);
    vsnprintf(label, sizeof label, label_format, arguments);
    va_end(arguments);
    const json_t *known = json_object_get(table->rows_by_label, label);
    if (known)
        return &table->cells[(size_t)json_integer_value(known) * table->column_count];

    size_t row = table->row_count++;
    json_object_set_new_nocheck(table->rows_by_label, label, json_integer((json_int_t)row));
    table->labels = alloc_reserve(table->labels, &table->label_capacity, row + 1, sizeof(char *));
    table->labels[row] = alloc_format("%s", label);
    table->cells = alloc_reserve(table->cells, &table->cell_capacity,
                                 (row + 1) * table->column_count, sizeof *table->cells);
    return memset(&table->cells[row * table->column_count], 0,
                  table->column_count * sizeof *table->cells);
}

int stats_table_column(const struct stats_table *table, const char *heading)
{
    for (size_t i = 0; i < table->column_count; i++)
        if (strcmp(table->headings[i], heading) == 0)
            return (int)i;
    return -1;
}

uint64_t stats_table_cell(const struct stats_table *table, size_t row, const char *heading)
{
    int column = stats_table_column(table, heading);
    return column < 0 ? 0 : stats_table_cells(table, row)[column];
}

void stats_table_subtract(struct stats_table *table, const struct stats_table *other)
{
    for (size_t row = 0; row < other->row_count; row++) {
        uint64_t *cells = stats_table_row(table, "%s", other->labels[row]);
        for (size_t i = 0; i < table->column_count; i++)
            cells[i] -= stats_table_cells(other, row)[i];
    }
}

static void print(const struct stats_table *table, FILE *out)
{
    csv_put_text(out, table->label_heading);
    for (size_t i = 0; i < table->column_count; i++) {
        fputc(',', out);
        csv_put_text(out, table->headings[i]);
    }
    for (size_t row = 0; row < table->row_count; row++) {
        fputc('\n', out);
        csv_put_text(out, table->labels[row]);
        for (size_t i = 0; i < table->column_count; i++)
            fprintf(out, ",%" PRIu64, stats_table_cells(table, row)[i]);
    }
    fputc('\n', out);
}

bool stats_table_save(const struct stats_table *table, const char *directory, struct error *error)
{
    char *path = alloc_format("%s/%s.csv", directory, table->name);
    FILE *file = file_create(path, error);
    if (file)
        print(table, file);
    bool ok = file && file_finish(file, path, error);
    free(path);
    return ok;
}

static bool read_headings(struct csv *csv, struct stats_table *table)
{
    struct csv_field field;
    csv_next_row(csv);
    while (csv_next_field(csv, &field)) {
        if (table->column_count == STATS_TABLE_COLUMN_LIMIT)
            return csv_refuse(csv, "has over %d columns", STATS_TABLE_COLUMN_LIMIT);
        add_heading(table, field.text, strlen(field.text));
    }
    return table->column_count || csv_refuse(csv, "has no header with at least two columns");
}

static bool read_row(struct csv *csv, struct stats_table *table)
{
    if (table->row_count == STATS_TABLE_ROW_LIMIT ||
        table->row_count * table->column_count >= STATS_TABLE_CELL_LIMIT)
        return csv_refuse(csv, "has over %d rows or %d counts", STATS_TABLE_ROW_LIMIT,
                          STATS_TABLE_CELL_LIMIT);
    struct csv_field field = {0};
    csv_next_field(csv, &field);
    /* csv_put_text guards some texts with an apostrophe. */
    uint64_t *cells = stats_table_row(table, "%s", field.text + (field.text[0] == '\''));
    for (size_t i = 0; i < table->column_count; i++) {
        uint64_t count = 0;
        if (!csv_next_field(csv, &field) || !text_parse_number(field.text, NULL, &count))
            return csv_refuse(csv, "%s is missing or is not a whole number", table->headings[i]);
        cells[i] += count;
    }
    return true;
}

struct stats_table *stats_table_read(const char *directory, const char *name, struct error *error)
{
    return stats_table_scan(directory, name, NULL, NULL, error);
}

struct stats_table *stats_table_scan(const char *directory, const char *name,
                                     stats_row_visitor *visit, void *context, struct error *error)
{
    char *path = alloc_format("%s/%s.csv", directory, name);
    struct stats_table *table = NULL;
    struct csv csv;
    if (access(path, F_OK) == 0 && csv_open(&csv, path, error)) {
        table = create_empty(name);
        bool ok = read_headings(&csv, table);
        while (ok && csv_next_row(&csv) && read_row(&csv, table)) {
            if (visit) {
                visit(context, table);
                remove_rows(table);
            }
        }
        if (!csv_close(&csv)) {
            error_append(error, "; run the simulation again, or remove the file");
            stats_table_destroy(table);
            table = NULL;
        }
    }
    free(path);
    return table;
}
