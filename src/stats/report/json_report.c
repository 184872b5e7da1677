/* A comparison for scripts; docs/results.md lists the fields. */
#include <math.h>

#include "stats/json.h"
#include "stats/report/report.h"

static const char *const side_keys[SIDE_COUNT] = {"base", "exp"};
static const char *const mode_names[] = {
    [COMPARE_CHECKPOINT] = "checkpoint", [COMPARE_SAMPLES] = "samples", [COMPARE_LIVE] = "live"};

/* Null for a figure that does not exist. */
static void set_real(json_t *object, const char *key, double value)
{
    json_object_set_new(object, key, isfinite(value) ? json_real(value) : json_null());
}

static void set_rounded(json_t *object, const char *key, double count)
{
    if (count <= (double)JSON_EXACT_LIMIT)
        json_object_set_new(object, key, json_integer(llround(count)));
    else
        set_real(object, key, count);
}

static json_t *add_object(json_t *array)
{
    json_t *object = json_object();
    json_array_append_new(array, object);
    return object;
}

/* Takes over `child`, and returns it for filling in. */
static json_t *set_child(json_t *object, const char *key, json_t *child)
{
    json_object_set_new(object, key, child);
    return child;
}

static void set_range(json_t *object, struct speedup_range range)
{
    set_real(object, "ws_low", range.low);
    set_real(object, "ws_high", range.high);
}

static void set_speedups(json_t *object, const struct speedups *speedups)
{
    set_real(object, "ws", speedups->plain);
    set_range(object, speedups->matched);
    set_range(set_child(object, "unmatched", json_object()), speedups->unmatched);
    set_range(set_child(object, "with_waits", json_object()), speedups->with_waits);
}

static void set_result(json_t *object, const struct figures *figures)
{
    set_child(object, "verdict", json_string(speedup_verdict(figures->speedups.matched)));
    set_speedups(object, &figures->speedups);
    set_real(object, "runtime_speedup", figures->runtime_speedup);
}

static void set_totals(json_t *object, const char *directory, const struct side_totals *totals)
{
    set_child(object, "directory", json_text(directory));
    set_rounded(object, "instructions", totals->instructions);
    set_rounded(object, "cycles", totals->cycles);
    set_real(object, "seconds", totals->seconds);
    set_real(object, "stall_share", cycle_share(totals, totals->stalls));
    set_real(object, "non_common_share",
             cycle_share(totals, totals->stalls - totals->common_stalls));
    set_real(object, "wait_share", cycle_share(totals, totals->waits));
}

static void set_live_runs(json_t *object, const struct run_set *set,
                          const struct side_totals *totals)
{
    set_rounded(object, "spin_instructions", totals->spin_instructions);
    set_real(object, "runtime_spread", totals->runtime_spread);
    set_real(object, "ipc_spread", totals->ipc_spread);
    json_t *runs = set_child(object, "runs", json_array());
    for (size_t i = 0; i < set->count; i++) {
        const struct saved_run *run = &set->runs[i];
        json_t *row = add_object(runs);
        set_child(row, "directory", json_text(run->directory));
        set_child(row, "seed", run->seed ? json_text(run->seed) : json_null());
        json_set_count(row, "cycles", run->cycles);
        set_real(row, "seconds", saved_run_seconds(run));
        set_real(row, "ipc", live_run_ipc(run));
    }
}

static void set_stall_profile(json_t *object, const struct comparison *comparison, enum side side)
{
    const struct stall_profile *profile = &comparison->profile;
    const struct side_totals *totals = &comparison->figures.totals[side];
    json_t *classes = set_child(object, "stall_classes", json_object());
    for (int kind = 0; kind < STALL_CLASS_COUNT; kind++) {
        json_t *row = set_child(classes, stall_class_names[kind], json_object());
        set_real(row, "stall_share",
                 cycle_share(totals, profile->cycles_by_class[side][false][kind]));
        set_real(row, "wait_share",
                 cycle_share(totals, profile->cycles_by_class[side][true][kind]));
    }
    json_t *lengths = set_child(object, "stall_lengths", json_array());
    for (int bin = 0; bin < LENGTH_BINS; bin++) {
        json_t *row = add_object(lengths);
        set_rounded(row, "from", pow(10, bin));
        set_rounded(row, "count", profile->counts_by_length[side][bin]);
        set_rounded(row, "cycles", profile->cycles_by_length[side][bin]);
    }
}

/* Cycles per instruction by cause, or null. */
static void set_cpi_stack(json_t *object, const struct figures *figures, const double *cycles,
                          double instructions)
{
    json_t *stack = set_child(object, "cpi", figures->lacks_stacks ? json_null() : json_object());
    for (unsigned cause = 0; !figures->lacks_stacks && cause < CPI_CAUSE_COUNT; cause++) {
        const char *key = cpi_cause_key(&figures->causes, cause);
        if (key)
            set_real(stack, key, share_of(cycles[cause], instructions));
    }
}

static void set_side(json_t *object, const struct comparison *comparison, enum side side)
{
    const struct run_set *set = &comparison->sets[side];
    const struct side_totals *totals = &comparison->figures.totals[side];
    set_totals(object, set->directory, totals);
    json_set_count(object, "frequency_hz", set->runs->frequency_hz);
    if (comparison->mode == COMPARE_LIVE)
        set_live_runs(object, set, totals);
    else
        set_stall_profile(object, comparison, side);
    set_cpi_stack(object, &comparison->figures, totals->cause_cycles,
                  totals->instructions - totals->spin_instructions);
    json_t *counters = set_child(object, "counters", json_object());
    const char *name = NULL;
    json_t *count = NULL;
    json_object_foreach (totals->counters, name, count)
        set_rounded(counters, name, json_number_value(count));
}

