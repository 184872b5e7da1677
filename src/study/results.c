#include "study/results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"

/* A result from some of a program's samples would pass for that of the program. */
static char *find_failure(const struct store *store, const struct study_design *design,
                          const struct study_program *program)
{
    for (size_t i = 0; i < program->count; i++) {
        const struct study_checkpoint *checkpoint = &program->checkpoints[i];
        if (checkpoint->fault)
            return text_printable(checkpoint->fault);
        const struct job *job = store_job(store, design, checkpoint);
        if (job->state == JOB_FINISHED)
            continue;
        char *cause = job_failure(job);
        char *failure = alloc_format("%s%s%s", checkpoint->sample ? checkpoint->sample : "",
                                     checkpoint->sample ? ": " : "", cause);
        free(cause);
        return failure;
    }
    return NULL;
}

/* The study knows the designs already. */
static json_t *read_no_design(const char *directory)
{
    (void)directory;
    return NULL;
}

static void compare_with_baseline(struct result *result, const struct store *store,
                                  const struct study_design *design,
                                  const struct study_program *program)
{
    const struct study_design *baseline = &store->study->designs[BASELINE];
    char *base = store_runs_path(store, baseline, program);
    char *exp = store_runs_path(store, design, program);
    struct comparison_request request = {.directories = {base, exp}, .read_design = read_no_design};
    struct comparison comparison;
    struct error error = {0};
    result->known = comparison_make(&comparison, &request, &error);
    if (result->known) {
        const struct figures *figures = &comparison.figures;
        result->range = figures->speedups.matched;
        result->plain = figures->speedups.plain;
        result->runtime = figures->runtime_speedup;
        result->totals = figures->totals[EXP];
        json_incref(result->totals.counters);
        memcpy(result->warnings, comparison.warnings, sizeof result->warnings);
    } else {
        result->failure = text_printable(error.message);
    }
    comparison_clear(&comparison);
    free(exp);
    free(base);
}

static void compare_program(struct results *results, size_t index)
{
    const struct study *study = results->study;
    const struct study_program *program = &study->programs[index];
    for (size_t design = 0; design < study->design_count; design++) {
        struct result *result = result_of(results, index, design);
        result->failure = find_failure(results->store, &study->designs[design], program);
        if (!result->failure && design != BASELINE && !result_of(results, index, BASELINE)->known)
            result->failure = alloc_format("has no result on the baseline");
        if (!result->failure)
            compare_with_baseline(result, results->store, &study->designs[design], program);
        results->failures += !result->known;
    }
    results->mean_count += result_of(results, index, BASELINE)->known;
}

/* The mean rises with each of its terms, so the means of the ends are the ends of the mean. */
static void take_mean(struct results *results, size_t design)
{
    size_t programs = results->study->program_count;
    struct result sums = {0};
    for (size_t program = 0; program < programs; program++) {
        const struct result *result = result_of(results, program, design);
        if (!result_of(results, program, BASELINE)->known)
            continue;
        if (!result->known)
            return;
        sums.range.low += log(result->range.low);
        sums.range.high += log(result->range.high);
        sums.plain += log(result->plain);
        sums.runtime += log(result->runtime);
    }
    double count = (double)results->mean_count;
    if (results->mean_count)
        *result_of(results, programs, design) = (struct result){
            .known = true,
            .range = {exp(sums.range.low / count), exp(sums.range.high / count)},
            .plain = exp(sums.plain / count),
            .runtime = exp(sums.runtime / count),
        };
}

static void find_keys(struct results *results)
{
    const struct study *study = results->study;
    results->keys = json_object();
    for (size_t design = 0; design < study->design_count; design++) {
        json_t *differences =
            design_differences(study->designs[BASELINE].values, study->designs[design].values);
        for (size_t i = 0; i < json_array_size(differences); i++) {
            const json_t *key = json_object_get(json_array_get(differences, i), "key");
            json_object_set_new(results->keys, json_string_value(key), json_true());
        }
        json_decref(differences);
    }
}

void results_make(struct results *results, const struct store *store)
{
    const struct study *study = store->study;
    *results = (struct results){
        .store = store,
        .study = study,
        .items =
            alloc_zeroed((study->program_count + 1) * study->design_count, sizeof *results->items),
    };
    for (size_t program = 0; program < study->program_count; program++)
        compare_program(results, program);
    for (size_t design = 0; design < study->design_count; design++)
        take_mean(results, design);
    find_keys(results);
}

void results_clear(struct results *results)
{
    for (size_t i = 0; i < results->study->program_count * results->study->design_count; i++) {
        free(results->items[i].failure);
        json_decref(results->items[i].totals.counters);
    }
    free(results->items);
    json_decref(results->keys);
}
