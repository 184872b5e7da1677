/* A comparison as an HTML page. */
#include <stdlib.h>

#include "base/alloc.h"
#include "stats/report/comparison_charts.h"
#include "stats/report/comparison_cpi.h"
#include "stats/report/content.h"
#include "stats/report/markup.h"
#include "stats/report/page.h"
#include "stats/report/report.h"

static const char *headline(struct speedup_range range)
{
    if (!is_conclusive(range))
        return "The comparison is inconclusive";
    return range.low > 1 ? "The experiment is faster" : "The experiment is slower";
}

static const char *const methods[] = {
    [COMPARE_CHECKPOINT] =
        "Both designs ran the same recorded execution. Keeping to its order makes threads stall, "
        "and the stalls that the runs do not share make the speedup a range.",
    [COMPARE_SAMPLES] =
        "Both designs ran the same recorded samples, which count by their weights. Keeping to the "
        "recorded order makes threads stall, and the stalls that the runs do not share make the "
        "speedup a range.",
    [COMPARE_LIVE] =
        "Both designs ran the program live, so each run took a path of its own. Small random "
        "delays, different for each seed, show how much that matters.",
};

static void print_verdict(const struct comparison *comparison, FILE *out)
{
    markup_element(out, "h1", headline(comparison->figures.speedups.matched));
    char *sentence = verdict_sentence(comparison);
    fputs("<p class='verdict'>", out);
    markup_text(out, sentence);
    fprintf(out, " The run-time speedup is %.4f.</p>\n", comparison->figures.runtime_speedup);
    free(sentence);
    for (size_t i = 0; i < comparison->warning_count; i++)
        prose_print_html("p class='warning'", comparison->warnings[i], out);
    fprintf(out,
            "<p>%s The weighted speedup is the mean, over threads, of the experiment's "
            "instructions a cycle (IPC) divided by the baseline's.</p>\n",
            methods[comparison->mode]);
}

static void print_result(const struct comparison *comparison, FILE *out)
{
    fputs("<div class='grid'>\n", out);
    print_speedup_chart(comparison, out);
    table_print_html(speedups_table(comparison), out);
    fputs("</div><h2>Designs and runs</h2><div class='grid'><div>\n", out);
    if (!comparison->differences)
        fputs("<p>The runs do not say what their configurations were.</p>\n", out);
    else if (!json_array_size(comparison->differences))
        fputs("<p>The two configurations are the same.</p>\n", out);
    table_print_html(differences_table(comparison), out);
    print_live_run_chart(comparison, out);
    fputs("</div>\n", out);
    table_print_html(totals_table(comparison), out);
    fputs("</div>\n", out);
}

static void print_diagnosis(const struct comparison *comparison, FILE *out)
{
    const struct diagnosis *diagnosis = &comparison->diagnosis;
    if (!diagnosis->summary)
        return;
    fputs("<h2>Diagnosis</h2>\n", out);
    markup_element(out, "p", diagnosis->summary);
    table_print_html(culprits_table(comparison, &diagnosis->threads), out);
    table_print_html(culprits_table(comparison, &diagnosis->functions), out);
    if (!diagnosis->advice_count)
        return;
    fputs("<h3>What to try</h3><ul>\n", out);
    for (size_t i = 0; i < diagnosis->advice_count; i++)
        prose_print_html("li", diagnosis->advice[i].text, out);
    fputs("</ul>\n", out);
}

static void print_grid(const struct comparison *comparison,
                       void (*print_charts)(const struct comparison *, FILE *), FILE *out)
{
    fputs("<div class='grid'>\n", out);
    print_charts(comparison, out);
    fputs("</div>\n", out);
}

static void print_samples(const struct comparison *comparison, FILE *out)
{
    if (comparison->sample_count < 2)
        return;
    fputs("<h2>Samples</h2>\n", out);
    print_grid(comparison, print_sample_chart, out);
    table_print_html(samples_table(comparison), out);
}

static void print_threads(const struct comparison *comparison, FILE *out)
{
    fputs("<h2>Threads</h2>\n", out);
    print_grid(comparison, print_thread_charts, out);
    table_print_html(threads_table(comparison), out);
    char *left_out = left_out_sentence(&comparison->figures);
    if (left_out)
        markup_element(out, "p", left_out);
    free(left_out);
}

static void print_stalls(const struct comparison *comparison, FILE *out)
{
    if (comparison->mode == COMPARE_LIVE)
        return;
    fputs("<h2>Stalls caused by replay</h2>\n"
          "<p>These leave out waits: time in a spin loop, a blocking call or a queue for a core, "
          "which the program would have lost anyway.</p>\n",
          out);
    if (stall_sum_total(&comparison->profile.all) > 0)
        print_grid(comparison, print_stall_charts, out);
    else
        fputs("<p>Neither design has any.</p>\n", out);
}

static void print_counters(const struct comparison *comparison, FILE *out)
{
    const struct side_totals *totals = comparison->figures.totals;
    if (json_object_size(totals[BASE].counters) || json_object_size(totals[EXP].counters))
        fputs("<h2>Counters, summed over the chip</h2>\n", out);
    table_print_html(counters_table(comparison), out);
}

void report_html(const struct comparison *comparison, FILE *out)
{
    const struct run_set *sets = comparison->sets;
    struct page page = {.out = out, .is_html = true};
    char *title = alloc_format("%s against %s", sets[EXP].directory, sets[BASE].directory);
    page_start(&page, title);
    free(title);
    print_verdict(comparison, out);
    print_result(comparison, out);
    print_cpi_comparison(&comparison->figures, &page);
    print_diagnosis(comparison, out);
    print_samples(comparison, out);
    print_threads(comparison, out);
    print_stalls(comparison, out);
    fprintf(out, "<h2>Timeline%s</h2>\n",
            comparison->sample_count > 1 ? " of the heaviest sample" : "");
    print_grid(comparison, print_timelines, out);
    print_counters(comparison, out);
    char *source = comparison->sample_count > 1
                       ? alloc_format("runs of %zu checkpoints", comparison->sample_count)
                       : alloc_format("runs of %s", sets[BASE].runs->checkpoint);
    page_finish(&page, source);
    free(source);
}
