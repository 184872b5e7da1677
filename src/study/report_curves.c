/* The speedup over each swept key. With one such key in a grid, a chart has a curve for each
 * program. With more, it has one for each setting of the other keys, and shows one program. */
#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/util.h"
#include "study/results.h"

enum {
    CURVES_PER_CHART = 6,
    CHARTS_PER_KEY = 24,
};

static const char *const colours[CURVES_PER_CHART] = {CHART_BLUE, CHART_ORANGE, CHART_GREEN,
                                                      CHART_PINK, CHART_SKY,    CHART_RED};

struct curve {
    char *legend;
    const char *colour;
    size_t program;
    size_t first_design;
};

struct sweep {
    const struct results *results;
    const struct study_grid *grid;
    const struct grid_axis *axis;
    bool by_run_time;
    size_t charts; /* so far */
    struct page *page;
};

static const char *program_name(const struct study *study, size_t program)
{
    return program < study->program_count ? study->programs[program].name : "Geometric mean";
}

/* Releases the curves' legends. */
static void print_chart(struct sweep *sweep, const char *title, struct curve *curves, size_t count)
{
    const struct grid_axis *axis = sweep->axis;
    char *name = alloc_format("curves-%td-%td-%zu", sweep->grid - sweep->results->study->grids,
                              axis - sweep->grid->axes, sweep->charts);
    struct chart chart = {
        .kind = CHART_CURVES,
        .name = name,
        .title = title,
        .caption = sweep->by_run_time ? "The clocks differ, so this is by run time."
                                      : "Each bar is a range, and a line joins their middles.",
        .row_key = "value",
        .axis_title = axis->key,
        .height_title = sweep->by_run_time ? "Run-time speedup" : "Weighted speedup",
    };
    for (size_t i = 0; i < count; i++) {
        chart.series[2 * i] = (struct chart_series){alloc_format("%s low", curves[i].legend),
                                                    curves[i].legend, curves[i].colour};
        chart.series[2 * i + 1].key = alloc_format("%s high", curves[i].legend);
    }
    for (size_t value = 0; value < axis->count; value++) {
        double *ends = chart_add_row(&chart, "%s", axis->values[value]);
        for (size_t i = 0; i < count; i++) {
            const struct result *result = result_of(sweep->results, curves[i].program,
                                                    curves[i].first_design + value * axis->stride);
            struct speedup_range range = result->range;
            if (sweep->by_run_time)
                range.low = range.high = result->runtime;
            ends[2 * i] = result->known ? range.low : NAN;
            ends[2 * i + 1] = result->known ? range.high : NAN;
        }
    }
    if (sweep->charts++ < CHARTS_PER_KEY)
        page_chart(sweep->page, &chart);
    chart_release(&chart);
    for (size_t i = 0; i < count; i++) {
        free((char *)chart.series[2 * i].key);
        free((char *)chart.series[2 * i + 1].key);
        free(curves[i].legend);
    }
    free(name);
}

static void print_by_program(struct sweep *sweep)
{
    const struct study *study = sweep->results->study;
    size_t design = sweep->grid->first_design;
    for (size_t first = 0; first < study->program_count; first += CURVES_PER_CHART) {
        struct curve curves[CURVES_PER_CHART + 1];
        size_t count = min_u64(study->program_count - first, CURVES_PER_CHART);
        for (size_t i = 0; i < count; i++)
            curves[i] = (struct curve){alloc_format("%s", program_name(study, first + i)),
                                       colours[i], first + i, design};
        if (study->program_count > 1)
            curves[count++] = (struct curve){alloc_format("Geometric mean"), "#222",
                                             study->program_count, design};
        print_chart(sweep, "By program", curves, count);
    }
}

/* The other swept keys, or with a `point` their values there. */
static char *describe_others(const struct sweep *sweep, const size_t *point)
{
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    for (size_t i = 0; i < sweep->grid->axis_count; i++) {
        const struct grid_axis *axis = &sweep->grid->axes[i];
        if (axis != sweep->axis && axis->count > 1)
            fprintf(out, "%s%s", ftell(out) ? ", " : "",
                    point ? axis->values[grid_value_index(axis, *point)] : axis->key);
    }
    return text_stream_close(&stream);
}

static void print_by_setting(struct sweep *sweep, size_t program)
{
    char *others = describe_others(sweep, NULL);
    char *title = alloc_format("%s, by %s", program_name(sweep->results->study, program), others);
    struct curve curves[CURVES_PER_CHART];
    size_t count = 0;
    for (size_t point = 0; point < sweep->grid->design_count; point++) {
        if (grid_value_index(sweep->axis, point))
            continue;
        curves[count] = (struct curve){describe_others(sweep, &point), colours[count], program,
                                       sweep->grid->first_design + point};
        if (++count == CURVES_PER_CHART) {
            print_chart(sweep, title, curves, count);
            count = 0;
        }
    }
    if (count)
        print_chart(sweep, title, curves, count);
    free(title);
    free(others);
}

static bool changes_clock(const struct study *study, const struct study_grid *grid)
{
    for (size_t i = 0; i < grid->design_count; i++)
        if (study_changes_clock(study, grid->first_design + i))
            return true;
    return false;
}

static void print_sweep(struct sweep sweep)
{
    size_t programs = sweep.results->study->program_count;
    char *heading = alloc_format("Speedup over %s", sweep.axis->key);
    page_heading(sweep.page, heading);
    free(heading);
    if (sweep.grid->design_count == sweep.axis->count) {
        print_by_program(&sweep);
    } else {
        if (programs > 1)
            print_by_setting(&sweep, programs);
        for (size_t program = 0; program < programs; program++)
            print_by_setting(&sweep, program);
    }
    if (sweep.charts > CHARTS_PER_KEY)
        page_paragraph(sweep.page,
                       "These are the first %d of %zu charts; " STORE_CSV_FILE " has every figure.",
                       CHARTS_PER_KEY, sweep.charts);
}

void results_print_curves(const struct results *results, struct page *page)
{
    const struct study *study = results->study;
    for (size_t index = 0; index < study->grid_count; index++) {
        const struct study_grid *grid = &study->grids[index];
        for (size_t i = 0; i < grid->axis_count; i++)
            if (grid->axes[i].count > 1)
                print_sweep((struct sweep){results, grid, &grid->axes[i],
                                           changes_clock(study, grid), 0, page});
    }
}
