/* Draws a chart. It uses attributes and no style sheet, so that it looks the same in a page, in a
 * drawing program and in a paper, where it is one column wide with 8-point text. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/util.h"
#include "stats/report/chart.h"
#include "stats/report/markup.h"

enum {
    WIDTH = 400,
    FONT_SIZE = 13,
    LABEL_LETTERS = 20,
    RIGHT_MARGIN = 22,
    LEGEND_HEIGHT = 26,
    AXIS_HEIGHT = 42,
    ROW_HEIGHT = 19,
    GROUP_GAP = 7,
    COLUMN_HEIGHT = 170,
    LANE_HEIGHT = 24,
    TICKS = 4, /* at most, between the ends of an axis */
};

#define INK "#222"

struct axis {
    double low;
    double high;
    double step;
};

struct plot {
    const struct chart *chart;
    FILE *out;
    size_t series_count;
    size_t row_count; /* that are drawn */
    struct axis axis;
    double left;
    double right;
    double top;
    double bottom;
};

static void draw_text(const struct plot *plot, double x, double y, const char *anchor,
                      const char *text)
{
    fprintf(plot->out, "<text x='%.1f' y='%.1f' text-anchor='%s'>", x, y + FONT_SIZE * 0.35,
            anchor);
    markup_text(plot->out, text);
    fputs("</text>\n", plot->out);
}

static void draw_box(const struct plot *plot, double x, double y, double width, double height,
                     const char *colour)
{
    if (width > 0 && height > 0)
        fprintf(plot->out, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='%s'/>\n", x, y,
                width, height, colour);
}

static void draw_line(const struct plot *plot, double x1, double y1, double x2, double y2,
                      const char *colour)
{
    fprintf(plot->out, "<path d='M%.1f,%.1fL%.1f,%.1f' stroke='%s'/>\n", x1, y1, x2, y2, colour);
}

/* Axes. */

/* Covers the values with steps of 1, 2 or 5 times a power of ten. */
static struct axis axis_over(double low, double high)
{
    double span = high > low ? high - low : 1;
    double step = pow(10, floor(log10(span / TICKS)));
    for (int i = 0; span / step > TICKS; i++)
        step *= i == 1 ? 2.5 : 2;
    low = floor(low / step) * step;
    return (struct axis){low, fmax(ceil(high / step) * step, low + step), step};
}

static double along(const struct axis *axis, double value, double from, double to)
{
    return from + (value - axis->low) / (axis->high - axis->low) * (to - from);
}

static double x_of(const struct plot *plot, double value)
{
    return along(&plot->axis, value, plot->left, plot->right);
}

static double y_of(const struct plot *plot, double value)
{
    return along(&plot->axis, value, plot->bottom, plot->top);
}

static char *tick_label(const struct plot *plot, double value)
{
    static const char *const suffixes[] = {"", "k", "M", "G", "T", "P"};
    if (plot->chart->in_percent)
        return alloc_format("%g%%", 100 * value);
    size_t power = 0;
    for (; value >= 1000 && power + 1 < ARRAY_LENGTH(suffixes); power++)
        value /= 1000;
    return alloc_format("%g%s", value, suffixes[power]);
}

static void draw_axis(const struct plot *plot, bool upright)
{
    const struct axis *axis = &plot->axis;
    for (int i = 0; axis->low + (i - 0.01) * axis->step <= axis->high; i++) {
        double value = axis->low + i * axis->step;
        char *label = tick_label(plot, value);
        double x = x_of(plot, value);
        double y = y_of(plot, value);
        if (upright) {
            draw_line(plot, plot->left, y, plot->right, y, CHART_GREY);
            draw_text(plot, plot->left - 6, y, "end", label);
        } else {
            draw_line(plot, x, plot->top, x, plot->bottom + 4, CHART_GREY);
            draw_text(plot, x, plot->bottom + 13, "middle", label);
        }
        free(label);
    }
    draw_line(plot, plot->left, plot->bottom, plot->right, plot->bottom, INK);
    draw_text(plot, (plot->left + plot->right) / 2, plot->bottom + 32, "middle",
              plot->chart->axis_title);
}

static double largest_value(const struct plot *plot)
{
    double largest = 0;
    for (size_t i = 0; i < plot->row_count; i++) {
        double sum = 0;
        for (size_t series = 0; series < plot->series_count; series++) {
            double value = plot->chart->rows[i].values[series];
            sum += value;
            largest = fmax(largest, plot->chart->kind == CHART_STACKED_BARS ? sum : value);
        }
    }
    return largest;
}

/* Labels. */

/* An estimate, since the font is the reader's. */
static double text_width(const char *text)
{
    double ems = 0;
    for (size_t i = 0; text[i] && i < LABEL_LETTERS; i++)
        ems += strchr("fijlrt .,-", text[i]) ? 0.33 : strchr("mwMW", text[i]) ? 0.88 : 0.6;
    return ems * FONT_SIZE;
}

