/* cmpsim sweep: runs every program of a study on every design, and reports on them. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/text.h"
#include "cli/command.h"
#include "study/local.h"
#include "study/results.h"
#include "study/slurm.h"
#include "study/study_file.h"

struct sweep_options {
    const char *output;
    uint64_t jobs;
    bool slurm;
    bool report;
    bool force;
    bool mix_builds;
};

static void print_html(const struct results *results, FILE *out)
{
    results_print_report(results, &(struct page){.out = out, .is_html = true});
}

static bool save(const struct results *results, const char *name,
                 void (*print)(const struct results *, FILE *), struct error *error)
{
    struct text_stream stream;
    print(results, text_stream_open(&stream));
    char *text = text_stream_close(&stream);
    char *path = alloc_format("%s/%s", results->store->path, name);
    bool saved = file_replace(path, text, error);
    free(path);
    free(text);
    return saved;
}

static void report(const struct store *store, struct error *error)
{
    if (!store_link_runs(store, error))
        return;
    struct results results;
    results_make(&results, store);
    if (save(&results, STORE_CSV_FILE, results_print_csv, error) &&
        save(&results, STORE_HTML_FILE, print_html, error)) {
        results_print_report(&results, &(struct page){.out = stdout});
        printf("\nWrote %s/" STORE_CSV_FILE " and %s/" STORE_HTML_FILE "\n", store->name,
               store->name);
    }
    if (results.failures)
        error_set(error, ERROR_FAILED, "%s: the study is incomplete; its report says why",
                  store->name);
    results_clear(&results);
}

static void announce(const struct store *store)
{
    const struct study *study = store->study;
    for (size_t program = 0; program < study->program_count; program++) {
        for (size_t i = 0; i < study->programs[program].count; i++) {
            const char *fault = study->programs[program].checkpoints[i].fault;
            char *printable = fault ? text_printable(fault) : NULL;
            if (printable)
                fprintf(stderr, "cmpsim: warning: %s\n", printable);
            free(printable);
        }
    }
    fprintf(stderr, "Runs: %zu finished, ", store_count(store, JOB_FINISHED));
    if (store_count(store, JOB_QUEUED))
        fprintf(stderr, "%zu queued, ", store_count(store, JOB_QUEUED));
    fprintf(stderr, "%zu to do\n", store_count(store, JOB_MISSING));
}

static void sweep(struct store *store, const struct sweep_options *given,
                  const struct slurm_request *request, struct slurm_queue *queue,
                  struct error *error)
{
    /* A study may be finished away from its cluster, where Slurm cannot be asked. */
    struct error ignored = {0};
    if (!slurm_find_queued(store, queue, given->slurm ? error : &ignored) && given->slurm)
        return;
    if (given->report) {
        report(store, error);
        return;
    }
    if (store_count(store, JOB_QUEUED) && (!given->slurm || given->force)) {
        error_set(error, ERROR_FAILED,
                  "%s: has runs in Slurm's queue; wait for them, or cancel them with scancel",
                  store->name);
        return;
    }
    enum build_policy policy = given->mix_builds ? BUILD_MAY_DIFFER : BUILD_MUST_MATCH;
    if (!store_prepare(store, given->force ? BUILD_AFRESH : policy, error))
        return;
    announce(store);
    if (given->slurm && store_count(store, JOB_FINISHED) < store->job_count) {
        slurm_submit_study(store, queue, request, error);
        return;
    }
    local_run(store, given->jobs);
    report(store, error);
}

static char *default_output(const char *path)
{
    char *leaf = path_leaf(path);
    const char *dot = strrchr(leaf, '.');
    char *name = alloc_format("%.*s-results", (int)(dot ? dot - leaf : (long)strlen(leaf)), leaf);
    free(leaf);
    return name;
}

static int run(const struct invocation *invocation, struct error *error)
{
    const struct sweep_options *given = invocation->settings;
    const char *path = invocation->operands.items[0];
    struct slurm_request request = {invocation->operands.items + 1, invocation->operands.count - 1,
                                    given->jobs};
    if (request.option_count && !given->slurm)
        error_set(error, ERROR_BAD_INPUT, "'%s' would go to sbatch, but there is no --slurm",
                  request.options[0]);
    if (given->report && (given->slurm || given->force))
        error_set(error, ERROR_BAD_INPUT, "--report runs nothing, so it does not go with --%s",
                  given->slurm ? "slurm" : "force");
    struct study study = {0};
    if (!error_is_set(error) && slurm_check_request(&request, error) &&
        study_read(&study, path, error)) {
        char *name = given->output ? alloc_format("%s", given->output) : default_output(path);
        for (char *end = strchr(name, '\0'); end > name + 1 && end[-1] == '/';)
            *--end = '\0';
        struct store store;
        struct slurm_queue queue = {0};
        if (store_open(&store, &study, name, given->report, error))
            sweep(&store, given, &request, &queue, error);
        slurm_queue_clear(&queue);
        store_close(&store);
        free(name);
    }
    study_clear(&study);
    return error->kind;
}

static const struct command_option options[] = {
    {"output", 'o', "DIR", "The study's directory; STUDY-results if absent",
     OPTION_TEXT(struct sweep_options, output)},
    {"jobs", 'j', "N", "Runs at once: here, one a processor if absent; on Slurm, in each array",
     OPTION_COUNT(struct sweep_options, jobs, 1, STUDY_RUN_LIMIT)},
    {"slurm", 0, NULL, "Submit the missing runs as job arrays, and a job for the report",
     OPTION_FLAG(struct sweep_options, slurm)},
    {"report", 0, NULL, "Run nothing, and report on what has finished",
     OPTION_FLAG(struct sweep_options, report)},
    {"force", 0, NULL, "Discard the finished runs, and make them again",
     OPTION_FLAG(struct sweep_options, force)},
    {"mix-builds", 0, NULL, "Keep runs that another build of cmpsim made",
     OPTION_FLAG(struct sweep_options, mix_builds)},
    {0},
};

const struct command sweep_command = {
    .name = "sweep",
    .summary = "Run many programs on many designs, here or on Slurm, and report on them",
    .usage = "STUDY.yaml [-o DIR] [--jobs N] [--slurm [-- SBATCH_OPTION...]]",
    .description = "Runs every checkpoint of a study on every design, and writes results.csv and\n"
                   "report.html. A finished run is never repeated, so the same command resumes\n"
                   "after a kill or an edit. A run that fails costs only its own result. A study:\n"
                   "\n"
                   "  checkpoints: [fft, samples/*]\n"
                   "  baseline: base.yaml\n"
                   "  experiments:\n"
                   "    small: cfg1.yaml\n"
                   "    wide: {core.width: 6}\n"
                   "  grid:\n"
                   "    caches.l2.size: [128KiB, 512KiB, 1MiB]\n",
    .examples = "cmpsim sweep study.yaml\n"
                "cmpsim sweep study.yaml --slurm -- --partition=short --time=2:00:00\n",
    .options = options,
    .settings_bytes = sizeof(struct sweep_options),
    .operands = (const char *const[]){"STUDY.yaml", NULL},
    .passes_on_after_dashes = true,
    .run = run,
};
