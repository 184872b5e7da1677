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

static bool set_up(struct recording *recording, const char *directory)
{
    const struct recording_setup *setup = &recording->options->setup;
    recording->mapping_version = recording->tlb_version = 1;
    recording->scheduler = scheduler_create(setup->processors, write_slice, recording);
    recording->directory =
        race_directory_create(RACE_DIRECTORY_SPARE_BYTES / sizeof(struct sharer));
    recording->race_setup =
        (struct race_log_setup){setup->bloom_bits, setup->bloom_window, write_race, recording};
    recording->parking =
        (struct parking){.scheduler = recording->scheduler, .shadow = &recording->shadow};

    recording->writer = checkpoint_writer_create(directory, setup, recording->error);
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
    region_guide_watch(recording->guide, code_tracker_blocks(recording->code));
    while (recording->thread_count < process_thread_count(recording->process))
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

static void cross_boundary(struct recording *recording)
{
    uint64_t limit = region_guide_limit(recording->guide);
    recording->ended |= recording->boundary == limit;
    for (uint32_t id = 0; recording->boundary != limit && id < recording->thread_count; id++)
        checkpoint_write_warmup(recording->writer, id, recording->threads[id]->pace.icount);
    recording->boundary = limit;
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
        if (recording->instructions == recording->boundary)
            cross_boundary(recording);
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

static void write_sample(const struct recording *recording)
{
    const struct region_plan *plan = recording->options->plan;
    struct sample sample = {.weight =
                                region_guide_weight(recording->guide, recording->instructions),
                            .warmup_instructions = plan->warmup};
    checkpoint_write_sample(recording->writer, &sample);
}

struct program_end record_end_of(const struct process *process)
{
    if (!process_has_ended(process))
        return (struct program_end){.kind = PROGRAM_CUT};
    int signal = process_fatal_signal(process);
    return signal ? (struct program_end){PROGRAM_KILLED, signal}
                  : (struct program_end){PROGRAM_EXITED, process_exit_status(process)};
}

static void add_to_summary(const struct recording *recording, struct record_summary *summary)
{
    summary->checkpoints++;
    summary->threads = max_u64(summary->threads, recording->thread_count);
    summary->instructions += recording->instructions;
    summary->race_entries += recording->race_entries;
    summary->bloom_bits_set += recording->bloom_bits_set;
    for (uint32_t id = 0; id < recording->thread_count; id++)
        summary->conflicts += recording->threads[id]->races.log.conflicts;
}

/* Also reports a writer that failed before the region had ended. */
static bool finish(struct recording *recording)
{
    for (uint32_t id = 0; id < recording->thread_count; id++)
        if (recording->threads[id]->live)
            thread_end(recording, recording->threads[id]);
    scheduler_finish(recording->scheduler);
    write_sample(recording);
    code_tracker_write_symbols(recording->code);
    if (!checkpoint_writer_failed(recording->writer) &&
        !region_guide_leave(recording->guide, recording->instructions, recording->error))
        return false;
    return checkpoint_writer_finish(recording->writer, record_end_of(recording->process),
                                    recording->error);
}

bool record_region(const struct record_options *options, struct process *process,
                   struct region_guide *guide, const char *directory,
                   struct record_summary *summary, struct error *error)
{
    struct recording *recording = alloc_aligned(1, sizeof *recording);
    recording->options = options;
    recording->error = error;
    recording->process = process;
    recording->guide = guide;
    recording->boundary = options->plan->warmup ? options->plan->warmup : region_guide_limit(guide);
    if (set_up(recording, directory))
        run(recording);
    bool recorded = !error_is_set(error) && finish(recording);
    if (recorded)
        add_to_summary(recording, summary);
    tear_down(recording);
    return recorded;
}
