#include "stats/report/content.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"

char *verdict_sentence(const struct comparison *comparison)
{
    const struct speedups *speedups = &comparison->figures.speedups;
    struct speedup_range range = speedups->matched;
    char *result = NULL;
    if (isnan(range.low))
        result = alloc_format("%.4f, with no interval", speedups->plain);
    else
        result = alloc_format("between %.4f and %.4f%s", range.low, range.high,
                              comparison->mode == COMPARE_LIVE ? ", with 95% confidence" : "");
    char *sentence =
        alloc_format("The weighted speedup of %s over %s is %s.", comparison->sets[EXP].directory,
                     comparison->sets[BASE].directory, result);
    free(result);
    return sentence;
}

char *left_out_sentence(const struct figures *figures)
{
    if (!figures->left_out_count)
        return NULL;
    struct text_stream sentence;
    FILE *out = text_stream_open(&sentence);
    fputs("Left out, having committed nothing in one of the runs:", out);
    for (size_t i = 0; i < figures->left_out_count && i < TABLE_ROW_LIMIT; i++)
        fprintf(out, "%s thread %" PRIu32, i ? "," : "", figures->left_out[i]);
    if (figures->left_out_count > TABLE_ROW_LIMIT)
        fprintf(out, " and %zu more", figures->left_out_count - TABLE_ROW_LIMIT);
    return text_stream_close(&sentence);
}

static void add_speedup(struct table *table, double speedup)
{
    table_add(table, isfinite(speedup) ? "%.4f" : "-", speedup);
}

static void add_range(struct table *table, struct speedup_range range)
{
    table_add(table, isnan(range.low) ? "-" : "%.4f to %.4f", range.low, range.high);
}

static void add_milliseconds(struct table *table, double seconds)
{
    table_add(table, "%.6g ms", 1e3 * seconds);
}

struct table differences_table(const struct comparison *comparison)
{
    static const char *const fields[] = {"key", "base", "exp"};
    struct table table = table_start("Configuration|Baseline|Experiment");
    for (size_t i = 0; i < json_array_size(comparison->differences); i++) {
        const json_t *difference = json_array_get(comparison->differences, i);
        for (size_t j = 0; j < ARRAY_LENGTH(fields); j++) {
            const char *text = json_string_value(json_object_get(difference, fields[j]));
            table_add(&table, "%s", text ? text : "-");
        }
    }
    return table;
}

static struct table live_speedups_table(const struct figures *figures)
{
    struct table table = table_start("Speedup|Mean|95% interval");
    table_add(&table, "Weighted, without spins");
    add_speedup(&table, figures->speedups.plain);
    add_range(&table, figures->speedups.matched);
    table_add(&table, "Run time");
    add_speedup(&table, figures->runtime_speedup);
    add_range(&table, figures->runtime_interval);
    return table;
}

struct table speedups_table(const struct comparison *comparison)
{
    const struct figures *figures = &comparison->figures;
    if (comparison->mode == COMPARE_LIVE)
        return live_speedups_table(figures);
    struct table table = table_start("Speedup|Value");
    table_add(&table, "Weighted, stalls matched");
    add_range(&table, figures->speedups.matched);
    table_add(&table, "Weighted, stalls unmatched");
    add_range(&table, figures->speedups.unmatched);
    table_add(&table, "Weighted, waits counted as stalls");
    add_range(&table, figures->speedups.with_waits);
    table_add(&table, "Weighted, all stalls left in");
    add_speedup(&table, figures->speedups.plain);
    bool same_work = figures->totals[BASE].instructions == figures->totals[EXP].instructions;
    table_add(&table, "Run time%s", same_work ? "" : ", per committed instruction");
    add_speedup(&table, figures->runtime_speedup);
    return table;
}

static void add_row(struct table *table, const char *name, void (*add)(struct table *, double),
                    double base, double exp)
{
    table_add(table, "%s", name);
    add(table, base);
    add(table, exp);
}

struct table totals_table(const struct comparison *comparison)
{
    static const char *const headings[] = {
        [COMPARE_CHECKPOINT] = "Whole run|Baseline|Experiment",
        [COMPARE_SAMPLES] = "Samples, by weight|Baseline|Experiment",
        [COMPARE_LIVE] = "Mean of live runs|Baseline|Experiment",
    };
    const struct side_totals *base = &comparison->figures.totals[BASE];
    const struct side_totals *exp = &comparison->figures.totals[EXP];
    struct table table = table_start(headings[comparison->mode]);
    if (comparison->mode != COMPARE_CHECKPOINT)
        add_row(&table, "Runs", table_add_count, (double)comparison->sets[BASE].count,
                (double)comparison->sets[EXP].count);
    add_row(&table, "Simulated time", add_milliseconds, base->seconds, exp->seconds);
    add_row(&table, "Instructions", table_add_count, base->instructions, exp->instructions);
    if (comparison->mode == COMPARE_LIVE) {
        add_row(&table, "Of these, in spin loops", table_add_count, base->spin_instructions,
                exp->spin_instructions);
        add_row(&table, "Spread of run time", table_add_percent, base->runtime_spread,
                exp->runtime_spread);
        add_row(&table, "Spread of IPC", table_add_percent, base->ipc_spread, exp->ipc_spread);
    } else {
        add_row(&table, "Cycles in stalls, not waits", table_add_percent,
                cycle_share(base, base->stalls), cycle_share(exp, exp->stalls));
        add_row(&table, "Cycles in non-common stalls", table_add_percent,
                cycle_share(base, base->stalls - base->common_stalls),
                cycle_share(exp, exp->stalls - exp->common_stalls));
    }
    add_row(&table, "Cycles in waits", table_add_percent, cycle_share(base, base->waits),
            cycle_share(exp, exp->waits));
    return table;
}

