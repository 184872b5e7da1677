#include "stats/report/comparison_charts.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "stats/report/chart.h"
#include "stats/report/content.h"

static const char *const side_words[SIDE_COUNT] = {"base", "exp"};
static const char *const side_titles[SIDE_COUNT] = {"Baseline", "Experiment"};

static struct chart range_chart(const char *name, const char *title, const char *caption,
                                const char *row_key)
{
    return (struct chart){
        .kind = CHART_RANGES,
        .name = name,
        .title = title,
        .caption = caption,
        .row_key = row_key,
        .axis_title = "Speedup of the experiment",
        .series = {{.key = "low"}, {.key = "high"}},
    };
}

/* With no range, the row shows `point`. */
static void set_range(double *values, struct speedup_range range, double point)
{
    values[0] = isnan(range.low) ? point : range.low;
    values[1] = isnan(range.high) ? point : range.high;
}

void print_speedup_chart(const struct comparison *comparison, FILE *out)
{
    const struct figures *figures = &comparison->figures;
    const struct speedups *speedups = &figures->speedups;
    struct chart chart =
        range_chart("speedup", "Speedup",
                    "The verdict rests on the matched range, in which stalls common to both runs "
                    "cancel. Right of the line, the experiment is faster.",
                    "figure");
    if (comparison->mode == COMPARE_LIVE) {
        chart.caption = isnan(speedups->matched.low)
                            ? "The ratios of these runs, with no interval. Right of the line, the "
                              "experiment is faster."
                            : "95% confidence intervals. The verdict rests on the weighted "
                              "speedup. Right of the line, the experiment is faster.";
        set_range(chart_add_row(&chart, "Weighted"), speedups->matched, speedups->plain);
    } else {
        set_range(chart_add_row(&chart, "Matched"), speedups->matched, 0);
        set_range(chart_add_row(&chart, "Unmatched"), speedups->unmatched, 0);
    }
    set_range(chart_add_row(&chart, "Run time"), figures->runtime_interval,
              figures->runtime_speedup);
    chart_print_figure(&chart, out);
}

void print_sample_chart(const struct comparison *comparison, FILE *out)
{
    struct chart chart = range_chart(
        "samples", "Weighted speedup of each sample",
        "Matched ranges. The whole is found from the samples' times, not from these ratios.",
        "sample");
    for (size_t i = 0; comparison->sample_count > 1 && i < comparison->sample_count; i++) {
        const struct sample_comparison *sample = &comparison->samples[i];
        set_range(chart_add_row(&chart, "%s", run_name(sample->pair.runs[BASE])),
                  sample->figures.speedups.matched, 0);
    }
    chart_print_figure(&chart, out);
}

void print_live_run_chart(const struct comparison *comparison, FILE *out)
{
    struct chart chart = {
        .kind = CHART_POINTS,
        .name = "runs",
        .title = "Run time of each seed",
        .caption = "The scatter within a design is what a checkpoint removes.",
        .row_key = "design",
        .axis_title = "Simulated time (ms)",
        .series = {{"milliseconds", NULL, CHART_BLUE}},
    };
    for (int side = 0; comparison->mode == COMPARE_LIVE && side < SIDE_COUNT; side++)
        for (size_t i = 0; i < comparison->sets[side].count; i++)
            *chart_add_row(&chart, "%s", side_titles[side]) =
                1e3 * saved_run_seconds(&comparison->sets[side].runs[i]);
    chart_print_figure(&chart, out);
}

static double *add_thread_row(struct chart *chart, const struct thread_comparison *thread,
                              enum side side)
{
    return chart_add_row(chart, "Thread %" PRIu32 " %s", thread->id, side_words[side]);
}