static void draw_legend(struct plot *plot)
{
    double x = 2;
    for (size_t i = 0; i < plot->series_count; i++) {
        const struct chart_series *series = &plot->chart->series[i];
        if (!series->legend)
            continue;
        draw_box(plot, x, 4, 12, 12, series->colour);
        draw_text(plot, x + 17, 10, "start", series->legend);
        x += 32 + text_width(series->legend);
        plot->top = LEGEND_HEIGHT;
    }
}

static void leave_room_for_labels(struct plot *plot)
{
    for (size_t i = 0; i < plot->row_count; i++)
        plot->left = fmax(plot->left, 14 + text_width(plot->chart->rows[i].label));
}

/* A long one keeps its end, where names that are numbered differ. */
static void draw_label(const struct plot *plot, double y, const char *label)
{
    size_t length = strlen(label);
    char *shown = length > LABEL_LETTERS ? alloc_format("...%s", label + length - LABEL_LETTERS + 2)
                                         : alloc_format("%s", label);
    draw_text(plot, plot->left - 7, y, "end", shown);
    free(shown);
}

static double row_middle(const struct plot *plot, size_t row)
{
    size_t group = plot->chart->rows_per_group ? row / plot->chart->rows_per_group : 0;
    return plot->top + ((double)row + 0.5) * ROW_HEIGHT + (double)group * GROUP_GAP;
}

static void draw_row_frame(struct plot *plot)
{
    leave_room_for_labels(plot);
    plot->bottom = row_middle(plot, plot->row_count - 1) + ROW_HEIGHT * 0.7;
    draw_axis(plot, false);
    for (size_t i = 0; i < plot->row_count; i++)
        draw_label(plot, row_middle(plot, i), plot->chart->rows[i].label);
}

/* The kinds. Each sets the bottom of the plot. */

static void draw_columns(struct plot *plot)
{
    plot->left = 64;
    plot->right = WIDTH - 4;
    plot->top += 6;
    plot->bottom = plot->top + COLUMN_HEIGHT;
    plot->axis = axis_over(0, largest_value(plot));
    draw_axis(plot, true);
    fputs("<g transform='rotate(-90)'>", plot->out);
    draw_text(plot, -(plot->top + plot->bottom) / 2, 8, "middle", plot->chart->height_title);
    fputs("</g>\n", plot->out);
    double slot = (plot->right - plot->left) / (double)plot->row_count;
    double width = 0.76 * slot / (double)plot->series_count;
    for (size_t i = 0; i < plot->row_count; i++) {
        const struct chart_row *row = &plot->chart->rows[i];
        double start = plot->left + (double)i * slot;
        draw_text(plot, start + slot / 2, plot->bottom + 13, "middle", row->label);
        for (size_t series = 0; series < plot->series_count; series++) {
            double top = y_of(plot, row->values[series]);
            draw_box(plot, start + 0.12 * slot + (double)series * width, top, width,
                     plot->bottom - top, plot->chart->series[series].colour);
        }
    }
}

static void draw_bars(struct plot *plot)
{
    plot->axis = axis_over(0, largest_value(plot));
    draw_row_frame(plot);
    for (size_t i = 0; i < plot->row_count; i++) {
        double start = 0;
        for (size_t series = 0; series < plot->series_count; series++) {
            double end = plot->chart->rows[i].values[series];
            if (plot->chart->kind == CHART_STACKED_BARS)
                end += start;
            draw_box(plot, x_of(plot, start), row_middle(plot, i) - ROW_HEIGHT * 0.4,
                     x_of(plot, end) - x_of(plot, start), ROW_HEIGHT * 0.8,
                     plot->chart->series[series].colour);
            start = end;
        }
    }
}

static void draw_ranges(struct plot *plot)
{
    const double thinnest = 3;
    double low = 1;
    double high = fmax(largest_value(plot), 1);
    for (size_t i = 0; i < plot->row_count; i++)
        low = fmin(low, plot->chart->rows[i].values[0]);
    double margin = fmax(0.03 * (high - low), 0.001);
    plot->axis = axis_over(fmax(low - margin, 0), high + margin);
    draw_row_frame(plot);
    for (size_t i = 0; i < plot->row_count; i++) {
        double start = x_of(plot, plot->chart->rows[i].values[0]);
        double end = x_of(plot, plot->chart->rows[i].values[1]);
        double width = fmax(end - start, thinnest);
        draw_box(plot, (start + end - width) / 2, row_middle(plot, i) - ROW_HEIGHT * 0.3, width,
                 ROW_HEIGHT * 0.6, CHART_BLUE);
    }
    draw_line(plot, x_of(plot, 1), plot->top, x_of(plot, 1), plot->bottom, INK);
}

static bool starts_line(const struct plot *plot, size_t row)
{
    return !row || strcmp(plot->chart->rows[row].label, plot->chart->rows[row - 1].label) != 0;
}

