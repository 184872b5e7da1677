/* A chart's numbers, and its place in a page. chart_svg.c draws it. */
#include "stats/report/chart.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/util.h"
#include "stats/csv.h"
#include "stats/report/markup.h"

double *chart_add_row(struct chart *chart, const char *label_format, ...)
{
    char label[CSV_TEXT_BYTES];
    va_list arguments;
    va_start(arguments, label_format);
    vsnprintf(label, sizeof label, label_format, arguments);
    va_end(arguments);
    chart->rows =
        alloc_reserve(chart->rows, &chart->capacity, chart->row_count + 1, sizeof *chart->rows);
    struct chart_row *row = &chart->rows[chart->row_count++];
    *row = (struct chart_row){.label = alloc_format("%s", label)};
    return row->values;
}

size_t chart_series_count(const struct chart *chart)
{
    size_t count = 0;
    while (count < CHART_SERIES_LIMIT && chart->series[count].key)
        count++;
    return count;
}

size_t chart_drawn_rows(const struct chart *chart)
{
    bool shares_lines = chart->kind == CHART_POINTS || chart->kind == CHART_LANES ||
                        chart->kind == CHART_LINES || chart->kind == CHART_AREAS ||
                        chart->kind == CHART_CURVES;
    return shares_lines ? chart->row_count : min_u64(chart->row_count, CHART_DRAWN_ROWS);
}

static void print_csv(const struct chart *chart, FILE *out)
{
    fputs(chart->row_key, out);
    for (size_t series = 0; series < chart_series_count(chart); series++) {
        fputc(',', out);
        csv_put_text(out, chart->series[series].key);
    }
    for (size_t i = 0; i < chart->row_count; i++) {
        fputc('\n', out);
        csv_put_text(out, chart->rows[i].label);
        for (size_t series = 0; series < chart_series_count(chart); series++)
            fprintf(out, isnan(chart->rows[i].values[series]) ? "," : ",%.15g",
                    chart->rows[i].values[series]);
    }
    fputc('\n', out);
}

static char *printed(const struct chart *chart, void (*print)(const struct chart *, FILE *))
{
    struct text_stream stream;
    print(chart, text_stream_open(&stream));
    return text_stream_close(&stream);
}

static bool has_values(const struct chart *chart)
{
    for (size_t i = 0; i < chart->row_count; i++)
        for (size_t series = 0; series < CHART_SERIES_LIMIT; series++)
            if (fabs(chart->rows[i].values[series]) > 0)
                return true;
    return false;
}

static void print_figure(const struct chart *chart, FILE *out)
{
    char *svg = printed(chart, chart_print_svg);
    char *csv = printed(chart, print_csv);
    fprintf(out, "<figure id='%s'>", chart->name);
    markup_element(out, "h3", chart->title);
    fprintf(out, "\n%s<figcaption>", svg);
    markup_text(out, chart->caption);
    if (chart_drawn_rows(chart) < chart->row_count)
        fprintf(out, " The first %d of %zu rows are drawn; the CSV has all.", CHART_DRAWN_ROWS,
                chart->row_count);
    fputs("<br/>\n", out);
    markup_download(out, chart->name, "svg", "image/svg+xml", svg);
    markup_download(out, chart->name, "csv", "text/csv", csv);
    fputs("</figcaption></figure>\n", out);
    free(csv);
    free(svg);
}

void chart_print_figure(struct chart *chart, FILE *out)
{
    if (has_values(chart))
        print_figure(chart, out);
    chart_release(chart);
}

void chart_release(struct chart *chart)
{
    for (size_t i = 0; i < chart->row_count; i++)
        free(chart->rows[i].label);
    free(chart->rows);
    chart->rows = NULL;
    chart->row_count = chart->capacity = 0;
}
