#include "stats/report/cpi_charts.h"

#include "base/util.h"

_Static_assert(CHART_SERIES_LIMIT >= CPI_CAUSE_COUNT + 2, "a chart holds a span and every cause");

static const char *const colours[CPI_CAUSE_COUNT] = {
    [CPI_USEFUL] = CHART_GREEN,   [CPI_FRONT_END] = "#f0e442",  [CPI_BAD_SPECULATION] = CHART_RED,
    [CPI_CORE] = CHART_ORANGE,    [CPI_TLB] = "#6b4c9a",        [CPI_MEMORY] = "#0b2545",
    [CPI_COHERENCE] = CHART_PINK, [CPI_LOG_STALLS] = "#8a8a8a", [CPI_WAITS] = CHART_GREY,
};

/* Darker towards memory. */
static const char *const cache_colours[] = {"#b5ddf5", "#56b4e9", CHART_BLUE, "#2f5673"};

static bool has_value(const struct chart *chart, size_t series)
{
    for (size_t i = 0; i < chart->row_count; i++)
        if (chart->rows[i].values[series] > 0)
            return true;
    return false;
}

void cpi_chart_finish(struct chart *chart, const struct cpi_layout *layout, unsigned end)
{
    size_t first = chart_series_count(chart);
    size_t next = first;
    unsigned caches = 0;
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        const char *key = cpi_cause_key(layout, cause);
        if (!key)
            continue;
        const char *colour =
            colours[cause] ? colours[cause] : cache_colours[caches++ % ARRAY_LENGTH(cache_colours)];
        if (cause >= end || !has_value(chart, first + cause))
            continue;
        for (size_t i = 0; i < chart->row_count; i++)
            chart->rows[i].values[next] = chart->rows[i].values[first + cause];
        chart->series[next++] = (struct chart_series){key, cpi_cause_title(layout, cause), colour};
    }
    if (next == first)
        chart_release(chart);
}

struct chart cpi_bar_chart(const char *name, const char *title, const char *row_key)
{
    return (struct chart){
        .kind = CHART_STACKED_BARS,
        .name = name,
        .title = title,
        .caption = "Waits are left out, and so are threads with very few instructions.",
        .row_key = row_key,
        .axis_title = "Cycles per instruction",
    };
}
