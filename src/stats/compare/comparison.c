#include "stats/compare/comparison.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/util.h"

/* Runs that stop at a --length end a few instructions apart. */
#define MISMATCH_SHARE 0.02
/* Live runs of one command differ by far less, outside their spin loops. */
#define LIVE_MISMATCH_FACTOR 1.25

static bool check_timed(const struct run_set *set, struct error *error)
{
    for (size_t i = 0; i < set->count; i++)
        if (set->runs[i].untimed)
            return error_set(error, ERROR_BAD_INPUT,
                             "%s is a cache-only run, which has no time to compare; see its misses "
                             "with 'cmpsim report', or run it with another core.model",
                             set->runs[i].directory);
    return true;
}

static bool refuse_idle_runs(const char *base, const char *exp, struct error *error)
{
    return error_set(error, ERROR_BAD_INPUT,
                     "%s and %s have no thread that committed instructions in every run; run them "
                     "with a greater --length",
                     base, exp);
}

static void start_timelines(struct comparison *comparison, size_t index)
{
    comparison->timelines = alloc_zeroed(SIDE_COUNT, sizeof *comparison->timelines);
    timelines_start(comparison->timelines, &comparison->sets[BASE].runs[index],
                    &comparison->sets[EXP].runs[index]);
}

static bool compare_live_runs(struct comparison *comparison, bool wants_timelines,
                              struct error *error)
{
    const struct run_set *sets = comparison->sets;
    comparison->mode = COMPARE_LIVE;
    figures_from_live_runs(&comparison->figures, sets);
    if (!comparison->figures.thread_count)
        return refuse_idle_runs(sets[BASE].directory, sets[EXP].directory, error);
    if (!wants_timelines)
        return true;
    start_timelines(comparison, 0);
    return timeline_fill(&comparison->timelines[BASE], error) &&
           timeline_fill(&comparison->timelines[EXP], error);
}

/* The runs of a sample may stop a few instructions apart. One scale for both keeps their common
 * stalls equal. */
static struct run_pair pair_of(struct saved_run *base, struct saved_run *exp)
{
    double instructions = ((double)base->instructions + (double)exp->instructions) / 2;
    double weight = base->weight ? (double)base->weight : instructions;
    return (struct run_pair){{base, exp}, weight, share_of(weight, instructions)};
}

/* The two runs' windows count as independent, which errs on the wide side. */
static double sampling_error_of(struct run_pair pair)
{
    return hypot(pair.runs[BASE]->sampling_error, pair.runs[EXP]->sampling_error);
}

static void widen(struct speedups *speedups, double share)
{
    struct speedup_range *ranges[] = {&speedups->matched, &speedups->unmatched,
                                      &speedups->with_waits};
    for (size_t i = 0; i < ARRAY_LENGTH(ranges); i++) {
        ranges[i]->low /= 1 + share;
        ranges[i]->high *= 1 + share;
    }
}

static void allow_for_windows(struct figures *figures, const struct run_pair *pairs, size_t count)
{
    double total_weight = 0;
    double weighted_error = 0;
    for (size_t i = 0; i < count; i++) {
        total_weight += pairs[i].weight;
        weighted_error = hypot(weighted_error, pairs[i].weight * sampling_error_of(pairs[i]));
    }
    double share = share_of(weighted_error, total_weight);
    widen(&figures->speedups, share);
    for (size_t i = 0; i < figures->thread_count; i++)
        widen(&figures->threads[i].speedups, share);
}

static bool has_windows(struct run_pair pair)
{
    return pair.runs[BASE]->has_windows || pair.runs[EXP]->has_windows;
}

static bool covers_different_parts(struct run_pair pair)
{
    double base = (double)pair.runs[BASE]->instructions;
    double exp = (double)pair.runs[EXP]->instructions;
    return !has_windows(pair) && fabs(base - exp) > MISMATCH_SHARE * fmax(base, exp);
}

static bool add_sample(struct comparison *comparison, struct run_pair pair,
                       struct timeline *timelines, struct error *error)
{
    if (!stall_profile_add(&comparison->profile, pair.runs, pair.scale, timelines, error))
        return false;
    struct sample_comparison *sample = &comparison->samples[comparison->sample_count++];
    sample->pair = pair;
    comparison->total_weight += pair.weight;
    comparison->recorded_live |= pair.runs[BASE]->recorded_live || pair.runs[EXP]->recorded_live;
    comparison->has_windows |= has_windows(pair);
    comparison->is_mismatched |= covers_different_parts(pair);
    pair.scale = 1;
    figures_from_pairs(&sample->figures, &pair, 1);
    allow_for_windows(&sample->figures, &pair, 1);
    return sample->figures.thread_count ||
           refuse_idle_runs(pair.runs[BASE]->directory, pair.runs[EXP]->directory, error);
}

