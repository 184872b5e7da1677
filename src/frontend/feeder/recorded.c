/* Follows each thread's events and digests. A recorded thread never traps: whatever stopped it when
 * it was recorded is an event, and the core stops there before it could find out. */
#include "frontend/feeder/recorded.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "frontend/checkpoint/code_view.h"
#include "frontend/checkpoint/follow.h"
#include "frontend/feeder/logged_calls.h"

/* Each thread that is alive keeps every thread's icount for its stalls: here, 1 GiB of them. */
#define ALIVE_TIMES_ALL_LIMIT (UINT64_C(1) << 26)

struct recorded {
    struct feeder feeder; /* first, for recorded_of */
    struct replay_rules rules;
    struct shared_code *code;
    uint64_t threads_alive;
};

struct followed_thread {
    struct feeder_thread thread; /* first, for followed_of */
    struct code_view *view;
    struct log_cursor *events;
    const struct thread_event *event;
    struct logged_calls calls;
    struct log_cursor *digests;
    const struct digest_entry *next_digest;
};

static struct recorded *recorded_of(struct feeder *feeder)
{
    return (struct recorded *)feeder;
}

static struct followed_thread *followed_of(struct feeder_thread *thread)
{
    return (struct followed_thread *)thread;
}

static void diverged(const struct feeder_thread *thread, const char *cause)
{
    follow_diverged(thread->feeder->checkpoint, thread->id, &thread->cpu, thread->feeder->error,
                    "%s", cause);
}

static void destroy(struct feeder *feeder)
{
    shared_code_destroy(recorded_of(feeder)->code);
    feeder_release(feeder);
    free(feeder);
}

static bool read_image(struct feeder *feeder, uint64_t address, void *bytes, size_t size)
{
    return image_read(&feeder->image, address, bytes, size);
}

static void write_image(struct feeder_thread *thread, uint64_t address, const void *bytes,
                        size_t size)
{
    if (!image_write(&thread->feeder->image, address, bytes, size))
        diverged(thread, "a recent store lies outside the recorded memory");
}

static void read_digest(struct followed_thread *followed)
{
    followed->next_digest = log_next_digest(followed->digests, followed->thread.feeder->error);
    followed->thread.next_check_icount =
        followed->next_digest ? followed->next_digest->icount : UINT64_MAX;
}

static void verify_digest(struct feeder_thread *thread, const struct x86_instruction *instruction)
{
    (void)instruction;
    follow_digest(thread->feeder->checkpoint, thread->id, &thread->cpu,
                  followed_of(thread)->next_digest, &thread->digest, thread->feeder->error);
    read_digest(followed_of(thread));
}

static struct feeder_thread *start_thread(struct feeder *feeder, uint32_t id)
{
    struct recorded *recorded = recorded_of(feeder);
    const struct thread_start *start = &checkpoint_manifest(feeder->checkpoint)->threads[id].start;
    if (start->parent != NO_THREAD && feeder->icounts[start->parent] < start->parent_icount) {
        feeder_set_alarm(feeder, &(struct log_wait){STALL_AFTER_SYSCALL, true, start->parent,
                                                    start->parent_icount});
        return NULL;
    }
    if (recorded->threads_alive >= ALIVE_TIMES_ALL_LIMIT / feeder->thread_limit) {
        error_set(feeder->error, ERROR_BAD_INPUT,
                  "%s: more than %u of its %u threads are alive at once, the most that can be "
                  "simulated; record fewer threads",
                  checkpoint_directory(feeder->checkpoint), (unsigned)recorded->threads_alive,
                  feeder->thread_limit);
        return NULL;
    }
    recorded->threads_alive++;
    struct followed_thread *followed = alloc_aligned(1, sizeof *followed);
    struct feeder_thread *thread = &followed->thread;
    thread->feeder = feeder;
    thread->id = id;
    follow_start(&thread->cpu, start);
    order_open(thread, !recorded->rules.ignore_races);
    followed->view = code_view_create(recorded->code);
    followed->events = log_cursor_open(feeder->checkpoint, LOG_EVENTS, id);
    followed->event = log_next_event(followed->events, feeder->error);
    followed->calls = (struct logged_calls){.icounts = feeder->icounts,
                                            .causal = recorded->rules.causal_syscalls};
    followed->digests = log_cursor_open(feeder->checkpoint, LOG_DIGESTS, id);
    read_digest(followed);
    if (!thread->next_check_icount) /* a thread that never ran has a digest at icount 0 */
        verify_digest(thread, NULL);
    return thread;
}