static void draw_points(struct plot *plot)
{
    const struct chart_row *rows = plot->chart->rows;
    double high = largest_value(plot);
    double low = high;
    plot->bottom = plot->top;
    for (size_t i = 0; i < plot->row_count; i++) {
        low = fmin(low, rows[i].values[0]);
        plot->bottom += starts_line(plot, i) * LANE_HEIGHT;
    }
    plot->axis = axis_over(low * 0.998, high * 1.002);
    leave_room_for_labels(plot);
    draw_axis(plot, false);
    double y = plot->top - LANE_HEIGHT / 2.0;
    for (size_t i = 0; i < plot->row_count; i++) {
        if (starts_line(plot, i)) {
            y += LANE_HEIGHT;
            draw_label(plot, y, rows[i].label);
        }
        fprintf(plot->out, "<circle cx='%.1f' cy='%.1f' r='4.5' fill='%s' fill-opacity='0.6'/>\n",
                x_of(plot, rows[i].values[0]), y, plot->chart->series[0].colour);
    }
}

struct lane {
    const struct chart_row *bins;
    size_t count;
    double ground;
    double fullest; /* the density that fills the lane's height */
};

/* Of series 2 to `last`, for each unit of the bin's length. */
static double bin_density(const struct chart_row *bin, size_t last)
{
    double sum = 0;
    for (size_t series = 2; series <= last; series++)
        sum += bin->values[series];
    return sum / (bin->values[1] - bin->values[0]);
}

/* The steps of the stack up to series `last`, with a corner only where its height changes. */
static void trace_outline(const struct plot *plot, const struct lane *lane, size_t last)
{
    fprintf(plot->out, "M%.1f,%.1f", plot->left, lane->ground);
    long tenths = 0;
    for (size_t i = 0; i < lane->count; i++) {
        long next =
            lround(10 * (LANE_HEIGHT - 5) * bin_density(&lane->bins[i], last) / lane->fullest);
        if (next != tenths)
            fprintf(plot->out, "H%.1fV%.1f", x_of(plot, lane->bins[i].values[0]),
                    lane->ground - (double)next / 10);
        tenths = next;
    }
    fprintf(plot->out, "H%.1fV%.1fZ", plot->right, lane->ground);
}

/* Each series fills the space between its own outline and the one below. */
static void draw_lane(const struct plot *plot, struct lane lane)
{
    for (size_t i = 0; i < lane.count; i++)
        lane.fullest = fmax(lane.fullest, bin_density(&lane.bins[i], plot->series_count - 1));
    for (size_t series = 2; series < plot->series_count; series++) {
        fprintf(plot->out, "<path fill='%s' fill-rule='evenodd' d='",
                plot->chart->series[series].colour);
        trace_outline(plot, &lane, series);
        trace_outline(plot, &lane, series - 1);
        fputs("'/>\n", plot->out);
    }
}

static void draw_lanes(struct plot *plot)
{
    const struct chart_row *rows = plot->chart->rows;
    size_t bins = 1;
    while (bins < plot->row_count && strcmp(rows[bins].label, rows[0].label) == 0)
        bins++;
    size_t lanes = plot->row_count / bins;
    leave_room_for_labels(plot);
    plot->bottom = plot->top + (double)lanes * LANE_HEIGHT + 4;
    plot->axis = axis_over(0, rows[bins - 1].values[1]);
    plot->axis.high = rows[bins - 1].values[1];
    draw_axis(plot, false);
    for (size_t lane = 0; lane < lanes; lane++) {
        double ground = plot->top + (double)(lane + 1) * LANE_HEIGHT;
        draw_label(plot, ground - LANE_HEIGHT * 0.4, rows[lane * bins].label);
        draw_lane(plot, (struct lane){&rows[lane * bins], bins, ground, 1});
    }
}

void chart_print_svg(const struct chart *chart, FILE *out)
{
    static void (*const draw[])(struct plot *) = {
        [CHART_COLUMNS] = draw_columns,  [CHART_STACKED_BARS] = draw_bars,
        [CHART_NESTED_BARS] = draw_bars, [CHART_RANGES] = draw_ranges,
        [CHART_POINTS] = draw_points,    [CHART_LANES] = draw_lanes,
    };
    struct text_stream body;
    struct plot plot = {
        .chart = chart,
        .out = text_stream_open(&body),
        .series_count = chart_series_count(chart),
        .row_count = chart_drawn_rows(chart),
        .right = WIDTH - RIGHT_MARGIN,
        .top = 4,
    };
    draw_legend(&plot);
    draw[chart->kind](&plot);
    char *shapes = text_stream_close(&body);
    long height = lround(plot.bottom) + AXIS_HEIGHT;
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%ld' viewBox='0 0 %d %ld' "
            "role='img' font-family='Helvetica,Arial,sans-serif' font-size='%d' fill='" INK "'>",
            WIDTH, height, WIDTH, height, FONT_SIZE);
    markup_element(out, "title", chart->title);
    fprintf(out, "\n%s</svg>\n", shapes);
    free(shapes);
}
