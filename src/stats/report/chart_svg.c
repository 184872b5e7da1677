/* Draws a chart, and the kinds that have a bar or a lane for each row. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "stats/report/markup.h"
#include "stats/report/plot.h"

enum {
    AXIS_HEIGHT = 42,
    ROW_HEIGHT = 19,
    GROUP_GAP = 7,
    LANE_HEIGHT = 24,
};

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

static void leave_room_for_labels(struct plot *plot)
{
    for (size_t i = 0; i < plot->row_count; i++)
        plot->left = fmax(plot->left, 14 + plot_text_width(plot->chart->rows[i].label));
}

/* A long one keeps its end, where names that are numbered differ. */
static void draw_label(const struct plot *plot, double y, const char *label)
{
    size_t length = strlen(label);
    const char *kept =
        length > PLOT_LABEL_LETTERS ? label + length - PLOT_LABEL_LETTERS + 2 : label;
    while ((*kept & 0xc0) == 0x80) /* the middle of a UTF-8 character */
        kept++;
    char *shown = alloc_format("%s%s", kept > label ? "..." : "", kept);
    plot_draw_text(plot, plot->left - 7, y, "end", shown);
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
    plot_draw_axis(plot);
    for (size_t i = 0; i < plot->row_count; i++)
        draw_label(plot, row_middle(plot, i), plot->chart->rows[i].label);
}

/* The kinds. Each sets the bottom of the plot. */

static void draw_columns(struct plot *plot)
{
    plot_frame_upright(plot, largest_value(plot));
    plot_draw_height_axis(plot);
    plot_draw_base(plot);
    double slot = (plot->right - plot->left) / (double)plot->row_count;
    double width = 0.76 * slot / (double)plot->series_count;
    double widest_label = 1;
    for (size_t i = 0; i < plot->row_count; i++)
        widest_label = fmax(widest_label, plot_text_width(plot->chart->rows[i].label));
    size_t label_step = (size_t)ceil((widest_label + 4) / slot);
    for (size_t i = 0; i < plot->row_count; i++) {
        const struct chart_row *row = &plot->chart->rows[i];
        double start = plot->left + (double)i * slot;
        if (i % label_step == 0)
            plot_draw_text(plot, start + slot / 2, plot->bottom + 13, "middle", row->label);
        for (size_t series = 0; series < plot->series_count; series++) {
            double top = plot_y(plot, row->values[series]);
            plot_draw_box(plot, start + 0.12 * slot + (double)series * width, top, width,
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
            plot_draw_box(plot, plot_x(plot, start), row_middle(plot, i) - ROW_HEIGHT * 0.4,
                          plot_x(plot, end) - plot_x(plot, start), ROW_HEIGHT * 0.8,
                          plot->chart->series[series].colour);
            start = end;
        }
    }
}

static void draw_changes(struct plot *plot)
{
    double low = 0;
    for (size_t i = 0; i < plot->row_count; i++)
        low = fmin(low, plot->chart->rows[i].values[0]);
    plot->axis = axis_over(low, largest_value(plot));
    draw_row_frame(plot);
    double zero = plot_x(plot, 0);
    for (size_t i = 0; i < plot->row_count; i++) {
        double end = plot_x(plot, plot->chart->rows[i].values[0]);
        plot_draw_box(plot, fmin(zero, end), row_middle(plot, i) - ROW_HEIGHT * 0.4,
                      fabs(end - zero), ROW_HEIGHT * 0.8, end > zero ? CHART_BLUE : CHART_RED);
    }
    plot_draw_line(plot, zero, plot->top, zero, plot->bottom, PLOT_INK);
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
        double start = plot_x(plot, plot->chart->rows[i].values[0]);
        double end = plot_x(plot, plot->chart->rows[i].values[1]);
        double width = fmax(end - start, thinnest);
        plot_draw_box(plot, (start + end - width) / 2, row_middle(plot, i) - ROW_HEIGHT * 0.3,
                      width, ROW_HEIGHT * 0.6, CHART_BLUE);
    }
    plot_draw_line(plot, plot_x(plot, 1), plot->top, plot_x(plot, 1), plot->bottom, PLOT_INK);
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
    plot_draw_axis(plot);
    double y = plot->top - LANE_HEIGHT / 2.0;
    for (size_t i = 0; i < plot->row_count; i++) {
        if (starts_line(plot, i)) {
            y += LANE_HEIGHT;
            draw_label(plot, y, rows[i].label);
        }
        fprintf(plot->out, "<circle cx='%.1f' cy='%.1f' r='4.5' fill='%s' fill-opacity='0.6'/>\n",
                plot_x(plot, rows[i].values[0]), y, plot->chart->series[0].colour);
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
            fprintf(plot->out, "H%.1fV%.1f", plot_x(plot, lane->bins[i].values[0]),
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
    plot_draw_axis(plot);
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
        [CHART_CHANGES] = draw_changes,  [CHART_LINES] = plot_draw_lines,
        [CHART_AREAS] = plot_draw_areas, [CHART_CURVES] = plot_draw_curves,
    };
    struct text_stream body;
    struct plot plot = {
        .chart = chart,
        .out = text_stream_open(&body),
        .series_count = chart_series_count(chart),
        .row_count = chart_drawn_rows(chart),
        .right = PLOT_WIDTH - PLOT_RIGHT_MARGIN,
        .top = 4,
    };
    plot_draw_legend(&plot);
    draw[chart->kind](&plot);
    char *shapes = text_stream_close(&body);
    long height = lround(plot.bottom) + AXIS_HEIGHT;
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%ld' viewBox='0 0 %d %ld' "
            "role='img' font-family='Helvetica,Arial,sans-serif' font-size='%d' fill='" PLOT_INK
            "'>",
            PLOT_WIDTH, height, PLOT_WIDTH, height, PLOT_FONT_SIZE);
    markup_element(out, "title", chart->title);
    fprintf(out, "\n%s</svg>\n", shapes);
    free(shapes);
}
