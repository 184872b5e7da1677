#include "frontend/record/recorder.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/process/search.h"
#include "frontend/record/access.h"

enum {
    /* Instructions between looks at the world outside, and between updates of the progress line. */
    POLL_INTERVAL = 8192,
    PROGRESS_INTERVAL = 1 << 20,
    RACE_DIRECTORY_SPARE_BYTES = 48 << 20,
};

static void write_slice(void *context, uint32_t processor, const struct slice *slice)
{
    const struct recording *recording = context;
    checkpoint_write_slice(recording->writer, processor, slice);
}

static void write_race(void *context, uint32_t thread, const struct race *race)
{
    struct recording *recording = context;
    recording->race_entries++;
    for (unsigned word = 0; word < recording->race_setup.bloom_bits / 64; word++)
        recording->bloom_bits_set += __builtin_popcountll(race->bloom[word]);
    checkpoint_write_race(recording->writer, thread, race);
}

static void mapping_changed(void *context, uint64_t address, uint64_t length)
{
    struct recording *recording = context;
    recording->mapping_version++;
    recording->tlb_version++;
    code_tracker_invalidate(recording->code, address, length);
}

static void writable_code_fetched(void *context)
{
    struct recording *recording = context;
    recording->tlb_version++;
    tlb_refresh(recording, recording->running->live);
}

static bool set_up(struct recording *recording)
{
    const struct record_options *options = recording->options;
    const struct recording_setup *setup = &options->setup;
    recording->mapping_version = recording->tlb_version = 1;
    recording->scheduler = scheduler_create(setup->processors, write_slice, recording);
    recording->directory =
        race_directory_create(RACE_DIRECTORY_SPARE_BYTES / sizeof(struct sharer));
    recording->race_setup =
        (struct race_log_setup){setup->bloom_bits, setup->bloom_window, write_race, recording};
    recording->parking =
        (struct parking){.scheduler = recording->scheduler, .shadow = &recording->shadow};

    recording->writer = checkpoint_writer_create(options->directory, setup, recording->error);
    if (!recording->writer)
        return false;
    recording->shadow.writer = recording->call_log.writer = recording->writer;

    int descriptors[CHECKPOINT_WRITER_DESCRIPTORS];
    checkpoint_writer_descriptors(recording->writer, descriptors);
    for (size_t index = 0; index < ARRAY_LENGTH(descriptors); index++)
        process_protect_descriptor(recording->process, descriptors[index]);

    recording->space = process_address_space(recording->process);
    recording->code = code_tracker_create(recording->space, recording->writer,
                                          writable_code_fetched, recording, recording->error);
    if (!recording->code)
        return false;
    address_space_observe(recording->space, mapping_changed, recording);
    thread_start(recording, NULL);
    return true;
}

static void tear_down(struct recording *recording)
{
    address_space_observe(process_address_space(recording->process), NULL, NULL);
    code_tracker_destroy(recording->code);
    checkpoint_writer_destroy(recording->writer);
    race_directory_destroy(recording->directory);
    scheduler_destroy(recording->scheduler);
    for (uint32_t id = 0; id < recording->thread_count; id++)
        thread_free(recording, recording->threads[id]);
    free(recording->threads);
    barriers_release(&recording->barriers);
    parking_release(&recording->parking);
    shadow_release(&recording->shadow);
    free(recording);
}

static bool is_over(const struct recording *recording)
{
    return recording->ended || error_is_set(recording->error);
}

static void run_turns(struct recording *recording)
{
    /* Turns count too: a program that only takes faults completes no instructions. */
    uint64_t end = recording->instructions + POLL_INTERVAL;
    for (uint64_t turns = 0; recording->instructions + turns < end && !is_over(recording);
         turns++) {
        const struct paced_thread *next = scheduler_next(recording->scheduler);
        if (next)
            turn_run(recording, recording->threads[next->id]);
        else
            thread_wake(recording, process_wait(recording->process));
    }
}

static void run(struct recording *recording)
{
    struct progress *progress = recording->options->progress;
    uint64_t next_report = 0;
    for (;;) {
        run_turns(recording);
        if (is_over(recording) || checkpoint_writer_failed(recording->writer))
            return;
        thread_wake_all_due(recording);
        if (race_directory_trim(recording->directory))
            recording->tlb_version++;
        if (progress && recording->instructions >= next_report) {
            progress_update(progress, recording->instructions);
            next_report = recording->instructions + PROGRESS_INTERVAL;
        }
    }
}

/* Also reports a writer that failed before the program had ended. */
static bool finish(struct recording *recording, struct record_summary *summary)
{
    struct program_end end = {.kind = PROGRAM_CUT};
    *summary = (struct record_summary){0};
    if (recording->ended) {
        summary->status = process_exit_status(recording->process);
        summary->signal = process_fatal_signal(recording->process);
        end = summary->signal ? (struct program_end){PROGRAM_KILLED, summary->signal}
                              : (struct program_end){PROGRAM_EXITED, summary->status};
    }
    for (uint32_t id = 0; id < recording->thread_count; id++)
        if (recording->threads[id]->live)
            thread_end(recording, recording->threads[id]);
    scheduler_finish(recording->scheduler);
    snprintf(summary->program, sizeof summary->program, "%s",
             basename(process_program(recording->process)));
    summary->children = process_child_count(recording->process);
    summary->threads = recording->thread_count;
    summary->instructions = recording->instructions;
    summary->race_entries = recording->race_entries;
    summary->bloom_bits_set = recording->bloom_bits_set;
    for (uint32_t id = 0; id < recording->thread_count; id++)
        summary->conflicts += recording->threads[id]->races.log.conflicts;
    code_tracker_write_symbols(recording->code);
    return checkpoint_writer_finish(recording->writer, end, recording->error);
}

static bool record_process(const struct record_options *options, struct process *process,
                           struct record_summary *summary, struct error *error)
{
    struct recording *recording = alloc_aligned(1, sizeof *recording);
    recording->options = options;
    recording->error = error;
    recording->process = process;
    if (set_up(recording))
        run(recording);
    bool recorded = !error_is_set(error) && finish(recording, summary);
    tear_down(recording);
    return recorded;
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
        options.setup.command = process_arguments(process);
        if (result == SEARCH_FOUND_IN_THIS_FORK)
            record_in_fork(options, process, process_search_report(search));
        record_process(&options, process, summary, error);
    }
    process_search_destroy(search);
    return !error_is_set(error);
}

bool record_program(const struct record_options *options, struct record_summary *summary,
                    struct error *error)
{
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
