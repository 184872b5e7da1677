/* results.csv: a row for each program on each design, and then one for each design's mean. */
#include "stats/csv.h"
#include "study/results.h"

static void put_name(const char *name, FILE *out)
{
    fputc(',', out);
    csv_put_name(out, name);
}

static void put_number(bool known, double number, FILE *out)
{
    fputc(',', out);
    if (known)
        fprintf(out, "%.9g", number);
}

static void put_count(bool known, double count, FILE *out)
{
    fputc(',', out);
    if (known)
        fprintf(out, "%.0f", count);
}

static void put_value(const json_t *value, FILE *out)
{
    if (json_is_string(value))
        put_name(json_string_value(value), out);
    else if (json_is_boolean(value))
        put_name(json_is_true(value) ? "true" : "false", out);
    else
        put_count(json_is_number(value), json_number_value(value), out);
}

static void put_headings(json_t *columns, FILE *out)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (columns, name, value)
        put_name(name, out);
}

static void print_row(const struct results *results, size_t program, size_t design,
                      json_t *counters, FILE *out)
{
    const struct study *study = results->study;
    const struct result *result = result_of(results, program, design);
    bool is_mean = program == study->program_count;
    bool compared = result->known && design != BASELINE;
    bool measured = result->known && !is_mean;
    csv_put_name(out, is_mean ? "" : study->programs[program].name);
    put_name(study->designs[design].name, out);
    put_name(is_mean ? "mean" : result->known ? "ok" : "failed", out);
    put_name(compared ? speedup_verdict(result->range) : "", out);
    put_number(compared, result->range.low, out);
    put_number(compared, result->range.high, out);
    put_number(compared, result->plain, out);
    put_number(compared, result->runtime, out);
    const struct side_totals *totals = &result->totals;
    put_count(!is_mean, is_mean ? 0 : (double)study->programs[program].count, out);
    put_count(measured, totals->instructions, out);
    put_count(measured, totals->cycles, out);
    put_number(measured, totals->seconds, out);
    put_number(measured, share_of(totals->instructions, totals->cycles), out);
    put_number(measured, cycle_share(totals, totals->stalls), out);
    const char *name = NULL;
    json_t *unused = NULL;
    json_object_foreach (results->keys, name, unused)
        put_value(json_object_get(study->designs[design].values, name), out);
    json_object_foreach (counters, name, unused)
        put_value(json_object_get(totals->counters, name), out);
    put_name(result->failure ? result->failure : "", out);
    fputc('\n', out);
}

void results_print_csv(const struct results *results, FILE *out)
{
    const struct study *study = results->study;
    json_t *counters = json_object();
    for (size_t i = 0; i < study->program_count * study->design_count; i++)
        json_object_update(counters, results->items[i].totals.counters);
    fputs("program,design,status,verdict,ws_low,ws_high,ws,runtime_speedup,samples,instructions,"
          "cycles,seconds,ipc,stall_share",
          out);
    put_headings(results->keys, out);
    put_headings(counters, out);
    fputs(",error\n", out);
    for (size_t program = 0; program < study->program_count; program++)
        for (size_t design = 0; design < study->design_count; design++)
            print_row(results, program, design, counters, out);
    for (size_t design = BASELINE + 1; design < study->design_count; design++)
        if (result_of(results, study->program_count, design)->known)
            print_row(results, study->program_count, design, counters, out);
    json_decref(counters);
}
