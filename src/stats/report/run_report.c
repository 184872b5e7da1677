#include "stats/report/run_report.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/text.h"
#include "stats/report/comparison_charts.h"
#include "stats/report/content.h"
#include "stats/report/markup.h"
#include "stats/run_directory.h"

static bool print_totals(const struct run_view *view, struct page *page,
                         struct error *error MAYBE_UNUSED)
{
    const struct saved_run *run = view->run;
    if (run->untimed) {
        page_paragraph(page, "%s instructions through the caches, without timing.",
                       GROUPED(run->instructions));
        return true;
    }
    page_paragraph(page, "%s instructions in %s cycles (%.6g ms at %g GHz): IPC %.3f%s.",
                   GROUPED(run->instructions), GROUPED(run->cycles), 1e3 * saved_run_seconds(run),
                   (double)run->frequency_hz / 1e9, live_run_ipc(run),
                   run->live ? ", without spin loops" : "");
    return true;
}

static bool print_timeline_of_run(const struct saved_run *run, struct page *page,
                                  struct error *error)
{
    struct timeline *timeline = alloc_zeroed(1, sizeof *timeline);
    timeline_start(timeline, run);
    bool ok = timeline_fill(timeline, error);
    if (ok && !timeline->incomplete) {
        struct chart chart = timeline_chart(timeline, "timeline", "Timeline");
        page_chart(page, &chart);
    }
    free(timeline);
    return ok;
}

static bool print_threads(const struct run_view *view, struct page *page, struct error *error)
{
    const struct saved_run *run = view->run;
    if (run->untimed)
        return true;
    page_heading(page, "Threads");
    struct table table = table_start("Thread|Instructions|Cycles|IPC|Stalls|Waits");
    for (size_t i = 0; i < run->thread_count && i < TABLE_ROW_LIMIT; i++) {
        const struct thread_stats *thread = &run->threads[i].stats;
        table_add(&table, "%" PRIu32, thread->id);
        table_add(&table, "%s", GROUPED(thread->instructions));
        table_add(&table, "%s", GROUPED(thread->cycles));
        table_add(&table, "%.3f",
                  stats_ratio(thread->instructions - thread->spin_instructions, thread->cycles));
        table_add_percent(
            &table, stats_ratio(thread_stall_cycles(thread) - thread->wait_cycles, thread->cycles));
        table_add_percent(&table, stats_ratio(thread->wait_cycles, thread->cycles));
    }
    table_add_omitted_row(&table, run->thread_count);
    page_table(page, table);
    return !page->is_html || print_timeline_of_run(run, page, error);
}

static bool print_counters(const struct run_view *view, struct page *page,
                           struct error *error MAYBE_UNUSED)
{
    struct table table = table_start("Counter|Count|Per 1,000 instructions");
    const char *name = NULL;
    json_t *count = NULL;
    json_object_foreach (view->run->counters, name, count) {
        table_add(&table, "%s", name);
        table_add_count(&table, json_number_value(count));
        table_add(&table, "%.2f",
                  1e3 * share_of(json_number_value(count), (double)view->run->instructions));
    }
    if (json_object_size(view->run->counters))
        page_heading(page, "Counters, summed over the chip");
    page_table(page, table);
    return true;
}

static bool print_design(const struct run_view *view, struct page *page,
                         struct error *error MAYBE_UNUSED)
{
    if (!page->is_html || !view->design)
        return true;
    struct table table = table_start("Key|Value");
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (view->design, key, value) {
        table_add(&table, "%s", key);
        table_add(&table, "%s", json_string_value(value));
    }
    page_heading(page, "Design");
    fputs("<details><summary>Every key of " RUN_CONFIG_FILE "</summary>\n", page->out);
    page_table(page, table);
    fputs("</details>\n", page->out);
    return true;
}

/* In the order of the page. */
static run_section *const sections[] = {
    print_totals, print_threads, print_cpi_stacks, print_profile,  print_intervals, print_mix,
    print_caches, print_sharing, print_links,      print_counters, print_design,
};

bool report_run(const struct run_view *view, struct page *page, struct error *error)
{
    char *title = alloc_format("The run %s", view->run->directory);
    page_start(page, title);
    if (page->is_html)
        markup_element(page->out, "h1", title);
    free(title);
    for (size_t i = 0; i < ARRAY_LENGTH(sections); i++)
        if (!sections[i](view, page, error))
            return false;
    char *source = alloc_format("a run of %s", view->run->checkpoint);
    page_finish(page, source);
    free(source);
    return true;
}
