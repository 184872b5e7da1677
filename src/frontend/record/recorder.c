#include "frontend/record/recorder.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "frontend/process/search.h"
#include "frontend/process/string_list.h"
#include "frontend/record/recording.h"

static void record_next(const struct record_options *options, struct process *process,
                        struct region_guide *guide, struct record_summary *summary,
                        struct error *error)
{
    if (!options->plan->samples) {
        record_region(options, process, guide, options->directory, summary, error);
        return;
    }
    char *directory = options->add_sample(options->context, summary->checkpoints, error);
    if (directory && !record_region(options, process, guide, directory, summary, error))
        output_directory_remove_member(directory);
    free(directory);
}

static void describe_process(const struct process *process, struct record_summary *summary)
{
    snprintf(summary->program, sizeof summary->program, "%s", basename(process_program(process)));
    summary->children = process_child_count(process);
    summary->signal = process_fatal_signal(process);
}

static bool record_process(const struct record_options *options, struct process *process,
                           struct record_summary *summary, struct error *error)
{
    *summary = (struct record_summary){0};
    struct region_guide *guide = region_guide_create(process, options->plan, options->progress);
    while (region_guide_reach(guide, error)) {
        if (options->progress)
            progress_start(options->progress, options->progress->label, options->progress->total);
        record_next(options, process, guide, summary, error);
        if (options->progress)
            progress_finish(options->progress);
    }
    describe_process(process, summary);
    if (!error_is_set(error) && region_guide_runs_on(guide) && options->finish_early) {
        char *line = options->finish_early(options->context, summary, error);
        if (line)
            process_tell_user(process, "%s", line);
        free(line);
    }
    summary->status = region_guide_finish(guide, error);
    describe_process(process, summary);
    region_guide_destroy(guide);
    return !error_is_set(error);
}

/* What a fork of cmpsim that has made the recording leaves for the first process. */
struct fork_report {
    bool recorded;
    struct record_summary summary;
    struct error error;
};

static _Noreturn void record_in_fork(struct record_options options, struct process *process,
                                     struct fork_report *report)
{
    options.progress = NULL; /* its standard error may be a pipe or a file of the program's */
    options.finish_early = NULL;
    report->recorded = record_process(&options, process, &report->summary, &report->error);
    if (!report->recorded)
        process_search_leave(PROCESS_OWN_FAILURE, 0);
    process_search_leave(report->summary.status, report->summary.signal);
}

static bool take_report(const struct fork_report *report, const char *name,
                        struct record_summary *summary, struct error *error)
{
    *summary = report->summary;
    if (error_is_set(&report->error))
        error_set(error, report->error.kind, "%s", report->error.message);
    else if (!report->recorded)
        error_set(error, ERROR_FAILED, "%s: killed outright before its checkpoint was complete",
                  name);
    return !error_is_set(error);
}

static bool record_named_process(struct record_options options, struct process *process,
                                 struct record_summary *summary, struct error *error)
{
    const char *name = options.process_name;
    struct process_search *search = process_search_create(name, sizeof(struct fork_report), error);
    if (!search)
        return false;
    enum process_search_result result = process_search_run(search, process, error);
    if (result == SEARCH_FOUND_NOTHING) {
        error_set(error, ERROR_BAD_INPUT,
                  "%s ended with status %d before any program called '%s' had started, so there is "
                  "no checkpoint; give --process the program's file name",
                  options.setup.command[0], process_exit_status(process), name);
    } else if (result == SEARCH_FOUND_ELSEWHERE) {
        take_report(process_search_report(search), name, summary, error);
        summary->status = process_exit_status(process);
    } else {
        struct string_list command = {0}; /* the program may change its own copy */
        string_list_extend(&command, (char *const *)process_arguments(process));
        options.setup.command = (const char *const *)command.items;
        if (result == SEARCH_FOUND_IN_THIS_FORK)
            record_in_fork(options, process, process_search_report(search));
        record_process(&options, process, summary, error);
        string_list_clear(&command);
    }
    process_search_destroy(search);
    return !error_is_set(error);
}

bool record_program(const struct record_options *given, struct record_summary *summary,
                    struct error *error)
{
    static const struct region_plan whole_run = {0};
    struct record_options settled = *given;
    const struct record_options *options = &settled;
    settled.plan = given->plan ? given->plan : &whole_run;
    struct process_options process_options = {.argv = (char *const *)options->setup.command,
                                              .envp = options->environment,
                                              .processors = options->setup.processors};
    struct process *process = process_create(&process_options, error);
    if (!process)
        return false;
    bool recorded = options->process_name ? record_named_process(*options, process, summary, error)
                                          : record_process(options, process, summary, error);
    process_destroy(process);
    return recorded;
}
