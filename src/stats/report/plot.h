/* What the kinds of chart draw with. It uses attributes and no style sheet, so that a chart looks
 * the same in a page, in a drawing program and in a paper, where it is one column wide with 8-point
 * text. */
#ifndef CMPSIM_STATS_REPORT_PLOT_H
#define CMPSIM_STATS_REPORT_PLOT_H

#include "stats/report/chart.h"

enum {
    PLOT_WIDTH = 400,
    PLOT_FONT_SIZE = 13,
    PLOT_LABEL_LETTERS = 20,
    PLOT_RIGHT_MARGIN = 22,
};

#define PLOT_INK "#222"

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
    struct axis axis; /* along the bottom */
    struct axis height_axis;
    double left;
    double right;
    double top;
    double bottom;
};

void plot_draw_text(const struct plot *plot, double x, double y, const char *anchor,
                    const char *text);
void plot_draw_box(const struct plot *plot, double x, double y, double width, double height,
                   const char *colour);
void plot_draw_line(const struct plot *plot, double x1, double y1, double x2, double y2,
                    const char *colour);
/* An estimate, since the font is the reader's. */
double plot_text_width(const char *text);

/* Covers the values with steps of 1, 2 or 5 times a power of ten. */
struct axis axis_over(double low, double high);
double plot_x(const struct plot *plot, double value);
double plot_y(const struct plot *plot, double value);

/* Lays out a plot whose values go up the side. */
void plot_frame_upright(struct plot *plot, double highest);
void plot_draw_height_axis(const struct plot *plot);
void plot_draw_axis(const struct plot *plot);
/* The line along the bottom and its title, with no ticks. */
void plot_draw_base(const struct plot *plot);
/* Moves the top of the plot down. */
void plot_draw_legend(struct plot *plot);

/* The kinds of chart that are not in chart_svg.c. Each sets the bottom of the plot. */
void plot_draw_lines(struct plot *plot);
void plot_draw_areas(struct plot *plot);
void plot_draw_curves(struct plot *plot);

#endif