static void print_ipc_chart(const struct comparison *comparison, FILE *out)
{
    struct chart chart = {
        .kind = CHART_NESTED_BARS,
        .name = "ipc",
        .title = "Three IPCs of each thread",
        .caption = "As simulated, then with the common stalls taken out, then with all taken out. "
                   "Waits always stay in.",
        .row_key = "thread",
        .axis_title = "Instructions a cycle",
        .rows_per_group = SIDE_COUNT,
        .series = {{"ipc", "As simulated", CHART_BLUE},
                   {"ipc_stalls", "No common stalls", CHART_SKY},
                   {"ipc_nostalls", "No stalls", CHART_RED}},
    };
    if (comparison->mode == COMPARE_LIVE) {
        chart.title = "IPC of each thread";
        chart.caption = "The mean over the runs, counting no instructions of spin loops.";
        chart.series[0].legend = chart.series[1].key = NULL;
    }
    for (size_t i = 0; i < comparison->figures.thread_count; i++) {
        const struct thread_comparison *thread = &comparison->figures.threads[i];
        for (int side = 0; side < SIDE_COUNT; side++) {
            double *values = add_thread_row(&chart, thread, side);
            values[0] = thread->sides[side].ipc;
            values[1] = thread->sides[side].ipc_stalls;
            values[2] = thread->sides[side].ipc_nostalls;
        }
    }
    chart_print_figure(&chart, out);
}

void print_thread_charts(const struct comparison *comparison, FILE *out)
{
    print_ipc_chart(comparison, out);
    struct chart chart =
        range_chart("threads", "Speedup of each thread",
                    "The weighted speedup is the mean over the threads.", "thread");
    for (size_t i = 0; i < comparison->figures.thread_count; i++) {
        const struct thread_comparison *thread = &comparison->figures.threads[i];
        set_range(chart_add_row(&chart, "Thread %" PRIu32, thread->id), thread->speedups.matched,
                  thread->speedups.plain);
    }
    chart_print_figure(&chart, out);
}

static struct chart side_by_side(const char *name, const char *title, const char *caption,
                                 const char *row_key, const char *axis_title,
                                 const char *height_title)
{
    return (struct chart){
        .kind = CHART_COLUMNS,
        .name = name,
        .title = title,
        .caption = caption,
        .row_key = row_key,
        .axis_title = axis_title,
        .height_title = height_title,
        .series = {{"base", "Baseline", CHART_BLUE}, {"exp", "Experiment", CHART_ORANGE}},
    };
}

static void print_class_chart(const struct comparison *comparison, FILE *out)
{
    static const char *const labels[STALL_CLASS_COUNT] = {"True", "False", "Before call",
                                                          "After call"};
    struct chart chart =
        side_by_side("stall-classes", "Stalls by class",
                     "A true dependency is a read after a write; a false one is a write after a "
                     "read or a write. The others are at system calls.",
                     "class", "Class", "Share of all threads' cycles");
    chart.in_percent = true;
    for (int kind = 0; kind < STALL_CLASS_COUNT; kind++) {
        double *values = chart_add_row(&chart, "%s", labels[kind]);
        for (int side = 0; side < SIDE_COUNT; side++)
            values[side] = cycle_share(&comparison->figures.totals[side],
                                       comparison->profile.cycles_by_class[side][false][kind]);
    }
    chart_print_figure(&chart, out);
}

static void print_common_chart(const struct figures *figures, FILE *out)
{
    struct chart chart = {
        .kind = CHART_STACKED_BARS,
        .name = "common-stalls",
        .title = "Common and non-common stalls",
        .caption = "A stall is common as far as the other run stalls at the same instruction. Only "
                   "the rest widens the range.",
        .row_key = "thread",
        .axis_title = "Stall cycles",
        .rows_per_group = SIDE_COUNT,
        .series = {{"common", "Common", CHART_SKY}, {"non_common", "Non-common", CHART_RED}},
    };
    for (size_t i = 0; i < figures->thread_count; i++) {
        const struct thread_comparison *thread = &figures->threads[i];
        for (int side = 0; side < SIDE_COUNT; side++) {
            double *values = add_thread_row(&chart, thread, side);
            values[0] = round(thread->common_stalls);
            values[1] = round(thread->sides[side].stalls) - values[0];
        }
    }
    chart_print_figure(&chart, out);
}

