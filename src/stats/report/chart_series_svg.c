/* The kinds of chart that have a quantity, such as time, along the bottom. */
#include <math.h>

#include "stats/report/plot.h"

static void draw_frame(struct plot *plot, double start, double end, double highest)
{
    plot_frame_upright(plot, highest);
    plot->right = PLOT_WIDTH - PLOT_RIGHT_MARGIN;
    plot_draw_height_axis(plot);
    plot->axis = axis_over(start, end);
    plot->axis.high = fmax(end, plot->axis.low + 1);
    plot_draw_axis(plot);
}

void plot_draw_lines(struct plot *plot)
{
    const struct chart_row *rows = plot->chart->rows;
    double highest = 0;
    for (size_t i = 0; i < plot->row_count; i++)
        for (size_t series = 1; series < plot->series_count; series++)
            highest = fmax(highest, rows[i].values[series]);
    draw_frame(plot, 0, rows[plot->row_count - 1].values[0], highest);
    for (size_t series = 1; series < plot->series_count; series++) {
        fprintf(plot->out,
                "<path fill='none' stroke='%s' stroke-width='1.6' stroke-linejoin='round' "
                "stroke-linecap='round' d='",
                plot->chart->series[series].colour);
        for (size_t i = 0; i < plot->row_count; i++)
            fprintf(plot->out, "%c%.1f,%.1f", i ? 'L' : 'M', plot_x(plot, rows[i].values[0]),
                    plot_y(plot, rows[i].values[series]));
        /* The last step makes a dot of a single point. */
        fputs("h0'/>\n", plot->out);
    }
}

static double stack_height(const struct chart_row *row, size_t last)
{
    double sum = 0;
    for (size_t series = 2; series <= last; series++)
        sum += row->values[series];
    return sum;
}

/* The highest is painted first, and each of the others over it, which leaves no seams. */
void plot_draw_areas(struct plot *plot)
{
    const struct chart_row *rows = plot->chart->rows;
    double highest = 0;
    for (size_t i = 0; i < plot->row_count; i++)
        highest = fmax(highest, stack_height(&rows[i], plot->series_count - 1));
    draw_frame(plot, 0, rows[plot->row_count - 1].values[1], highest * (1 - 1e-9));
    for (size_t series = plot->series_count - 1; series >= 2; series--) {
        fprintf(plot->out, "<path fill='%s' d='M%.1f,%.1f", plot->chart->series[series].colour,
                plot_x(plot, rows[0].values[0]), plot->bottom);
        for (size_t i = 0; i < plot->row_count; i++)
            fprintf(plot->out, "V%.1fH%.1f", plot_y(plot, stack_height(&rows[i], series)),
                    plot_x(plot, rows[i].values[1]));
        fprintf(plot->out, "V%.1fZ'/>\n", plot->bottom);
    }
}

static double row_x(const struct plot *plot, size_t row)
{
    return plot->left + ((double)row + 0.5) * (plot->right - plot->left) / (double)plot->row_count;
}

/* Curves stand a little apart, so that their ranges do not hide each other. */
static void draw_curve(const struct plot *plot, size_t series)
{
    const char *colour = plot->chart->series[series].colour;
    const double thinnest = 4;
    double gap = fmin(2.5, (row_x(plot, 1) - row_x(plot, 0)) / 2 / (double)plot->series_count);
    double shift = gap * ((double)series - (double)plot->series_count / 2 + 1);
    double last_y = NAN;
    for (size_t i = 0; i < plot->row_count; i++) {
        const double *ends = &plot->chart->rows[i].values[series];
        double x = row_x(plot, i) + shift;
        double y = plot_y(plot, (ends[0] + ends[1]) / 2);
        double height = fmax(plot_y(plot, ends[0]) - plot_y(plot, ends[1]), thinnest);
        if (!isnan(y))
            plot_draw_box(plot, x - thinnest / 2, y - height / 2, thinnest, height, colour);
        if (!isnan(y) && !isnan(last_y))
            plot_draw_line(plot, row_x(plot, i - 1) + shift, last_y, x, y, colour);
        last_y = y;
    }
}

void plot_draw_curves(struct plot *plot)
{
    const struct chart_row *rows = plot->chart->rows;
    double low = 1;
    double high = 1;
    double widest = 0;
    for (size_t i = 0; i < plot->row_count; i++) {
        widest = fmax(widest, plot_text_width(rows[i].label));
        for (size_t series = 0; series < plot->series_count; series++) {
            low = fmin(low, rows[i].values[series]);
            high = fmax(high, rows[i].values[series]);
        }
    }
    plot_frame_upright(plot, high);
    double margin = fmax(0.03 * (high - low), 0.001);
    plot->height_axis = axis_over(fmax(low - margin, 0), high + margin);
    plot_draw_height_axis(plot);
    plot_draw_base(plot);
    plot_draw_line(plot, plot->left, plot_y(plot, 1), plot->right, plot_y(plot, 1), "#888");
    size_t step = (size_t)ceil((widest + 4) / (row_x(plot, 1) - row_x(plot, 0)));
    for (size_t i = 0; i < plot->row_count; i += step)
        plot_draw_text(plot, row_x(plot, i), plot->bottom + 13, "middle", rows[i].label);
    for (size_t series = 0; series < plot->series_count; series += 2)
        draw_curve(plot, series);
}
