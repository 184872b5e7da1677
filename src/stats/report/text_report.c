/* A comparison for the terminal: the verdict first, then what it rests on, then what to try. */
#include <stdlib.h>

#include "base/text.h"
#include "stats/report/comparison_cpi.h"
#include "stats/report/content.h"
#include "stats/report/page.h"
#include "stats/report/report.h"

static void print_verdict(const struct comparison *comparison, FILE *out)
{
    char *sentence = verdict_sentence(comparison);
    char *printable = text_printable(sentence);
    fprintf(out, "Verdict: %s. %s\n", speedup_verdict(comparison->figures.speedups.matched),
            printable);
    free(printable);
    free(sentence);
    for (size_t i = 0; i < comparison->warning_count; i++)
        prose_print_text("Warning: ", comparison->warnings[i], out);
}

static void print_diagnosis(const struct comparison *comparison, FILE *out)
{
    const struct diagnosis *diagnosis = &comparison->diagnosis;
    if (!diagnosis->summary)
        return;
    fputs("\nDiagnosis\n", out);
    prose_print_text("", diagnosis->summary, out);
    table_print_text(culprits_table(comparison, &diagnosis->threads), out);
    table_print_text(culprits_table(comparison, &diagnosis->functions), out);
    if (diagnosis->advice_count)
        fputs("\nWhat to try\n", out);
    for (size_t i = 0; i < diagnosis->advice_count; i++)
        prose_print_text("- ", diagnosis->advice[i].text, out);
}

void report_text(const struct comparison *comparison, FILE *out)
{
    print_verdict(comparison, out);
    if (comparison->differences && !json_array_size(comparison->differences))
        fputs("\nThe two configurations are the same.\n", out);
    table_print_text(differences_table(comparison), out);
    table_print_text(speedups_table(comparison), out);
    table_print_text(totals_table(comparison), out);
    table_print_text(samples_table(comparison), out);
    table_print_text(threads_table(comparison), out);
    char *left_out = left_out_sentence(&comparison->figures);
    if (left_out)
        fprintf(out, "%s\n", left_out);
    free(left_out);
    print_cpi_comparison(&comparison->figures, &(struct page){.out = out});
    print_diagnosis(comparison, out);
}
