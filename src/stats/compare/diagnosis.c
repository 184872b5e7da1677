/* Explains a result that is inconclusive or full of stalls: where they are, and what to try. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"
#include "stats/compare/comparison.h"

#define LARGE_STALL_SHARE 0.05 /* of a side's thread cycles */
#define NOTABLE_SHARE 0.25     /* of the stalls, for a cause to be named */

/* Who holds the stalls. */

/* Non-common stalls widen the range and all stalls distort the run time, so either counts. */
static double importance(const struct stall_sum *sum, const struct stall_sum *all)
{
    return fmax(share_of(sum->non_common, all->non_common),
                share_of(stall_sum_total(sum), stall_sum_total(all)));
}

struct ranked {
    double score;
    uint32_t id;
};

static int by_falling_score(const void *left, const void *right)
{
    const struct ranked *a = left;
    const struct ranked *b = right;
    if (a->score != b->score)
        return a->score < b->score ? 1 : -1;
    return (a->id > b->id) - (a->id < b->id);
}

/* The keys of a map, best first. The caller frees them. */
static struct ranked *rank(const struct map *map,
                           double (*score)(const void *value, const struct stall_sum *whole),
                           const struct stall_sum *whole)
{
    struct ranked *ranking = alloc_zeroed(map->count + 1, sizeof *ranking);
    size_t count = 0;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].value)
            ranking[count++] =
                (struct ranked){score(map->slots[i].value, whole), (uint32_t)map->slots[i].key};
    qsort(ranking, count, sizeof *ranking, by_falling_score);
    return ranking;
}

static double score_holder(const void *holder, const struct stall_sum *whole)
{
    return importance(&((const struct stall_holder *)holder)->sum, whole);
}

static double score_remote(const void *cycles, const struct stall_sum *whole)
{
    return share_of(*(const double *)cycles, stall_sum_total(whole));
}

static struct culprit culprit_of(const struct stall_holder *holder)
{
    struct culprit culprit = {.holder = holder,
                              .remote_count = min_u64(holder->remotes.count, LISTED_REMOTES)};
    struct ranked *ranking = rank(&holder->remotes, score_remote, &holder->sum);
    for (size_t i = 0; i < culprit.remote_count; i++)
        culprit.remotes[i] = (struct waited_for){ranking[i].id, ranking[i].score};
    free(ranking);
    return culprit;
}

static void list_culprits(struct culprits *culprits, const struct map *holders,
                          const struct stall_sum *all)
{
    struct ranked *ranking = rank(holders, score_holder, all);
    for (size_t i = 0; i < holders->count && i < LISTED_HOLDERS; i++)
        culprits->items[culprits->count++] = culprit_of(map_get(holders, ranking[i].id));
    free(ranking);
}

/* What to try. */

/* Takes over `text`. */
static void advise(struct comparison *comparison, const char *cause, char *text)
{
    struct diagnosis *diagnosis = &comparison->diagnosis;
    diagnosis->advice[diagnosis->advice_count++] = (struct advice){cause, text};
}

static void advise_if_notable(struct comparison *comparison, const char *cause,
                              const struct stall_sum *sum, const char *subject, const char *remedy)
{
    const struct stall_sum *all = &comparison->profile.all;
    if (importance(sum, all) >= NOTABLE_SHARE)
        advise(
            comparison, cause,
            alloc_format("%s hold %.0f%% of the stall cycles and %.0f%% of the non-common ones. %s",
                         subject, 100 * share_of(stall_sum_total(sum), stall_sum_total(all)),
                         100 * share_of(sum->non_common, all->non_common), remedy));
}

/* "" if it is not known. */
static const char *design_value(const struct comparison *comparison, enum side side,
                                const char *key)
{
    const char *value = json_string_value(json_object_get(comparison->sets[side].design, key));
    return value ? value : "";
}

static void advise_on_cores(struct comparison *comparison)
{
    for (int side = 0; side < SIDE_COUNT; side++) {
        uint64_t cores = 0;
        if (!text_parse_number(design_value(comparison, side, "system.cores"), NULL, &cores))
            continue;
        for (size_t i = 0; i < comparison->sets[side].count; i++) {
            const struct saved_run *run = &comparison->sets[side].runs[i];
            if (!run->processors ||
                min_u64(cores, run->thread_count) == min_u64(run->processors, run->thread_count))
                continue;
            advise(comparison, "cores",
                   alloc_format(
                       "The %s has system.cores = %" PRIu64
                       ", but the checkpoint was recorded with --cpus %" PRIu64
                       ", so other threads ran side by side. Record it again with '--cpus %" PRIu64
                       "'; to compare core counts, use live runs.",
                       side == BASE ? "baseline" : "experiment", cores, run->processors, cores));
            return;
        }
    }
}

