#include "stats/report/table.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"
#include "base/util.h"
#include "stats/report/markup.h"

enum {
    CELL_BYTES = 256,
    FUNCTION_NAME_BYTES = 60,
    TEXT_COLUMN_LIMIT = 64, /* a longer cell pushes only its own row aside */
};

struct table table_start(const char *headings)
{
    struct table table = {0};
    for (const char *end = headings; *end; headings = end + 1) {
        end = strchrnul(headings, '|');
        table_add(&table, "%.*s", (int)(end - headings), headings);
    }
    table.column_count = table.cell_count;
    return table;
}

void table_add(struct table *table, const char *format, ...)
{
    char text[CELL_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    table->cells =
        alloc_reserve(table->cells, &table->capacity, table->cell_count + 1, sizeof *table->cells);
    table->cells[table->cell_count++] = text_printable(text);
}

void table_add_count(struct table *table, double count)
{
    if (count < (double)INT64_MAX)
        table_add(table, "%s", GROUPED((uint64_t)llround(count)));
    else
        table_add(table, "%.4g", count);
}

void table_add_heading(struct table *table, const char *heading)
{
    table_add(table, "%s", heading);
    table->column_count++;
}

void table_add_function(struct table *table, const char *name)
{
    table_add(table, "%.*s%s", FUNCTION_NAME_BYTES, name,
              strlen(name) > FUNCTION_NAME_BYTES ? "..." : "");
}

void table_add_percent(struct table *table, double share)
{
    table_add(table, isfinite(share) ? "%.2f%%" : "-", 100 * share);
}

void table_add_omitted_row(struct table *table, size_t count)
{
    if (count <= TABLE_ROW_LIMIT)
        return;
    table_add(table, "%zu more", count - TABLE_ROW_LIMIT);
    for (size_t i = 1; i < table->column_count; i++)
        table_add(table, "...");
}

static void release(struct table *table)
{
    for (size_t i = 0; i < table->cell_count; i++)
        free(table->cells[i]);
    free(table->cells);
}

static size_t count_characters(const char *utf8)
{
    size_t count = 0;
    for (; *utf8; utf8++)
        count += (*utf8 & 0xc0) != 0x80;
    return count;
}

void table_print_text(struct table table, FILE *out)
{
    size_t *widths = alloc_zeroed(table.column_count, sizeof *widths);
    for (size_t i = 0; i < table.cell_count; i++) {
        size_t *width = &widths[i % table.column_count];
        *width = min_u64(max_u64(*width, count_characters(table.cells[i])), TEXT_COLUMN_LIMIT);
    }
    if (table.cell_count > table.column_count) {
        for (size_t i = 0; i < table.cell_count; i++) {
            size_t column = i % table.column_count;
            size_t bytes =
                widths[column] + strlen(table.cells[i]) - count_characters(table.cells[i]);
            fprintf(out, column ? "  %*s" : "\n%-*s", (int)bytes, table.cells[i]);
        }
        fputc('\n', out);
    }
    free(widths);
    release(&table);
}

void table_print_html(struct table table, FILE *out)
{
    if (table.cell_count > table.column_count) {
        fputs("<div class='table'><table>\n", out);
        for (size_t row = 0; row < table.cell_count; row += table.column_count) {
            fputs("<tr>", out);
            for (size_t column = 0; column < table.column_count; column++)
                markup_element(out, row ? "td" : "th", table.cells[row + column]);
            fputs("</tr>\n", out);
        }
        fputs("</table></div>\n", out);
    }
    release(&table);
}
