/* cmpsim report: where the time of a single run went. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/file.h"
#include "cli/command.h"
#include "cli/saved_design.h"
#include "stats/compare/run_set.h"
#include "stats/report/run_report.h"

struct report_options {
    const char *html;
};

/* Writes all of it or nothing. Without a path, it is text for standard output. */
static bool write_report(const struct run_view *view, const char *path, struct error *error)
{
    struct text_stream stream;
    struct page page = {.out = text_stream_open(&stream), .is_html = path != NULL};
    bool ok = report_run(view, &page, error);
    char *text = text_stream_close(&stream);
    if (ok && path)
        ok = file_replace(path, text, error);
    else if (ok)
        fputs(text, stdout);
    free(text);
    return ok;
}

static void report_on(const char *directory, json_t *design, const char *html, struct error *error)
{
    struct saved_run run = {0};
    struct run_view view = {&run, saved_run_read_whole(&run, directory, error), design};
    if (view.stats)
        write_report(&view, html, error);
    json_decref(view.stats);
    saved_run_clear(&run);
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct report_options *given = invocation->settings;
    struct run_set set = {0};
    if (run_set_read(&set, invocation->operands.items[0], saved_design_read, error)) {
        if (set.count == 1)
            report_on(set.runs->directory, set.design, given->html, error);
        else
            error_set(error, ERROR_BAD_INPUT, "%s: holds %zu runs; name one of them, such as %s",
                      set.directory, set.count, set.runs->directory);
    }
    run_set_clear(&set);
    return error->kind;
}

static const struct command_option options[] = {
    {"html", 0, "FILE", "Write a self-contained page with charts, in place of the text",
     OPTION_TEXT(struct report_options, html)},
    {0},
};

const struct command report_command = {
    .name = "report",
    .summary = "Show where the time of a run went",
    .usage = "RUN [--html FILE]",
    .description =
        "Reads a run directory, and shows its threads, their CPI stacks, the functions\n"
        "that took the time and the main counters. If the run was made with --interval,\n"
        "the page also plots how the figures changed as the run went on.\n",
    .examples = "cmpsim report base\n"
                "cmpsim run --interval 10k -o base ckpt/\n"
                "cmpsim report base --html base.html\n",
    .options = options,
    .settings_bytes = sizeof(struct report_options),
    .operands = (const char *const[]){"RUN", NULL},
    .run = run,
};
