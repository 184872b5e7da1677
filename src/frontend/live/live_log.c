#include "frontend/live/live_log.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/record/call_log.h"
#include "frontend/record/shadow.h"
#include "frontend/record/state_log.h"

enum {
    SPARE_SHARERS = 20000
};

struct held_access {
    uint8_t bytes[sizeof(union x86_value)];
    struct race_access access;
    uint64_t icount; /* before its instruction */
};

struct logged_thread {
    struct live_log *log;
    struct paced_thread pace; /* its icount is what is in the logs, and others may wait for */
    struct race_thread races;
    struct caller caller;
    struct state_log state;
    bool in_call;
    bool has_run;
    uint64_t resumed_icount;
    uint64_t code_version;
    uint64_t loads;
    uint64_t last_load_mcount;
    struct held_access *held; /* committed, but not complete */
    size_t held_count;
    size_t held_capacity;
};

struct live_log {
    struct checkpoint_writer *writer;
    struct shadow shadow;
    struct race_directory *directory;
    struct race_log_setup race_setup;
    struct call_log calls;
    struct slice *slices; /* each core's latest, which may still grow */
    uint32_t cores;
    struct logged_thread **threads;
    size_t thread_count;
    size_t thread_capacity;
};

static void write_race(void *writer, uint32_t thread, const struct race *race)
{
    checkpoint_write_race(writer, thread, race);
}

struct live_log *live_log_create(const char *directory, const struct recording_setup *setup,
                                 struct error *error)
{
    struct checkpoint_writer *writer = checkpoint_writer_create(directory, setup, error);
    if (!writer)
        return NULL;
    struct live_log *log = alloc_zeroed(1, sizeof *log);
    log->writer = log->shadow.writer = log->calls.writer = writer;
    log->directory = race_directory_create(SPARE_SHARERS);
    log->race_setup =
        (struct race_log_setup){setup->bloom_bits, setup->bloom_window, write_race, writer};
    log->cores = setup->processors;
    log->slices = alloc_zeroed(log->cores, sizeof *log->slices);
    return log;
}

struct checkpoint_writer *live_log_writer(const struct live_log *log)
{
    return log ? log->writer : NULL;
}

static void write_slice(struct live_log *log, uint32_t core)
{
    if (log->slices[core].end_icount)
        checkpoint_write_slice(log->writer, core, &log->slices[core]);
}

bool live_log_finish(struct live_log *log, struct program_end end, struct error *error)
{
    if (!log)
        return true;
    for (uint32_t core = 0; core < log->cores; core++)
        write_slice(log, core);
    return checkpoint_writer_finish(log->writer, end, error);
}

void live_log_destroy(struct live_log *log)
{
    if (!log)
        return;
    checkpoint_writer_destroy(log->writer);
    race_directory_destroy(log->directory);
    for (size_t id = 0; id < log->thread_count; id++) {
        race_log_release(&log->threads[id]->races.log);
        call_log_abandon(&log->threads[id]->caller);
        free(log->threads[id]->held);
        free(log->threads[id]);
    }
    shadow_release(&log->shadow);
    free(log->threads);
    free(log->slices);
    free(log);
}

struct logged_thread *live_log_thread(struct live_log *log, const struct x86_cpu *cpu,
                                      const struct logged_thread *parent)
{
    if (!log)
        return NULL;
    struct thread_start start = {.parent = parent ? parent->pace.id : NO_THREAD,
                                 .parent_icount = parent ? parent->pace.icount : 0};
    x86_cpu_export(cpu, start.words);
    uint32_t id = checkpoint_begin_thread(log->writer, &start);

    struct logged_thread *thread = alloc_zeroed(1, sizeof *thread);
    thread->log = log;
    thread->pace.id = id;
    thread->races.log = (struct race_log){.setup = &log->race_setup, .thread = id};
    thread->caller.pace = &thread->pace;
    race_directory_add_thread(log->directory, &thread->races);
    state_log_start(&thread->state, log->writer, id);
    log->threads = alloc_reserve(log->threads, &log->thread_capacity, log->thread_count + 1,
                                 sizeof(struct logged_thread *));
    return log->threads[log->thread_count++] = thread;
}

/* A system call completes off a core, and so goes into the thread's next slice. */
static void advance(struct logged_thread *thread, uint64_t icount)
{
    struct live_log *log = thread->log;
    struct paced_thread *pace = &thread->pace;
    if (icount == pace->icount)
        return;
    struct slice *slice = &log->slices[pace->processor];
    if (slice->thread != pace->id || slice->end_icount != pace->icount) {
        write_slice(log, pace->processor);
        *slice = (struct slice){.thread = pace->id, .start_icount = pace->icount};
    }
    slice->end_icount = pace->icount = icount;
    call_log_note_turn(&log->calls, &thread->caller);
}

void live_log_end_thread(struct logged_thread *thread, const struct x86_cpu *cpu,
                         enum thread_end end)
{
    if (!thread)
        return;
    advance(thread, cpu->icount);
    race_log_finish(&thread->races.log, cpu->mcount);
    state_log_digest(&thread->state, cpu);
    checkpoint_end_thread(thread->log->writer, thread->pace.id,
                          &(struct thread_totals){cpu->icount, cpu->mcount, thread->loads, end});
}