static void end_thread(struct feeder_thread *thread)
{
    struct followed_thread *followed = followed_of(thread);
    recorded_of(thread->feeder)->threads_alive--;
    order_close(&thread->order);
    calls_release(&followed->calls);
    log_cursor_close(followed->events);
    log_cursor_close(followed->digests);
    code_view_destroy(followed->view);
    free(followed);
}

static void report_trap(const struct feeder_thread *thread)
{
    if (thread->trap.kind == TRAP_FETCH)
        follow_obstacle(thread->feeder->checkpoint, thread->id, &thread->cpu, thread->code,
                        thread->feeder->error);
    else if (thread->trap.kind == TRAP_READ)
        diverged(thread, "a load lies outside the recorded memory");
    else if (thread->trap.kind == TRAP_WRITE)
        diverged(thread, "a store lies outside the recorded memory");
    else
        diverged(thread, "the instruction faults");
}

static enum crossing cross_event(struct followed_thread *followed, struct log_wait *wait)
{
    const struct thread_event *event = followed->event;
    switch (event->kind) {
    case EVENT_REGISTERS:
        follow_register_update(&followed->thread.cpu, &event->registers);
        break;
    case EVENT_CODE:
        code_view_update(followed->view, &event->code, followed->thread.feeder->error);
        break;
    case EVENT_SYSTEM_CALL:
        return calls_cross(&followed->calls, &event->call,
                           feeder_note_call(&followed->thread, event->call.number), wait);
    }
    return CROSSING_DONE;
}

static enum crossing cross(struct feeder_thread *thread, struct log_wait *wait)
{
    if (thread->trap.kind != TRAP_NONE) {
        report_trap(thread);
        return CROSSING_END;
    }
    struct followed_thread *followed = followed_of(thread);
    enum crossing result = CROSSING_DONE;
    while (followed->event && followed->event->icount == thread->cpu.icount) {
        enum crossing step = cross_event(followed, wait);
        if (step == CROSSING_WAIT)
            return step;
        if (step == CROSSING_WOKEN)
            result = step;
        followed->event = log_next_event(followed->events, thread->feeder->error);
    }
    const struct manifest *manifest = checkpoint_manifest(thread->feeder->checkpoint);
    uint64_t end = manifest->threads[thread->id].totals.instructions;
    thread->boundary = followed->event ? followed->event->icount : end;
    thread->code = code_view_cache(followed->view);
    return thread->cpu.icount == end ? CROSSING_END : result;
}

static const struct symbol *find_symbol(struct feeder *feeder, uint64_t pc)
{
    return symbol_table_find(&checkpoint_manifest(feeder->checkpoint)->symbols, pc);
}

static const struct feeder_source source = {
    .destroy = destroy,
    .read = read_image,
    .find_symbol = find_symbol,
    .commit = verify_digest,
    .start_thread = start_thread,
    .end_thread = end_thread,
    .write = write_image,
    .cross = cross,
};

struct feeder *recorded_feeder_create(struct checkpoint *checkpoint, struct replay_rules rules,
                                      struct error *error)
{
    struct recorded *recorded = alloc_zeroed(1, sizeof *recorded);
    struct feeder *feeder = &recorded->feeder;
    feeder_init(feeder, &source, checkpoint_manifest(checkpoint)->thread_count, error);
    feeder->checkpoint = checkpoint;
    feeder->thread_count = feeder->thread_limit;
    recorded->rules = rules;
    if (image_load(&feeder->image, checkpoint, LOG_DATA_IMAGE, error))
        recorded->code = shared_code_load(checkpoint, error);
    if (recorded->code)
        return feeder;
    destroy(feeder);
    return NULL;
}