static void advise_on_stalls(struct comparison *comparison)
{
#define TRY_LIVE                                                                                   \
    "Compare live runs, which have no log: 'cmpsim run --perturb SEED -o DIR/SEED -- PROGRAM' "    \
    "with five or more seeds for each design."
    const struct stall_profile *profile = &comparison->profile;
    advise_on_cores(comparison);
    advise_if_notable(comparison, "long_stalls", &profile->splittable, "Stalls over 100,000 cycles",
                      "Cut them out with 'cmpsim split CKPT RUN', and run both designs on the "
                      "samples. Those leave out the work that other threads did meanwhile.");
    if (strcmp(design_value(comparison, BASE, "sync.syscalls"), "causal") != 0 ||
        strcmp(design_value(comparison, EXP, "sync.syscalls"), "causal") != 0)
        advise_if_notable(
            comparison, "system_calls", &profile->system_calls, "System calls",
            "Run both designs with '--set sync.syscalls=causal', so that a call waits "
            "only for the thread that woke it.");
    advise_if_notable(comparison, "short_races", &profile->short_races,
                      "Short stalls on shared memory", "They cannot be cut out. " TRY_LIVE);
    if (!comparison->diagnosis.advice_count && stall_sum_total(&profile->all) > 0)
        advise(comparison, "other", alloc_format("No setting removes these stalls. " TRY_LIVE));
#undef TRY_LIVE
}

/* Returns whether the designs are so alike that no narrower range would be of use. */
static bool advise_on_designs(struct comparison *comparison)
{
    struct speedup_range range = comparison->figures.speedups.matched;
    double distance =
        fmax(fmax(1 - range.low, range.high - 1), fabs(comparison->figures.runtime_speedup - 1));
    if (comparison->differences && !json_array_size(comparison->differences))
        advise(comparison, "same_design",
               alloc_format("The two configurations are the same. Check the --config and --set of "
                            "the runs."));
    else if (distance <= SMALL_DIFFERENCE)
        advise(comparison, "similar_designs",
               alloc_format("The designs hardly differ on this program: by %.2f%% at most. Try a "
                            "larger change, or a program or input that depends more on this one.",
                            100 * distance));
    return comparison->diagnosis.advice_count;
}

static void diagnose_live_runs(struct comparison *comparison)
{
    const struct figures *figures = &comparison->figures;
    if (is_conclusive(figures->speedups.matched) || isnan(figures->speedups.matched.low))
        return;
    comparison->diagnosis.summary = alloc_format(
        "The interval includes 1. From run to run, IPC varies by %.2f%% in the baseline and by "
        "%.2f%% in the experiment.",
        100 * figures->totals[BASE].ipc_spread, 100 * figures->totals[EXP].ipc_spread);
    if (!advise_on_designs(comparison))
        advise(comparison, "few_runs",
               alloc_format("Add runs with further --perturb seeds: four times as many halve the "
                            "interval, or better. Or compare runs of a checkpoint, which all take "
                            "the same path."));
}

static void diagnose_stalls(struct comparison *comparison)
{
    double shares[SIDE_COUNT];
    double non_common[SIDE_COUNT];
    for (int side = 0; side < SIDE_COUNT; side++) {
        const struct side_totals *totals = &comparison->figures.totals[side];
        shares[side] = cycle_share(totals, totals->stalls);
        non_common[side] = cycle_share(totals, totals->stalls - totals->common_stalls);
    }
    bool large = fmax(shares[BASE], shares[EXP]) > LARGE_STALL_SHARE;
    bool conclusive = is_conclusive(comparison->figures.speedups.matched);
    if (conclusive && !large)
        return;
    struct diagnosis *diagnosis = &comparison->diagnosis;
    diagnosis->summary = alloc_format(
        "%s Stalls that are not waits take %.2f%% of the baseline's cycles and %.2f%% of the "
        "experiment's; the non-common ones, which widen the range, take %.2f%% and %.2f%%.",
        conclusive ? "Replay's stalls may distort the run time." : "The range includes 1.",
        100 * shares[BASE], 100 * shares[EXP], 100 * non_common[BASE], 100 * non_common[EXP]);
    const struct stall_profile *profile = &comparison->profile;
    list_culprits(&diagnosis->threads, &profile->threads, &profile->all);
    list_culprits(&diagnosis->functions, &profile->functions, &profile->all);
    bool alike = !conclusive && advise_on_designs(comparison);
    if (large || !alike)
        advise_on_stalls(comparison);
}

void comparison_diagnose(struct comparison *comparison)
{
    if (comparison->mode == COMPARE_LIVE)
        diagnose_live_runs(comparison);
    else
        diagnose_stalls(comparison);
}