/* The race directory takes an access a line at a time. */
void live_log_access(struct logged_thread *thread, const struct committed_access *access,
                     uint64_t icount, bool in_spin)
{
    for (unsigned done = 0; thread && done < access->size;) {
        uint64_t address = access->address + done;
        unsigned size = race_bytes_in_line(address, access->size - done);
        thread->held = alloc_reserve(thread->held, &thread->held_capacity, thread->held_count + 1,
                                     sizeof *thread->held);
        struct held_access *held = &thread->held[thread->held_count++];
        held->access =
            (struct race_access){address, access->mcount, size, access->is_write, in_spin};
        held->icount = icount;
        memcpy(held->bytes, access->value.b + done, size);
        done += size;
    }
}

void live_log_instruction(struct logged_thread *thread, const struct x86_cpu *cpu)
{
    if (thread && cpu->icount >= thread->state.next_digest_icount)
        state_log_digest(&thread->state, cpu);
}

static void note(struct logged_thread *thread, struct shadow_page *page,
                 const struct race_access *access)
{
    struct race_directory *directory = thread->log->directory;
    race_directory_note(directory, race_directory_sharer(directory, &page->races, &thread->races),
                        access);
}

/* Only an operation's first access may bring its neighbours along: replay applies an update before
 * all of them. */
static void log_update(struct logged_thread *thread, struct shadow_page *page,
                       const struct held_access *load, bool is_first)
{
    const struct race_access *access = &load->access;
    bool is_current = memcmp(host_pointer(access->address), load->bytes, access->size) == 0;
    struct data_update update = {access->mcount, shadow_refresh(page, access->address, access->size,
                                                                is_first && is_current)};
    memcpy(page->bytes + access->address % PAGE_BYTES, load->bytes, access->size);
    checkpoint_write_data_update(thread->log->writer, thread->pace.id, &update);

    struct race_access write = {.mcount = access->mcount, .is_write = true};
    uint64_t end = update.update.address + update.update.length;
    for (write.address = update.update.address; write.address < end; write.address += write.size) {
        write.size = race_bytes_in_line(write.address, end - write.address);
        note(thread, page, &write);
    }
}

static void log_access(struct logged_thread *thread, const struct held_access *held)
{
    const struct race_access *access = &held->access;
    struct shadow_page *page = shadow_find(&thread->log->shadow, access->address);
    if (!page)
        page = shadow_add(&thread->log->shadow, access->address);
    uint8_t *shadowed = page->bytes + access->address % PAGE_BYTES;
    if (access->is_write) {
        memcpy(shadowed, held->bytes, access->size);
    } else {
        bool is_first = access->mcount != thread->last_load_mcount;
        thread->loads += is_first;
        thread->last_load_mcount = access->mcount;
        if (memcmp(shadowed, held->bytes, access->size) != 0)
            log_update(thread, page, held, is_first);
    }
    note(thread, page, access);
}

void live_log_progress(struct logged_thread *thread, const struct x86_cpu *cpu, uint64_t mcount,
                       uint32_t core)
{
    if (!thread)
        return;
    size_t done = 0;
    while (done < thread->held_count && thread->held[done].access.mcount <= mcount)
        log_access(thread, &thread->held[done++]);
    if (done) {
        thread->held_count -= done;
        memmove(thread->held, thread->held + done, thread->held_count * sizeof *thread->held);
        thread->races.completed_mcount = mcount;
        race_log_advance(&thread->races.log, mcount);
        race_directory_trim(thread->log->directory);
    }
    thread->pace.processor = core;
    advance(thread, thread->held_count ? thread->held[0].icount : cpu->icount);
}

void live_log_stop(struct logged_thread *thread, struct code_tracker *code)
{
    if (!thread || !thread->has_run)
        return;
    thread->has_run = false;
    thread->held_count = 0; /* any that are left belong to an instruction that faulted */
    code_tracker_catch_up(code, thread->pace.id, thread->resumed_icount, &thread->code_version);
}

void live_log_resume(struct logged_thread *thread, const struct x86_cpu *cpu)
{
    if (!thread)
        return;
    thread->has_run = true;
    thread->resumed_icount = cpu->icount;
}

void live_log_call_begins(struct logged_thread *thread, uint32_t number)
{
    if (!thread)
        return;
    thread->in_call = true;
    call_log_begin(&thread->log->calls, &thread->caller, number);
}

void live_log_call_wakes(struct logged_thread *thread, uint32_t waker)
{
    if (thread)
        call_log_wake(&thread->log->calls, &thread->caller, waker);
}

void live_log_change(struct logged_thread *thread, const struct x86_cpu *before,
                     const struct x86_cpu *after, unsigned length)
{
    if (!thread)
        return;
    if (thread->in_call)
        call_log_complete(&thread->log->calls, &thread->caller, before->icount);
    thread->in_call = false;
    struct x86_cpu replayed = *before;
    replayed.pc += length;
    replayed.icount = after->icount;
    state_log_update(&thread->state, &replayed, after,
                     length ? CHANGE_BY_INSTRUCTION : CHANGE_BY_SIGNAL);
}
