/* cmpsim compare: the speedup of one design over another, from their runs. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/file.h"
#include "cli/command.h"
#include "cli/saved_design.h"
#include "stats/report/report.h"

struct compare_options {
    bool json;
    const char *html;
};

static bool save_page(const struct comparison *comparison, const char *path, struct error *error)
{
    struct text_stream stream;
    report_html(comparison, text_stream_open(&stream));
    char *page = text_stream_close(&stream);
    bool saved = file_replace(path, page, error);
    free(page);
    return saved;
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct compare_options *given = invocation->settings;
    struct comparison_request request = {
        .directories = {invocation->operands.items[0], invocation->operands.items[1]},
        .read_design = saved_design_read,
        .wants_timelines = given->html != NULL,
    };
    struct comparison comparison;
    if (comparison_make(&comparison, &request, error) &&
        (!given->html || save_page(&comparison, given->html, error)))
        (given->json ? report_json : report_text)(&comparison, stdout);
    comparison_clear(&comparison);
    return error->kind;
}

static const struct command_option options[] = {
    {"json", 0, NULL, "Print every figure as JSON", OPTION_FLAG(struct compare_options, json)},
    {"html", 0, "FILE", "Also write a self-contained page with charts",
     OPTION_TEXT(struct compare_options, html)},
    {0},
};

const struct command compare_command = {
    .name = "compare",
    .summary = "Give the speedup of one run over another, as a range and a verdict",
    .usage = "BASE_RUN EXP_RUN [--json] [--html FILE]",
    .description =
        "Compares two runs of one checkpoint. Keeping to the recorded order makes threads\n"
        "stall; the stalls that the two runs do not share turn the speedup into a range.\n"
        "The verdict is 'faster' or 'slower' only if the whole range is on one side of 1.\n"
        "\n"
        "Each side may also be a directory of runs. Runs of samples are paired by\n"
        "checkpoint and combined by weight. Live runs with different seeds give a mean\n"
        "and a 95% confidence interval.\n",
    .examples = "cmpsim compare base exp\n"
                "cmpsim compare base exp --html report.html\n"
                "cmpsim compare base exp --json | jq .runtime_speedup\n",
    .options = options,
    .settings_bytes = sizeof(struct compare_options),
    .operands = (const char *const[]){"BASE_RUN", "EXP_RUN", NULL},
    .run = run,
};
