#include "frontend/record/recorder.h"

#include <stdlib.h>

#include "base/alloc.h"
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

/* The writer comes first, so that the process knows its descriptors for cmpsim's own. */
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

    struct process_options process_options = {.argv = (char *const *)setup->command,
                                              .envp = options->environment,
                                              .processors = setup->processors};
    recording->process = process_create(&process_options, recording->error);
    if (!recording->process)
        return false;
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
    if (recording->process)
        process_destroy(recording->process);
    code_tracker_destroy(recording->code);
    checkpoint_writer_destroy(recording->writer);
    race_directory_destroy(recording->directory);
    scheduler_destroy(recording->scheduler);
    for (uint32_t id = 0; id < recording->thread_count; id++)
        thread_free(recording, recording->threads[id]);
    free(recording->threads);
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
    summary->threads = recording->thread_count;
    summary->instructions = recording->instructions;
    summary->race_entries = recording->race_entries;
    code_tracker_write_symbols(recording->code);
    return checkpoint_writer_finish(recording->writer, end, recording->error);
}

bool record_program(const struct record_options *options, struct record_summary *summary,
                    struct error *error)
{
    struct recording *recording = alloc_aligned(1, sizeof *recording);
    recording->options = options;
    recording->error = error;
    if (set_up(recording))
        run(recording);
    bool recorded = !error_is_set(error) && finish(recording, summary);
    tear_down(recording);
    return recorded;
}
