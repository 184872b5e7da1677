/* A comparison for the terminal: the verdict first, then what it rests on, then what to try. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "stats/report/content.h"
#include "stats/report/report.h"

enum {
    LINE_WIDTH = 80
};

/* Wraps `text` under itself. A command in quotation marks stays on one line, to be copied. */
static void print_paragraph(const char *prefix, const char *text, FILE *out)
{
    int indent = fprintf(out, "%s", prefix);
    int column = indent;
    while (*text) {
        const char *end = *text == '\'' ? strchrnul(text + 1, '\'') : text;
        int length = (int)(strchrnul(end, ' ') - text);
        if (column > indent && column + 1 + length > LINE_WIDTH)
            column = fprintf(out, "\n%*s", indent, "") - 1;
        column += fprintf(out, "%s%.*s", column > indent ? " " : "", length, text);
        text += length + (text[length] == ' ');
    }
    fputc('\n', out);
}

static void print_verdict(const struct comparison *comparison, FILE *out)
{
    char *sentence = verdict_sentence(comparison);
    char *printable = text_printable(sentence);
    fprintf(out, "Verdict: %s. %s\n", speedup_verdict(comparison->figures.speedups.matched),
            printable);
    free(printable);
    free(sentence);
    for (size_t i = 0; i < comparison->warning_count; i++)
        print_paragraph("Warning: ", comparison->warnings[i], out);
}

static void print_diagnosis(const struct comparison *comparison, FILE *out)
{
    const struct diagnosis *diagnosis = &comparison->diagnosis;
    if (!diagnosis->summary)
        return;
    fputs("\nDiagnosis\n", out);
    print_paragraph("", diagnosis->summary, out);
    table_print_text(culprits_table(comparison, &diagnosis->threads), out);
    table_print_text(culprits_table(comparison, &diagnosis->functions), out);
    if (diagnosis->advice_count)
        fputs("\nWhat to try\n", out);
    for (size_t i = 0; i < diagnosis->advice_count; i++)
        print_paragraph("- ", diagnosis->advice[i].text, out);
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
    print_diagnosis(comparison, out);
}
