#include "cli/trace_request.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"
#include "stats/run_directory.h"

/* An empty text leaves the value as it is. */
static bool parse_bound(const char *text, const char *end, uint64_t *value)
{
    char *bound = alloc_format("%.*s", (int)(end - text), text);
    bool ok = !*bound || text_parse_number(bound, text_count_units, value);
    free(bound);
    return ok;
}

/* FIRST:END with either part optional, or a single number. Without a text, it is everything. */
static bool parse_range(const char *option, const char *text, struct trace_range *range,
                        struct error *error)
{
    *range = (struct trace_range){0, UINT64_MAX};
    if (!text)
        return true;
    const char *colon = strchrnul(text, ':');
    bool ok = *text && parse_bound(text, colon, &range->first);
    if (*colon)
        ok = ok && parse_bound(colon + 1, strchr(colon, '\0'), &range->end);
    else
        range->end = range->first + 1;
    return (ok && range->first < range->end) ||
           error_set(error, ERROR_BAD_INPUT,
                     "--%s: '%s' is not a range; write FIRST:END with END the greater, such as "
                     "10k:12k, or leave out either of them",
                     option, text);
}

bool trace_request_parse(const struct trace_request *request, struct trace_options *options,
                         struct error *error)
{
    *options = (struct trace_options){0};
    for (size_t i = 0; i < request->kinds.count; i++) {
        const char *kind = request->kinds.items[i];
        if (strcmp(kind, "pipeline") == 0)
            options->pipeline = true;
        else if (strcmp(kind, "instructions") == 0)
            options->instructions = true;
        else
            return error_set(error, ERROR_BAD_INPUT,
                             "--trace: '%s' is no kind of trace; give pipeline or instructions",
                             kind);
    }
    if (!request->kinds.count && (request->threads || request->icounts || request->cycles))
        return error_set(error, ERROR_BAD_INPUT,
                         "a range is given, but nothing to trace; add --trace pipeline or --trace "
                         "instructions");
    if (options->pipeline && !request->icounts && !request->cycles)
        return error_set(
            error, ERROR_BAD_INPUT,
            "--trace pipeline takes some 300 bytes an instruction, so it needs a range: "
            "add --trace-icounts or --trace-cycles, with FIRST:END, or 0: for all");
    return parse_range("trace-threads", request->threads, &options->threads, error) &&
           parse_range("trace-icounts", request->icounts, &options->icounts, error) &&
           parse_range("trace-cycles", request->cycles, &options->cycles, error);
}

static bool has_trace(const char *directory)
{
    DIR *listing = opendir(directory);
    if (!listing)
        return false;
    const struct dirent *entry = readdir(listing);
    while (entry && fnmatch(RUN_PIPELINE_FILE("*"), entry->d_name, 0) != 0 &&
           fnmatch(RUN_INSTRUCTIONS_FILE("*"), entry->d_name, 0) != 0)
        entry = readdir(listing);
    bool found = entry != NULL;
    closedir(listing);
    return found;
}

void trace_request_check_output(const struct trace_request *request, const char *directory)
{
    if (request->kinds.count && !has_trace(directory))
        fputs("cmpsim: warning: no simulated instruction lay in the chosen ranges, so there is no "
              "trace\n",
              stderr);
}
