/* The report of a study. It names no path or time, so it is the same wherever the study ran. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"
#include "sim/config_settings.h"
#include "stats/json.h"
#include "stats/report/markup.h"
#include "study/results.h"
#include "study/study_file.h"

enum {
    TEXT_RESULT_LIMIT = 48, /* with more, a terminal gets only the means */
    LISTED_FAILURES = 20,
    LISTED_KEYS = 12,
};

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static void add_speedups(struct table *table, const struct result *result, bool changes_clock)
{
    table_add(table, "%s%s", result->known ? speedup_verdict(result->range) : "no result",
              result->known && changes_clock ? " in cycles" : "");
    table_add(table, result->known ? "%.4f to %.4f" : "-", result->range.low, result->range.high);
    table_add(table, result->known ? "%.4f" : "-", result->runtime);
}

/* The baseline has a row only beside a program's own figures. */
static void print_speedups(const struct results *results, size_t program, struct page *page)
{
    const struct study *study = results->study;
    bool is_mean = program == study->program_count;
    struct table table = {0};
    table_add_heading(&table, page->is_html ? "Design"
                              : is_mean     ? "Geometric mean"
                                            : study->programs[program].name);
    const char *const headings[] = {"Verdict", "Weighted speedup", "Run time", "IPC", "Stalls"};
    for (size_t i = 0; i < (is_mean ? 3 : 5); i++)
        table_add_heading(&table, headings[i]);
    for (size_t design = is_mean; design < study->design_count; design++) {
        const struct result *result = result_of(results, program, design);
        table_add(&table, "%s", study->designs[design].name);
        if (design != BASELINE)
            add_speedups(&table, result, study_changes_clock(study, design));
        for (int i = 0; design == BASELINE && i < 3; i++)
            table_add(&table, "%s", i || result->known ? "" : "no result");
        if (is_mean)
            continue;
        const struct side_totals *totals = &result->totals;
        table_add(&table, result->known ? "%.3f" : "-",
                  share_of(totals->instructions, totals->cycles));
        table_add(&table, result->known ? "%.1f%%" : "-",
                  100 * cycle_share(totals, totals->stalls));
    }
    page_table(page, table);
}

static void print_ranges(const struct results *results, size_t design, struct page *page)
{
    const struct study *study = results->study;
    char *name = alloc_format("ranges-%zu", design);
    struct chart chart = {
        .kind = CHART_RANGES,
        .name = name,
        .title = study->designs[design].name,
        .caption = "A range that crosses the line at 1 is inconclusive.",
        .row_key = "program",
        .axis_title = "Weighted speedup over the baseline",
        .series = {{.key = "ws_low"}, {.key = "ws_high"}},
    };
    for (size_t program = 0; program < study->program_count + (results->mean_count > 1);
         program++) {
        const struct result *result = result_of(results, program, design);
        if (!result->known)
            continue;
        double *values = chart_add_row(
            &chart, "%s",
            program < study->program_count ? study->programs[program].name : "Geometric mean");
        values[0] = result->range.low;
        values[1] = result->range.high;
    }
    page_chart(page, &chart);
    free(name);
}

static void print_note(struct page *page, const char *text)
{
    char *printable = text_printable(text);
    if (page->is_html)
        markup_element(page->out, "p class='warning'", printable);
    else
        fprintf(page->out, "%s\n", printable);
    free(printable);
}

/* A checkpoint's fault is the same on every design, and is given once. */
static void print_failures(const struct results *results, struct page *page)
{
    const struct study *study = results->study;
    if (!results->failures)
        return;
    page_heading(page, "Missing results");
    page_paragraph(page, "%zu of %zu results are missing. The same sweep tries their runs again.",
                   results->failures, study->program_count * study->design_count);
    size_t listed = 0;
    for (size_t program = 0; program < study->program_count; program++) {
        const char *previous = "";
        for (size_t design = 0; design < study->design_count; design++) {
            const char *failure = result_of(results, program, design)->failure;
            if (!failure || (design != BASELINE && strcmp(failure, previous) == 0))
                continue;
            if (design == BASELINE)
                previous = failure;
            char *text = alloc_format("%s on %s: %s", study->programs[program].name,
                                      study->designs[design].name, failure);
            if (++listed <= LISTED_FAILURES)
                print_note(page, text);
            free(text);
        }
    }
    if (listed > LISTED_FAILURES)
        page_paragraph(page, STORE_CSV_FILE " has the other %zu.", listed - LISTED_FAILURES);
}