static void set_thread_side(json_t *object, const struct figures *figures,
                            const struct thread_side *side)
{
    set_rounded(object, "instructions", side->instructions);
    set_rounded(object, "cycles", side->cycles);
    set_rounded(object, "stalls", side->stalls);
    set_rounded(object, "waits", side->waits);
    set_real(object, "ipc", side->ipc);
    set_real(object, "ipc_stalls", side->ipc_stalls);
    set_real(object, "ipc_nostalls", side->ipc_nostalls);
    set_cpi_stack(object, figures, side->cause_cycles, side->instructions);
}

static void set_threads(json_t *root, const struct figures *figures)
{
    json_t *left_out = set_child(root, "left_out", json_array());
    for (size_t i = 0; i < figures->left_out_count; i++)
        json_array_append_new(left_out, json_integer(figures->left_out[i]));
    json_t *threads = set_child(root, "threads", json_array());
    for (size_t i = 0; i < figures->thread_count; i++) {
        const struct thread_comparison *thread = &figures->threads[i];
        json_t *object = add_object(threads);
        json_set_count(object, "id", thread->id);
        set_speedups(object, &thread->speedups);
        set_rounded(object, "common_stalls", thread->common_stalls);
        set_rounded(object, "common_waits", thread->common_waits);
        for (int side = 0; side < SIDE_COUNT; side++)
            set_thread_side(set_child(object, side_keys[side], json_object()), figures,
                            &thread->sides[side]);
    }
}

static json_t *samples_json(const struct comparison *comparison)
{
    json_t *array = json_array();
    for (size_t i = 0; i < comparison->sample_count; i++) {
        const struct sample_comparison *sample = &comparison->samples[i];
        const struct saved_run *run = sample->pair.runs[BASE];
        json_t *object = add_object(array);
        set_child(object, "checkpoint", json_text(run->checkpoint));
        set_child(object, "sample_of", run->sample_of ? json_text(run->sample_of) : json_null());
        set_rounded(object, "weight", sample->pair.weight);
        set_result(object, &sample->figures);
        for (int side = 0; side < SIDE_COUNT; side++)
            set_totals(set_child(object, side_keys[side], json_object()),
                       sample->pair.runs[side]->directory, &sample->figures.totals[side]);
    }
    return array;
}

static json_t *culprits_json(const struct culprits *culprits, const struct stall_sum *all)
{
    json_t *array = json_array();
    for (size_t i = 0; i < culprits->count; i++) {
        const struct culprit *culprit = &culprits->items[i];
        const struct stall_holder *holder = culprit->holder;
        json_t *object = add_object(array);
        if (holder->name)
            set_child(object, "name", json_text(holder->name));
        else
            json_set_count(object, "id", holder->id);
        set_rounded(object, "base_stalls", holder->sum.cycles[BASE]);
        set_rounded(object, "exp_stalls", holder->sum.cycles[EXP]);
        set_rounded(object, "non_common", holder->sum.non_common);
        set_real(object, "share", share_of(stall_sum_total(&holder->sum), stall_sum_total(all)));
        set_real(object, "non_common_share", share_of(holder->sum.non_common, all->non_common));
        json_t *remotes = set_child(object, "waited_for", json_array());
        for (size_t j = 0; j < culprit->remote_count; j++) {
            json_t *remote = add_object(remotes);
            json_set_count(remote, "thread", culprit->remotes[j].thread);
            set_real(remote, "share", culprit->remotes[j].share);
        }
    }
    return array;
}

static json_t *diagnosis_json(const struct diagnosis *diagnosis, const struct stall_sum *all)
{
    if (!diagnosis->summary)
        return json_null();
    json_t *advice = json_array();
    for (size_t i = 0; i < diagnosis->advice_count; i++)
        json_array_append_new(advice, json_pack("{ss ss}", "cause", diagnosis->advice[i].cause,
                                                "text", diagnosis->advice[i].text));
    return json_pack("{ss so so so}", "summary", diagnosis->summary, "threads",
                     culprits_json(&diagnosis->threads, all), "functions",
                     culprits_json(&diagnosis->functions, all), "advice", advice);
}

void report_json(const struct comparison *comparison, FILE *out)
{
    const struct figures *figures = &comparison->figures;
    json_t *root = json_object();
    set_child(root, "mode", json_string(mode_names[comparison->mode]));
    set_child(root, "checkpoint",
              comparison->sample_count > 1 ? json_null()
                                           : json_text(comparison->sets[BASE].runs->checkpoint));
    set_result(root, figures);
    if (comparison->mode == COMPARE_LIVE) {
        set_real(root, "runtime_low", figures->runtime_interval.low);
        set_real(root, "runtime_high", figures->runtime_interval.high);
        set_child(root, "runtime_verdict", json_string(speedup_verdict(figures->runtime_interval)));
    }
    set_child(root, "recorded_live", json_boolean(comparison->recorded_live));
    json_t *warnings = set_child(root, "warnings", json_array());
    for (size_t i = 0; i < comparison->warning_count; i++)
        json_array_append_new(warnings, json_string(comparison->warnings[i]));
    for (int side = 0; side < SIDE_COUNT; side++)
        set_side(set_child(root, side_keys[side], json_object()), comparison, side);
    json_object_set(root, "config_differences",
                    comparison->differences ? comparison->differences : json_null());
    set_threads(root, figures);
    if (comparison->mode != COMPARE_LIVE)
        set_child(root, "samples", samples_json(comparison));
    set_child(root, "diagnosis", diagnosis_json(&comparison->diagnosis, &comparison->profile.all));
    json_print(root, out);
}
