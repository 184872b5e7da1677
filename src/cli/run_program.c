#include "cli/run_program.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/checkpoint/writer.h"
#include "frontend/sample/samples.h"
#include "stats/run_directory.h"

struct live_job {
    struct region_plan plan;
    struct run like;
    struct live_session session;
    struct output_directory *output;
    struct output_directory *recording; /* or NULL */
    FILE *summary;                      /* kept until the program has done with standard error */
};

/* The chip skips where it can, because it warms up at the end of a skip. */
static bool make_plan(struct live_job *job, const struct program_request *request,
                      struct error *error)
{
    struct region_options region = request->region;
    /* --length by itself cuts the whole run short. */
    region.stop |= region.length && !region.skip && !region_options_for_program(&region);
    if (!region_options_read(&region, &job->plan, error))
        return false;
    if (job->plan.samples && request->record)
        return error_set(error, ERROR_BAD_INPUT,
                         "--record saves one region; for samples, use 'cmpsim record'");
    if (job->plan.samples || request->record)
        job->like.options.skip = 0;
    else
        job->plan.skip = 0;
    return true;
}

static void simulate_region(struct live_job *job, struct error *error)
{
    struct run run = job->like;
    run.directory = output_directory_path(job->output);
    run.stats = stats_create();
    if (run_live(&run, &job->session, job->recording ? output_directory_path(job->recording) : NULL,
                 error))
        stats_print_summary(run.stats, job->summary);
    stats_destroy(run.stats);
}

static void simulate_sample(struct live_job *job, struct error *error)
{
    char name[SAMPLE_NAME_BYTES];
    sample_name(name, region_guide_count(job->session.guide), job->plan.samples);
    char *directory = output_directory_add_member(job->output, name, error);
    struct run run = job->like;
    run.directory = directory;
    run.stats = stats_create();
    if (directory && run_live(&run, &job->session, NULL, error))
        stats_print_line(run.stats, name, job->summary);
    else if (directory)
        output_directory_remove_member(directory);
    stats_destroy(run.stats);
    free(directory);
}

static int simulate(struct live_job *job, const struct program_request *request,
                    struct error *error)
{
    struct live_session *session = &job->session;
    while (live_session_reach(session, error)) {
        if (job->plan.samples)
            simulate_sample(job, error);
        else
            simulate_region(job, error);
    }
    uint64_t count = region_guide_count(session->guide);
    if (count < job->plan.samples)
        fprintf(job->summary, "The program or its marked region ended before sample %" PRIu64 ".\n",
                count + 1);
    output_directory_settle(job->recording, error);
    output_directory_settle(job->output, error);
    job->output = job->recording = NULL;
    if (!error_is_set(error) && region_guide_runs_on(session->guide))
        process_tell_user(session->process, "the results are in %s; the program runs on",
                          request->output);
    return region_guide_finish(session->guide, error);
}

/* Signals belong to the program, so the directories are not removed on one. */
int run_program(const struct program_request *request, const struct run *like, struct error *error)
{
    struct live_job job = {.like = *like};
    if (!make_plan(&job, request, error))
        return 0;
    unsigned flags = request->force ? OUTPUT_FORCE : 0;
    job.output = output_directory_begin(
        request->output, job.plan.samples ? &run_collection_kind : &run_directory_kind, flags,
        error);
    if (job.output && request->record)
        job.recording =
            output_directory_begin(request->record, &checkpoint_output_kind, flags, error);

    struct text_stream summary;
    job.summary = text_stream_open(&summary);
    int status = 0;
    if (!error_is_set(error) &&
        live_session_start(&job.session, (const char *const *)request->command, environ,
                           like->config->system.cores, &job.plan, error))
        status = simulate(&job, request, error);
    live_session_release(&job.session);
    output_directory_discard(job.recording);
    output_directory_discard(job.output);
    char *text = text_stream_close(&summary);
    if (!error_is_set(error))
        fputs(text, stderr);
    free(text);
    return status;
}
