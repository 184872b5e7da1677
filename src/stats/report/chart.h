/* Charts as self-contained SVG, and their numbers as CSV. A chart is a table of values with a way
 * of drawing it; nothing here knows what they mean. */
#ifndef CMPSIM_STATS_REPORT_CHART_H
#define CMPSIM_STATS_REPORT_CHART_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

enum chart_kind {
    CHART_COLUMNS,      /* for each row, an upright bar of each series */
    CHART_STACKED_BARS, /* for each row, the series end to end */
    CHART_NESTED_BARS,  /* the same for rising series that each include the one before */
    CHART_RANGES,       /* two series, the ends of a ratio's range, against a line at 1 */
    CHART_POINTS,       /* one series, as dots; neighbouring rows with one label share a line */
    /* Rows with one label are the bins of a lane, as many in each. The first two series are a bin's
     * start and end; the rest are stacked within it. */
    CHART_LANES,
    CHART_CHANGES, /* one series, which may be negative, as bars to either side of zero */
    CHART_LINES,   /* the first series, which rises, is along the bottom; each other is a line */
    CHART_AREAS,   /* the first two series are a row's start and end; the rest are stacked */
    /* Rows are evenly spaced along the bottom. Each pair of series is the ends of a ratio's range,
     * or NaN where there is none. */
    CHART_CURVES,
};

/* The hues are Okabe and Ito's, which differ under colour blindness. Those that meet in a chart
 * also differ in lightness, for print. */
#define CHART_BLUE "#0072b2"
#define CHART_SKY "#8ccbf0"
#define CHART_ORANGE "#e69f00"
#define CHART_RED "#b84a00"
#define CHART_GREEN "#009e73"
#define CHART_PINK "#cc79a7"
#define CHART_GREY "#e0e0e0"

enum {
    CHART_SERIES_LIMIT = 32,
    CHART_DRAWN_ROWS = 32, /* where each takes a line; the CSV has all */
};

struct chart_series {
    const char *key;    /* the column of the CSV; NULL ends the list */
    const char *legend; /* or NULL */
    const char *colour;
};

struct chart_row {
    char *label;
    double values[CHART_SERIES_LIMIT];
};

/* Set the fields up to `series`, and then add rows. */
struct chart {
    enum chart_kind kind;
    const char *name; /* of the saved files: letters and hyphens */
    const char *title;
    const char *caption;
    const char *row_key;      /* the CSV's first column */
    const char *axis_title;   /* along the bottom */
    const char *height_title; /* up the side of columns, lines and areas */
    bool in_percent;          /* the values are shares of 1 */
    size_t rows_per_group;    /* bars are set apart in groups of this many, unless it is 0 */
    struct chart_series series[CHART_SERIES_LIMIT];
    struct chart_row *rows;
    size_t row_count;
    size_t capacity;
};

/* Returns the row's values, to be filled in before the next call. */
double *chart_add_row(struct chart *chart, const char *label_format, ...)
    __attribute__((format(printf, 2, 3)));

size_t chart_series_count(const struct chart *chart);

size_t chart_drawn_rows(const struct chart *chart);

/* The chart has at least one row. */
void chart_print_svg(const struct chart *chart, FILE *out);

/* An HTML figure with links that save the picture and the numbers. Releases the rows. A chart
 * with nothing but zeros is not printed. */
void chart_print_figure(struct chart *chart, FILE *out);
/* Releases the rows of a chart that is not printed. */
void chart_release(struct chart *chart);

#endif