static void print_histogram(struct chart chart, const double bins[SIDE_COUNT][LENGTH_BINS],
                            FILE *out)
{
    static const char *const labels[LENGTH_BINS] = {"1",   "10",   "100", "1k",
                                                    "10k", "100k", "1M",  "10M"};
    for (int bin = 0; bin < LENGTH_BINS; bin++) {
        double *values = chart_add_row(&chart, "%s+", labels[bin]);
        for (int side = 0; side < SIDE_COUNT; side++)
            values[side] = round(bins[side][bin]);
    }
    chart_print_figure(&chart, out);
}

void print_stall_charts(const struct comparison *comparison, FILE *out)
{
    print_class_chart(comparison, out);
    print_common_chart(&comparison->figures, out);
    print_histogram(
        side_by_side("stall-counts", "Stall lengths, by count",
                     "How many stalls there are of each length, in bins of a factor of ten.",
                     "length", "Length in cycles", "Stalls"),
        comparison->profile.counts_by_length, out);
    print_histogram(side_by_side("stall-cycles", "Stall lengths, by cycles",
                                 "How much time the stalls of each length hold. Those over 100,000 "
                                 "cycles can be cut out with cmpsim split.",
                                 "length", "Length in cycles", "Cycles stalled"),
                    comparison->profile.cycles_by_length, out);
}

static void add_lane(struct chart *chart, const struct timeline *timeline, size_t lane)
{
    const struct saved_run *run = timeline->run;
    size_t first = lane * timeline->lane_threads;
    size_t last = min_u64(first + timeline->lane_threads, run->thread_count) - 1;
    for (uint64_t bin = 0; bin < TIMELINE_BINS; bin++) {
        double *values = chart_add_row(chart, first == last ? "T%" PRIu32 : "T%" PRIu32 "-%" PRIu32,
                                       run->threads[first].stats.id, run->threads[last].stats.id);
        values[0] = (double)(bin * timeline->bin_cycles);
        values[1] = (double)((bin + 1) * timeline->bin_cycles);
        for (int activity = 0; activity < ACTIVITY_COUNT; activity++)
            values[2 + activity] = timeline->cycles[lane][bin][activity];
    }
}

struct chart timeline_chart(const struct timeline *timeline, const char *name, const char *title)
{
    struct chart chart = {
        .kind = CHART_LANES,
        .name = name,
        .title = title,
        .caption =
            timeline->lane_threads > 1
                ? "Each lane shows how the cycles of several threads divided in each slice of time."
                : "Each lane shows how a thread's cycles divided in each slice of time.",
        .row_key = "threads",
        .axis_title = "Cycles",
        .series = {{.key = "start_cycle"},
                   {.key = "end_cycle"},
                   [2 + ACTIVITY_RUNNING] = {"running", "Running", CHART_SKY},
                   [2 + ACTIVITY_STALLED] = {"stalled", "Stalled by replay", CHART_RED},
                   [2 + ACTIVITY_WAITING] = {"waiting", "Waiting", CHART_GREY}},
    };
    if (timeline->run->live)
        chart.series[2 + ACTIVITY_STALLED].legend = NULL;
    for (size_t lane = 0; lane < timeline->lane_count; lane++)
        add_lane(&chart, timeline, lane);
    return chart;
}

static void print_timeline(const struct timeline *timeline, enum side side, FILE *out)
{
    struct chart chart = timeline_chart(timeline, side == BASE ? "timeline-base" : "timeline-exp",
                                        side_titles[side]);
    char *caption = alloc_format("The run %s. %s", timeline->run->directory, chart.caption);
    chart.caption = caption;
    chart_print_figure(&chart, out);
    free(caption);
}

void print_timelines(const struct comparison *comparison, FILE *out)
{
    for (int side = 0; comparison->timelines && side < SIDE_COUNT; side++) {
        if (comparison->timelines[side].incomplete)
            fprintf(out, "<p>The %s's trace does not say when its stalls began.</p>\n",
                    side == BASE ? "baseline" : "experiment");
        else
            print_timeline(&comparison->timelines[side], side, out);
    }
}