static bool compare_pairs(struct comparison *comparison, bool wants_timelines, struct error *error)
{
    const struct run_set *sets = comparison->sets;
    size_t count = sets[BASE].count;
    comparison->mode = count > 1 || sets[BASE].runs->weight ? COMPARE_SAMPLES : COMPARE_CHECKPOINT;
    comparison->samples = alloc_zeroed(count, sizeof *comparison->samples);
    struct run_pair *pairs = alloc_zeroed(count, sizeof *pairs);
    size_t heaviest = 0;
    for (size_t i = 0; i < count; i++) {
        pairs[i] = pair_of(&sets[BASE].runs[i], &sets[EXP].runs[i]);
        if (pairs[i].weight > pairs[heaviest].weight)
            heaviest = i;
    }
    if (wants_timelines)
        start_timelines(comparison, heaviest);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = add_sample(comparison, pairs[i], i == heaviest ? comparison->timelines : NULL, error);
    if (ok) {
        figures_from_pairs(&comparison->figures, pairs, count);
        allow_for_windows(&comparison->figures, pairs, count);
    }
    free(pairs);
    return ok;
}

static void warn_if(struct comparison *comparison, bool condition, const char *text)
{
    if (condition)
        comparison->warnings[comparison->warning_count++] = text;
}

static bool live_runs_did_unequal_work(const struct run_set *sets)
{
    double least = INFINITY;
    double most = 0;
    for (const struct run_set *set = &sets[BASE]; set <= &sets[EXP]; set++) {
        for (const struct saved_run *run = set->runs; run < set->runs + set->count; run++) {
            double work = (double)live_run_work(run);
            least = fmin(least, work);
            most = fmax(most, work);
        }
    }
    return sets[BASE].runs->live && most > LIVE_MISMATCH_FACTOR * least;
}

static void add_warnings(struct comparison *comparison)
{
    const struct run_set *sets = comparison->sets;
    warn_if(comparison, comparison->recorded_live,
            "The checkpoint was recorded from a live run, and its order of accesses favours the "
            "design that it was recorded on. Use 'cmpsim record' for a neutral order, or compare "
            "live runs.");
    warn_if(comparison, comparison->has_windows,
            "Only windows were timed, so the ranges are widened by the 95% error of sampling. "
            "A shorter --sample-every narrows them.");
    warn_if(comparison, comparison->is_mismatched,
            "The runs timed different parts of the checkpoint, which alone can change the speed. "
            "Give both the same --skip, --warmup and --length.");
    warn_if(comparison, isnan(comparison->figures.speedups.matched.low),
            "A single live run does not show how much runs vary, so there is no interval. Put "
            "several runs of each design, with different --perturb seeds, in a directory each.");
    warn_if(comparison, live_runs_did_unequal_work(sets),
            "Some of the live runs did over a quarter more work than others. If one was "
            "interrupted or its program failed, remove it and run it again.");
    warn_if(comparison, sets[BASE].runs->frequency_hz != sets[EXP].runs->frequency_hz,
            "The clocks differ. The weighted speedup and the verdict count cycles; only the "
            "run-time speedup allows for the clocks.");
    struct speedup_range range = comparison->figures.speedups.matched;
    warn_if(comparison,
            !sets[BASE].runs->live && is_conclusive(range) &&
                fmin(fabs(range.low - 1), fabs(range.high - 1)) < SMALL_DIFFERENCE,
            "The range comes within 1% of no change. It holds for this one execution, and the mean "
            "over many can be that far off. Confirm the verdict with live runs.");
}

bool comparison_make(struct comparison *comparison, const struct comparison_request *request,
                     struct error *error)
{
    *comparison = (struct comparison){0};
    struct run_set *sets = comparison->sets;
    for (int side = 0; side < SIDE_COUNT; side++)
        if (!run_set_read(&sets[side], request->directories[side], request->read_design, error) ||
            !check_timed(&sets[side], error))
            return false;
    if (!run_sets_pair(sets, error))
        return false;
    bool ok = sets[BASE].runs->live ? compare_live_runs(comparison, request->wants_timelines, error)
                                    : compare_pairs(comparison, request->wants_timelines, error);
    if (!ok)
        return false;
    comparison->differences = design_differences(sets[BASE].design, sets[EXP].design);
    add_warnings(comparison);
    comparison_diagnose(comparison);
    return true;
}

void comparison_clear(struct comparison *comparison)
{
    free(comparison->diagnosis.summary);
    for (size_t i = 0; i < comparison->diagnosis.advice_count; i++)
        free(comparison->diagnosis.advice[i].text);
    for (size_t i = 0; i < comparison->sample_count; i++)
        figures_clear(&comparison->samples[i].figures);
    free(comparison->samples);
    free(comparison->timelines);
    stall_profile_clear(&comparison->profile);
    figures_clear(&comparison->figures);
    json_decref(comparison->differences);
    for (int side = 0; side < SIDE_COUNT; side++)
        run_set_clear(&comparison->sets[side]);
    *comparison = (struct comparison){0};
}
