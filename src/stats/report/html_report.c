/* A comparison as one page that needs nothing else: no script, font or picture from outside. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "stats/report/comparison_charts.h"
#include "stats/report/content.h"
#include "stats/report/markup.h"
#include "stats/report/report.h"

static const char style[] =
    "body { max-width: 960px; margin: 0 auto; padding: 24px 16px; color: #222; background: #fff;\n"
    "  font: 16px/1.45 Helvetica, Arial, sans-serif; overflow-wrap: break-word }\n"
    "h1 { font-size: 28px; line-height: 1.2; margin: 0 0 8px }\n"
    "h2 { font-size: 21px; margin: 32px 0 12px; border-bottom: 1px solid #bbb }\n"
    "h3 { font-size: 16px; margin: 0 0 6px }\n"
    "h2, h3 { break-after: avoid }\n"
    "p, li { max-width: 48em; margin: 8px 0 }\n"
    ".verdict { font-size: 19px }\n"
    ".warning { border-left: 5px solid #e69f00; background: #fdf5e3; padding: 8px 12px }\n"
    ".grid { display: grid; gap: 24px 40px; align-items: start; margin: 16px 0;\n"
    "  grid-template-columns: repeat(auto-fill, minmax(min(100%, 320px), 1fr)) }\n"
    "figure { margin: 0; break-inside: avoid }\n"
    "svg { display: block; width: 100%; max-width: 460px; height: auto }\n"
    "figcaption, footer { font-size: 13px; color: #555 }\n"
    "figcaption a { color: #0060a0; white-space: nowrap; margin-right: 6px }\n"
    "footer { margin-top: 32px }\n"
    ".table { overflow-x: auto; margin-bottom: 12px; break-inside: avoid }\n"
    "table { border-collapse: collapse; font-size: 14px; min-width: min(100%, 460px) }\n"
    "th, td { padding: 4px 0 4px 16px; text-align: right; border-bottom: 1px solid #e2e2e2 }\n"
    "th { border-color: #888; vertical-align: bottom }\n"
    "td { white-space: nowrap }\n"
    "code { display: inline-block; background: #f0f0f0; padding: 0 3px; font-size: 90% }\n"
    "tr :first-child { padding-left: 0; text-align: left; white-space: normal;\n"
    "  max-width: min(32em, 45vw) }\n"
    "@media (max-width: 480px) { table { font-size: 12px } th, td { padding-left: 8px }\n"
    "  td:last-child { white-space: normal } }\n"
    "@media print { body { font-size: 13px; padding: 0 } figcaption a { display: none } }\n";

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

/* Shows the commands that a sentence quotes as code. */
static void print_prose(const char *tag, const char *text, FILE *out)
{
    fprintf(out, "<%s>", tag);
    for (bool is_code = false; *text; is_code = !is_code) {
        const char *end = strstr(text, is_code ? "'" : " '");
        char *part =
            alloc_format("%.*s", (int)(end ? end + !is_code - text : (long)strlen(text)), text);
        if (is_code)
            markup_element(out, "code", part);
        else
            markup_text(out, part);
        text += strlen(part) + (end != NULL);
        free(part);
    }
    fprintf(out, "</%.*s>\n", (int)strcspn(tag, " "), tag);
}

static void print_head(const struct comparison *comparison, FILE *out)
{
    fputs("<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'/>\n"
          "<meta name='viewport' content='width=device-width, initial-scale=1'/>\n"
          "<meta http-equiv='Content-Security-Policy' "
          "content=\"default-src 'none'; style-src 'unsafe-inline'\"/>\n<title>",
          out);
    markup_text(out, comparison->sets[EXP].directory);
    fputs(" against ", out);
    markup_text(out, comparison->sets[BASE].directory);
    fprintf(out, "</title>\n<style>\n%s</style></head><body>\n", style);
}

static void print_verdict(const struct comparison *comparison, FILE *out)
{
    markup_element(out, "h1", headline(comparison->figures.speedups.matched));
    char *sentence = verdict_sentence(comparison);
    fputs("<p class='verdict'>", out);
    markup_text(out, sentence);
    fprintf(out, " The run-time speedup is %.4f.</p>\n", comparison->figures.runtime_speedup);
    free(sentence);
    for (size_t i = 0; i < comparison->warning_count; i++)
        print_prose("p class='warning'", comparison->warnings[i], out);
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
        print_prose("li", diagnosis->advice[i].text, out);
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

static void print_footer(const struct comparison *comparison, FILE *out)
{
    fputs("<footer>Written by cmpsim " CMPSIM_VERSION " from runs of ", out);
    if (comparison->sample_count > 1)
        fprintf(out, "%zu checkpoints", comparison->sample_count);
    else
        markup_text(out, comparison->sets[BASE].runs->checkpoint);
    fputs(".</footer>\n</body></html>\n", out);
}

void report_html(const struct comparison *comparison, FILE *out)
{
    print_head(comparison, out);
    print_verdict(comparison, out);
    print_result(comparison, out);
    print_diagnosis(comparison, out);
    print_samples(comparison, out);
    print_threads(comparison, out);
    print_stalls(comparison, out);
    fprintf(out, "<h2>Timeline%s</h2>\n",
            comparison->sample_count > 1 ? " of the heaviest sample" : "");
    print_grid(comparison, print_timelines, out);
    print_counters(comparison, out);
    print_footer(comparison, out);
}