/* Each is given once, with the first result that it is about. */
static void print_warnings(const struct results *results, struct page *page)
{
    const struct study *study = results->study;
    json_t *places = json_object();
    for (size_t i = 0; i < study->program_count * study->design_count; i++) {
        const char *const *warnings = results->items[i].warnings;
        for (size_t w = 0; i % study->design_count && w < WARNING_LIMIT && warnings[w]; w++) {
            if (!json_object_get(places, warnings[w]))
                json_object_set_new(places, warnings[w], json_array());
            json_array_append_new(json_object_get(places, warnings[w]), json_integer((long)i));
        }
    }
    const char *warning = NULL;
    json_t *list = NULL;
    json_object_foreach (places, warning, list) {
        size_t first = (size_t)json_integer_value(json_array_get(list, 0));
        size_t others = json_array_size(list) - 1;
        char *more = alloc_format(others ? ", and %zu more" : "%.0zu", others);
        page_paragraph(page, "Warning for %s on %s%s. %s",
                       study->programs[first / study->design_count].name,
                       study->designs[first % study->design_count].name, more, warning);
        free(more);
    }
    json_decref(places);
}

/* Values as the design's file has them, with units. */
static json_t *written_values(const struct study_design *design)
{
    struct settings settings = {0};
    settings_parse_yaml(&settings, design->name, design->text, strlen(design->text),
                        &(struct error){0});
    json_t *values = json_object();
    for (size_t i = 0; i < settings.count; i++)
        json_object_set_new(values, settings.items[i].key, json_text(settings.items[i].value));
    settings_clear(&settings);
    return values;
}

static void add_differences(struct table *table, const char *name, const json_t *differences)
{
    size_t count = json_array_size(differences);
    for (size_t i = 0; i < count && i < LISTED_KEYS; i++) {
        table_add(table, "%s", i ? "" : name);
        for (const char *const *field = (const char *const[]){"key", "base", "exp", NULL}; *field;
             field++) {
            const json_t *text = json_object_get(json_array_get(differences, i), *field);
            table_add(table, "%s", json_is_string(text) ? json_string_value(text) : "-");
        }
    }
    if (count && count <= LISTED_KEYS)
        return;
    table_add(table, "%s", count ? "" : name);
    table_add(table, count ? "%zu more" : "the same as the baseline", count - LISTED_KEYS);
    table_add(table, "%s", "");
    table_add(table, "%s", "");
}

static void print_designs(const struct study *study, struct page *page)
{
    struct table table = table_start("Design|Key|Baseline|Value");
    json_t *base = written_values(&study->designs[BASELINE]);
    for (size_t design = BASELINE + 1; design < study->design_count; design++) {
        json_t *values = written_values(&study->designs[design]);
        json_t *differences = design_differences(base, values);
        add_differences(&table, study->designs[design].name, differences);
        json_decref(differences);
        json_decref(values);
    }
    json_decref(base);
    page_heading(page, "Designs");
    page_table(page, table);
}

static void print_text(const struct results *results, struct page *page)
{
    const struct study *study = results->study;
    bool has_means = study->program_count > 1 && study->design_count > 1;
    if (!has_means || study->program_count * study->design_count <= TEXT_RESULT_LIMIT)
        for (size_t program = 0; program < study->program_count; program++)
            print_speedups(results, program, page);
    if (has_means)
        print_speedups(results, study->program_count, page);
    print_warnings(results, page);
    print_failures(results, page);
}

static void print_comparisons(const struct results *results, struct page *page)
{
    const struct study *study = results->study;
    page_heading(page, results->mean_count > 1 ? "Geometric means" : "Speedups");
    page_paragraph(page,
                   "Over %zu program%s. A verdict needs the whole range of the weighted speedup on "
                   "one side of 1. The range covers the stalls of replay, not the error of "
                   "sampling. Run time is the speedup of the whole program.",
                   results->mean_count, plural(results->mean_count));
    print_speedups(results, study->program_count, page);
    print_warnings(results, page);
    results_print_curves(results, page);
    page_heading(page, "Ranges by design");
    for (size_t design = BASELINE + 1; design < study->design_count; design++)
        print_ranges(results, design, page);
}

void results_print_report(const struct results *results, struct page *page)
{
    const struct study *study = results->study;
    if (!page->is_html) {
        print_text(results, page);
        return;
    }
    char *title = path_leaf(study->path);
    page_start(page, title);
    markup_element(page->out, "h1", title);
    page_paragraph(
        page, "%zu program%s, in %zu checkpoint%s, on the baseline and %zu experiment%s.",
        study->program_count, plural(study->program_count), study->checkpoint_count,
        plural(study->checkpoint_count), study->design_count - 1, plural(study->design_count - 1));
    if (study->length)
        page_paragraph(page, "Each run stops after %s instructions.", GROUPED(study->length));
    print_failures(results, page);
    if (study->design_count > 1)
        print_comparisons(results, page);
    page_heading(page, "Programs");
    page_paragraph(page,
                   "IPC is that of the chip. Stalls are the share of cycles that replay cost.");
    for (size_t program = 0; program < study->program_count; program++) {
        markup_element(page->out, "h3", study->programs[program].name);
        print_speedups(results, program, page);
    }
    if (study->design_count > 1)
        print_designs(study, page);
    page_finish(page, title);
    free(title);
}
