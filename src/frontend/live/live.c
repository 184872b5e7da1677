#include "frontend/live/live.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "frontend/live/state.h"
#include "frontend/record/recorder.h"

void live_add_thread(struct live *live, const struct running_thread *parent)
{
    uint32_t id = live->feeder.thread_count++;
    struct running_thread *running = alloc_aligned(1, sizeof *running);
    running->guest = process_thread(live->process, id);
    running->trace_sum = running->guest->cpu.trace_sum;
    running->log = live_log_thread(live->log, &running->guest->cpu, parent ? parent->log : NULL);
    running->thread = (struct feeder_thread){
        .cpu = running->guest->cpu,
        .feeder = &live->feeder,
        .id = id,
        .code = code_tracker_blocks(live->code),
        .boundary = UINT64_MAX,
        .is_live = true,
        .order.look_ahead_mcount = UINT64_MAX,
    };
    if (running->guest->state == PROCESS_THREAD_BLOCKED) { /* since before the region */
        const struct x86_cpu *cpu = &running->guest->cpu;
        running->call_length = x86_block_at(running->thread.code, cpu->pc)->bytes;
        live_log_call_begins(running->log, cpu->registers[X86_RAX].d[0]);
    }
    live->threads[id] = running;
    live->feeder.alarm = true;
}

static struct feeder_thread *start_thread(struct feeder *feeder, uint32_t id)
{
    return &live_of(feeder)->threads[id]->thread;
}

static enum thread_end how_it_ended(const struct process_thread *guest)
{
    if (guest->state == PROCESS_THREAD_EXITED)
        return THREAD_EXITED;
    return guest->state == PROCESS_THREAD_BLOCKED ? THREAD_BLOCKED : THREAD_RUNNING;
}

static void end_thread(struct feeder_thread *thread)
{
    struct live *live = live_of(thread->feeder);
    struct running_thread *running = running_of(thread);
    live_log_end_thread(running->log, &thread->cpu, how_it_ended(running->guest));
    running->guest->cpu = thread->cpu; /* the program may run on */
    live->instructions += thread->cpu.icount;
    live->threads[thread->id] = NULL;
    free(running);
}

static void commit_access(struct feeder_thread *thread, const struct committed_access *access)
{
    struct running_thread *running = running_of(thread);
    if (!access->is_write) {
        running->last_load = *access;
        running->flags_at_last_load = thread->cpu.flags;
    }
    bool in_spin = spin_counter_access(&running->spin, access);
    if (running->log)
        live_log_access(running->log, access, thread->cpu.icount, in_spin);
}

static void commit(struct feeder_thread *thread, const struct x86_instruction *instruction)
{
    struct running_thread *running = running_of(thread);
    running->trace_sum = thread->digest = thread->cpu.trace_sum;
    if (instruction && thread->cpu.pc <= instruction->pc)
        thread->spin_instructions += spin_counter_loop(&running->spin, &thread->cpu);
    if (running->log)
        live_log_instruction(running->log, &thread->cpu);
}

static void publish(struct feeder_thread *thread, uint64_t mcount, uint32_t core)
{
    struct running_thread *running = running_of(thread);
    running->guest->processor = core;
    if (running->log)
        live_log_progress(running->log, &thread->cpu, mcount, core);
}

static void set_time(struct feeder *feeder, uint64_t nanoseconds, uint64_t time_stamp)
{
    struct live *live = live_of(feeder);
    if (live->has_ended)
        return;
    process_set_time(live->process, live->start_nanoseconds + nanoseconds,
                     live->start_cycles + time_stamp);
    live_notice_changes(live);
}

static uint64_t next_deadline(struct feeder *feeder, bool all_blocked)
{
    struct live *live = live_of(feeder);
    if (live->has_ended)
        return UINT64_MAX;
    const struct process_thread *woken = all_blocked ? process_wait(live->process) : NULL;
    if (woken) {
        live_wake(live, woken);
        return 0;
    }
    uint64_t deadline = process_next_deadline(live->process);
    return deadline == UINT64_MAX ? deadline
                                  : deadline - min_u64(deadline, live->start_nanoseconds);
}

static const struct symbol *find_symbol(struct feeder *feeder, uint64_t pc)
{
    struct live *live = live_of(feeder);
    return function_finder_find(&live->functions, process_address_space(live->process), pc);
}

static void destroy(struct feeder *feeder)
{
    struct live *live = live_of(feeder);
    address_space_observe(process_address_space(live->process), NULL, NULL);
    code_tracker_destroy(live->code);
    live_log_destroy(live->log);
    for (uint32_t id = 0; id < feeder->thread_count; id++)
        free(live->threads[id]);
    free(live->threads);
    free(live->stale_code);
    function_finder_release(&live->functions);
    feeder_release(feeder);
    free(live);
}

static const struct feeder_source source = {
    .destroy = destroy,
    .read = live_read,
    .find_symbol = find_symbol,
    .commit = commit,
    .start_thread = start_thread,
    .end_thread = end_thread,
    .write = live_write,
    .cross = live_cross,
    .check_write = live_check_write,
    .try_atomic = live_try_atomic,
    .commit_access = commit_access,
    .publish = publish,
    .quieten = live_drop_stale_code,
    .set_time = set_time,
    .next_deadline = next_deadline,
};

/* Every store to a writable page of code is looked at anyway. */
static void ignore_watch(void *context)
{
    (void)context;
}

static bool set_up(struct live *live, const char *record_directory, struct error *error)
{
    if (record_directory) {
        live->log = live_log_create(record_directory, &live->session->setup, error);
        if (!live->log)
            return false;
    }
    process_end_opening(live->process);
    struct address_space *space = process_address_space(live->process);
    address_space_observe(space, live_mapping_changed, live);
    live->code = code_tracker_create(space, live_log_writer(live->log), ignore_watch, NULL, error);
    if (live->code)
        region_guide_watch(live->session->guide, code_tracker_blocks(live->code));
    return live->code;
}

struct feeder *live_feeder_create(struct live_session *session, const char *record_directory,
                                  struct error *error)
{
    struct live *live = alloc_zeroed(1, sizeof *live);
    feeder_init(&live->feeder, &source, PROCESS_MAX_THREADS, error);
    live->session = session;
    live->process = session->process;
    live->start_nanoseconds = process_nanoseconds(live->process);
    live->start_cycles = process_cycles(live->process);
    live->threads = alloc_zeroed(PROCESS_MAX_THREADS, sizeof(struct running_thread *));
    if (!set_up(live, record_directory, error)) {
        destroy(&live->feeder);
        return NULL;
    }
    while (live->feeder.thread_count < process_thread_count(live->process))
        live_add_thread(live, NULL);
    return &live->feeder;
}

bool live_finish(struct feeder *feeder, struct error *error)
{
    struct live *live = live_of(feeder);
    struct sample sample = {.warmup_instructions = live->session->plan->warmup};
    if (live->log) {
        code_tracker_write_symbols(live->code);
        checkpoint_write_sample(live_log_writer(live->log), &sample);
    }
    return region_guide_leave(live->session->guide, live->instructions, error) &&
           live_log_finish(live->log, record_end_of(live->process), error);
}
