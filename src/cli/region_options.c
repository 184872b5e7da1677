#include "cli/region_options.h"

#include <string.h>

#include "base/text.h"
#include "base/util.h"

#define SECOND UINT64_C(1000000000)
#define LONGEST_TIME (SECOND * 3600 * 24 * 365)

enum {
    DEFAULT_SAMPLES = 1000 /* with --every alone */
};

/* A bare number would be a count, and so would "1m". */
static bool parse_time(const char *text, uint64_t *nanoseconds)
{
    static const struct text_unit units[] = {
        {"ms", SECOND / 1000}, {"s", SECOND}, {"min", 60 * SECOND}, {"h", 3600 * SECOND}, {0}};
    uint64_t bare = 0;
    return !text_parse_number(text, NULL, &bare) && text_parse_number(text, units, nanoseconds) &&
           *nanoseconds && *nanoseconds <= LONGEST_TIME;
}

static bool copy_name(char *name, size_t bytes, const char *start, const char *end)
{
    return end > start && snprintf(name, bytes, "%.*s", (int)(end - start), start) < (int)bytes;
}

/* NAME[@LIBRARY][:N] */
static bool read_symbol(const char *text, struct region_plan *plan, struct error *error)
{
    if (strstr(text, "::"))
        return error_set(error, ERROR_BAD_INPUT,
                         "--start-at: give the mangled name of '%s', as 'nm' lists it", text);
    const char *end = strchrnul(text, ':');
    const char *at = memchr(text, '@', (size_t)(end - text));
    if (*end && plan->occurrence)
        return error_set(error, ERROR_BAD_INPUT, "--start-at %s has a count, so drop --occurrence",
                         text);
    if (!copy_name(plan->symbol, sizeof plan->symbol, text, at ? at : end) ||
        (at && !copy_name(plan->module, sizeof plan->module, at + 1, end)) ||
        strchr(plan->module, '/') ||
        (*end &&
         !(text_parse_number(end + 1, text_count_units, &plan->occurrence) && plan->occurrence)))
        return error_set(error, ERROR_BAD_INPUT,
                         "--start-at takes a function such as solve, solve:3 for its third call, "
                         "or solve@libmodel.so, not '%s'",
                         text);
    return true;
}

static bool read_every(const char *text, struct region_plan *plan, struct error *error)
{
    if (!plan->samples)
        plan->samples = DEFAULT_SAMPLES;
    if (!plan->length)
        return error_set(error, ERROR_BAD_INPUT, "--every needs --length, to end each sample");
    if (parse_time(text, &plan->every_nanoseconds))
        return true;
    plan->every_nanoseconds = 0;
    if (!text_parse_number(text, text_count_units, &plan->every_instructions) ||
        plan->every_instructions >= CHECKPOINT_MAX_INSTRUCTIONS)
        return error_set(error, ERROR_BAD_INPUT,
                         "--every takes instructions such as 2G or a time such as 10s, not '%s'",
                         text);
    if (plan->every_instructions < plan->warmup + plan->length)
        return error_set(error, ERROR_BAD_INPUT,
                         "--every %s is less than a sample's %s instructions, so they would "
                         "overlap; raise it, or give a time with ms, s, min or h",
                         text, GROUPED(plan->warmup + plan->length));
    return true;
}

bool region_options_read(const struct region_options *options, struct region_plan *plan,
                         struct error *error)
{
    *plan = (struct region_plan){.uses_markers = options->roi,
                                 .occurrence = options->occurrence,
                                 .skip = options->skip,
                                 .warmup = options->warmup,
                                 .length = options->length,
                                 .samples = options->samples,
                                 .stops_program = options->stop,
                                 .emulates = options->emulate};
    bool has_start = options->roi || options->start_at;
    if (options->roi && options->start_at)
        return error_set(error, ERROR_BAD_INPUT,
                         "--roi and --start-at both say where to begin; give only one");
    if (options->occurrence && !has_start)
        return error_set(error, ERROR_BAD_INPUT, "--occurrence needs --roi or --start-at");
    if (options->samples && !options->every && !has_start)
        return error_set(error, ERROR_BAD_INPUT,
                         "--samples needs --every, --roi or --start-at, to begin each sample");
    if (!options->length && !options->roi && (options->samples || options->stop))
        return error_set(error, ERROR_BAD_INPUT, "--%s needs --length or --roi, to end the region",
                         options->samples ? "samples" : "stop");
    if (options->after && !parse_time(options->after, &plan->after_nanoseconds))
        return error_set(error, ERROR_BAD_INPUT,
                         "--after takes a time such as 500ms, 30s, 2min or 1h, of up to a year, "
                         "not '%s'; --skip counts instructions",
                         options->after);
    return (!options->start_at || read_symbol(options->start_at, plan, error)) &&
           (!options->every || read_every(options->every, plan, error));
}

const char *region_options_for_program(const struct region_options *options)
{
    const struct {
        const char *name;
        bool is_given;
    } rows[] = {
        {"roi", options->roi},         {"start-at", options->start_at},
        {"after", options->after},     {"occurrence", options->occurrence},
        {"samples", options->samples}, {"every", options->every},
        {"stop", options->stop},       {"emulate", options->emulate},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(rows); i++)
        if (rows[i].is_given)
            return rows[i].name;
    return NULL;
}