const char *run_name(const struct saved_run *run)
{
    const char *slash = strrchr(run->directory, '/');
    return slash && slash[1] ? slash + 1 : run->directory;
}

struct table samples_table(const struct comparison *comparison)
{
    struct table table =
        table_start("Sample|Weight|Weighted speedup|Run time|Base stalls|Exp stalls");
    if (comparison->sample_count < 2)
        return table;
    for (size_t i = 0; i < comparison->sample_count && i < TABLE_ROW_LIMIT; i++) {
        const struct sample_comparison *sample = &comparison->samples[i];
        table_add(&table, "%s", run_name(sample->pair.runs[BASE]));
        table_add_percent(&table, sample->pair.weight / comparison->total_weight);
        add_range(&table, sample->figures.speedups.matched);
        add_speedup(&table, sample->figures.runtime_speedup);
        for (int side = 0; side < SIDE_COUNT; side++) {
            const struct side_totals *totals = &sample->figures.totals[side];
            table_add_percent(&table, cycle_share(totals, totals->stalls));
        }
    }
    table_add_omitted_row(&table, comparison->sample_count);
    return table;
}

struct table threads_table(const struct comparison *comparison)
{
    const struct figures *figures = &comparison->figures;
    bool live = comparison->mode == COMPARE_LIVE;
    struct table table =
        table_start(live ? "Thread|Base IPC|Exp IPC|Speedup|95% interval"
                         : "Thread|Base IPC|Exp IPC|Base stalls|Exp stalls|Common|Speedup range");
    for (size_t i = 0; i < figures->thread_count && i < TABLE_ROW_LIMIT; i++) {
        const struct thread_comparison *thread = &figures->threads[i];
        table_add(&table, "%" PRIu32, thread->id);
        for (int side = 0; side < SIDE_COUNT; side++)
            table_add(&table, "%.3f", thread->sides[side].ipc);
        if (live) {
            add_speedup(&table, thread->speedups.plain);
        } else {
            table_add_count(&table, thread->sides[BASE].stalls);
            table_add_count(&table, thread->sides[EXP].stalls);
            table_add_count(&table, thread->common_stalls);
        }
        add_range(&table, thread->speedups.matched);
    }
    table_add_omitted_row(&table, figures->thread_count);
    return table;
}

static void add_remotes(struct table *table, const struct culprit *culprit)
{
    struct text_stream list;
    FILE *out = text_stream_open(&list);
    for (size_t i = 0; i < culprit->remote_count; i++)
        fprintf(out, "%s%" PRIu32 ":%.0f%%", i ? " " : "", culprit->remotes[i].thread,
                100 * culprit->remotes[i].share);
    char *text = text_stream_close(&list);
    table_add(table, "%s", *text ? text : "-");
    free(text);
}

struct table culprits_table(const struct comparison *comparison, const struct culprits *culprits)
{
    const struct stall_sum *all = &comparison->profile.all;
    struct table table = table_start(culprits == &comparison->diagnosis.functions
                                         ? "Function|Of non-common|Of all stalls|Waited for thread"
                                         : "Thread|Of non-common|Of all stalls|Waited for thread");
    for (size_t i = 0; i < culprits->count; i++) {
        const struct stall_holder *holder = culprits->items[i].holder;
        if (holder->name)
            table_add_function(&table, holder->name);
        else
            table_add(&table, "%" PRIu32, holder->id);
        table_add_percent(&table, share_of(holder->sum.non_common, all->non_common));
        table_add_percent(&table, share_of(stall_sum_total(&holder->sum), stall_sum_total(all)));
        add_remotes(&table, &culprits->items[i]);
    }
    return table;
}

static void add_counter(struct table *table, const char *name, const json_t *base,
                        const json_t *exp)
{
    table_add(table, "%s", name);
    const json_t *counts[] = {base, exp};
    for (int side = 0; side < SIDE_COUNT; side++) {
        if (counts[side])
            table_add_count(table, json_number_value(counts[side]));
        else
            table_add(table, "-");
    }
    if (json_equal(base, exp))
        table_add(table, "none");
    else if (exp && json_number_value(base) > 0)
        table_add(table, "%+.2f%%", 100 * (json_number_value(exp) / json_number_value(base) - 1));
    else
        table_add(table, "-");
}

struct table counters_table(const struct comparison *comparison)
{
    json_t *base = comparison->figures.totals[BASE].counters;
    json_t *exp = comparison->figures.totals[EXP].counters;
    struct table table = table_start("Counter|Baseline|Experiment|Change");
    const char *name = NULL;
    json_t *count = NULL;
    json_object_foreach (base, name, count)
        add_counter(&table, name, count, json_object_get(exp, name));
    json_object_foreach (exp, name, count)
        if (!json_object_get(base, name))
            add_counter(&table, name, NULL, count);
    return table;
}
