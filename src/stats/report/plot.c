#include "stats/report/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/util.h"
#include "stats/report/markup.h"

enum {
    LEGEND_LINE_HEIGHT = 18,
    UPRIGHT_HEIGHT = 170,
    TICKS = 4, /* at most, between the ends of an axis */
};

void plot_draw_text(const struct plot *plot, double x, double y, const char *anchor,
                    const char *text)
{
    fprintf(plot->out, "<text x='%.1f' y='%.1f' text-anchor='%s'>", x, y + PLOT_FONT_SIZE * 0.35,
            anchor);
    markup_text(plot->out, text);
    fputs("</text>\n", plot->out);
}

void plot_draw_box(const struct plot *plot, double x, double y, double width, double height,
                   const char *colour)
{
    if (width > 0 && height > 0)
        fprintf(plot->out, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='%s'/>\n", x, y,
                width, height, colour);
}

void plot_draw_line(const struct plot *plot, double x1, double y1, double x2, double y2,
                    const char *colour)
{
    fprintf(plot->out, "<path d='M%.1f,%.1fL%.1f,%.1f' stroke='%s'/>\n", x1, y1, x2, y2, colour);
}

/* Axes. */

struct axis axis_over(double low, double high)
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

double plot_x(const struct plot *plot, double value)
{
    return along(&plot->axis, value, plot->left, plot->right);
}

double plot_y(const struct plot *plot, double value)
{
    return along(&plot->height_axis, value, plot->bottom, plot->top);
}

static void draw_tick(const struct plot *plot, double x, double y, const char *anchor, double value,
                      bool in_percent)
{
    static const char *const suffixes[] = {"", "k", "M", "G", "T", "P"};
    size_t power = 0;
    for (; !in_percent && fabs(value) >= 1000 && power + 1 < ARRAY_LENGTH(suffixes); power++)
        value /= 1000;
    char *label = in_percent ? alloc_format("%g%%", 100 * value)
                             : alloc_format("%g%s", value, suffixes[power]);
    plot_draw_text(plot, x, y, anchor, label);
    free(label);
}

/* NAN past the end. Counting whole steps keeps zero exact. */
static double tick_value(const struct axis *axis, int index)
{
    double value = (round(axis->low / axis->step) + index) * axis->step;
    return value - 0.01 * axis->step <= axis->high ? value : NAN;
}

void plot_draw_base(const struct plot *plot)
{
    plot_draw_line(plot, plot->left, plot->bottom, plot->right, plot->bottom, PLOT_INK);
    plot_draw_text(plot, (plot->left + plot->right) / 2, plot->bottom + 32, "middle",
                   plot->chart->axis_title);
}

void plot_draw_axis(const struct plot *plot)
{
    bool in_percent = plot->chart->in_percent && !plot->chart->height_title;
    for (int i = 0; !isnan(tick_value(&plot->axis, i)); i++) {
        double value = tick_value(&plot->axis, i);
        double x = plot_x(plot, value);
        plot_draw_line(plot, x, plot->top, x, plot->bottom + 4, CHART_GREY);
        draw_tick(plot, x, plot->bottom + 13, "middle", value, in_percent);
    }
    plot_draw_base(plot);
}

void plot_frame_upright(struct plot *plot, double highest)
{
    plot->left = 64;
    plot->right = PLOT_WIDTH - 4;
    plot->top += 6;
    plot->bottom = plot->top + UPRIGHT_HEIGHT;
    plot->height_axis = axis_over(0, highest);
}

void plot_draw_height_axis(const struct plot *plot)
{
    for (int i = 0; !isnan(tick_value(&plot->height_axis, i)); i++) {
        double value = tick_value(&plot->height_axis, i);
        double y = plot_y(plot, value);
        plot_draw_line(plot, plot->left, y, plot->right, y, CHART_GREY);
        draw_tick(plot, plot->left - 6, y, "end", value, plot->chart->in_percent);
    }
    fputs("<g transform='rotate(-90)'>", plot->out);
    plot_draw_text(plot, -(plot->top + plot->bottom) / 2, 8, "middle", plot->chart->height_title);
    fputs("</g>\n", plot->out);
}

/* Labels. */

static double text_width(const char *text, size_t letters)
{
    double ems = 0;
    for (size_t i = 0; text[i] && i < letters; i++)
        ems += strchr("fijlrt .,-", text[i]) ? 0.33 : strchr("mwMW", text[i]) ? 0.88 : 0.6;
    return ems * PLOT_FONT_SIZE;
}

double plot_text_width(const char *text)
{
    return text_width(text, PLOT_LABEL_LETTERS);
}

void plot_draw_legend(struct plot *plot)
{
    double x = 2;
    double y = 4;
    for (size_t i = 0; i < plot->series_count; i++) {
        const struct chart_series *series = &plot->chart->series[i];
        if (!series->legend)
            continue;
        double width = 17 + text_width(series->legend, SIZE_MAX);
        if (x + width > PLOT_WIDTH && x > 2) {
            x = 2;
            y += LEGEND_LINE_HEIGHT;
        }
        plot_draw_box(plot, x, y, 12, 12, series->colour);
        plot_draw_text(plot, x + 17, y + 6, "start", series->legend);
        x += width + 15;
        plot->top = y + LEGEND_LINE_HEIGHT + 4;
    }
}
