/* Threads run on demand. One that must wait hands over to the thread that it waits for, and gets
 * its turn back when that has done enough. The waiting threads so form a stack, of which only the
 * top runs. A switch costs the same for any number of threads, and a thread that would enter the
 * stack twice has closed a cycle.
 *
 * A thread runs freely up to the cut. Beyond it, it does just what its waiter needs, so the replay
 * stops at the least cut that holds the given one and that the logs allow. */
#include "frontend/replay/replay.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/replay/thread.h"

enum {
    PROGRESS_INSTRUCTIONS = 1 << 20,
    LISTED_WAITS = 16,
};

struct slot {
    struct replay_thread *thread; /* NULL before its start and after its end */
    uint32_t waiter;              /* the thread below it in the stack, or NO_THREAD */
    bool stacked;
    bool ended;
    struct replay_counts counts; /* as of its last pause */
    uint64_t digest;
};

/* A thread at the start of a stretch. */
struct saved_slot {
    struct replay_counts counts;
    bool was_alive;
    bool had_ended;
    uint64_t words[X86_STATE_WORDS];
};

struct replay {
    struct replay_machine machine;
    const struct manifest *manifest;
    struct slot *slots;
    struct saved_slot *saved_slots; /* NULL until a stretch may rewind */
    const uint64_t *cut;            /* where to stop, or NULL for the end */
    struct progress *progress;
    uint64_t instructions;
    uint64_t next_progress;
};

static bool may_start(const struct replay *replay, uint32_t id)
{
    const struct thread_start *start = &replay->manifest->threads[id].start;
    if (start->parent == NO_THREAD)
        return true;
    const struct slot *parent = &replay->slots[start->parent];
    return parent->ended || (parent->thread && parent->thread->cpu.icount >= start->parent_icount);
}

/* For a thread that is not yet started or has paused to wait: whom for, or NO_THREAD by now. */
static uint32_t awaited(const struct replay *replay, uint32_t id)
{
    const struct replay_thread *thread = replay->slots[id].thread;
    if (!thread)
        return may_start(replay, id) ? NO_THREAD : replay->manifest->threads[id].start.parent;
    return race_is_satisfied(&replay->machine, thread->next_race)
               ? NO_THREAD
               : thread->next_race->remote_thread;
}

static void describe_wait(const struct replay *replay, uint32_t id)
{
    struct error *error = replay->machine.error;
    const struct replay_thread *thread = replay->slots[id].thread;
    if (!thread) {
        const struct thread_start *start = &replay->manifest->threads[id].start;
        error_append(error, "\n  thread %u waits for thread %u to create it at icount %" PRIu64, id,
                     start->parent, start->parent_icount);
        return;
    }
    const struct race *race = thread->next_race;
    error_append(error,
                 "\n  thread %u, at icount %" PRIu64 ", PC 0x%" PRIx64
                 ", waits for thread %u to complete memory operation %" PRIu64 " (it is at %" PRIu64
                 ")",
                 id, thread->cpu.icount, thread->cpu.pc, race->remote_thread, race->remote_mcount,
                 replay->machine.mcounts[race->remote_thread]);
}

static bool report_cycle(const struct replay *replay, uint32_t first)
{
    error_set(replay->machine.error, ERROR_FAILED,
              "%s: deadlock: the logs make threads wait for each other, so no execution fits them; "
              "record the checkpoint again",
              checkpoint_directory(replay->machine.checkpoint));
    uint32_t id = first;
    unsigned count = 0;
    do {
        if (++count <= LISTED_WAITS)
            describe_wait(replay, id);
        id = awaited(replay, id);
    } while (id != first);
    if (count > LISTED_WAITS)
        error_append(replay->machine.error, "\n  and %u more", count - LISTED_WAITS);
    return false;
}

static void count_instructions(struct replay *replay, uint64_t count)
{
    replay->instructions += count;
    if (replay->progress && replay->instructions >= replay->next_progress) {
        progress_update(replay->progress, replay->instructions);
        replay->next_progress = replay->instructions + PROGRESS_INSTRUCTIONS;
    }
}

static bool is_at_cut(const struct replay *replay, uint32_t id)
{
    const struct slot *slot = &replay->slots[id];
    return slot->ended || (replay->cut && slot->counts.icount >= replay->cut[id]);
}

static struct x86_limits goal_of(const struct replay *replay, uint32_t id)
{
    if (!is_at_cut(replay, id))
        return (struct x86_limits){replay->cut ? replay->cut[id] : UINT64_MAX, UINT64_MAX};
    uint32_t waiter = replay->slots[id].waiter;
    const struct replay_thread *thread = replay->slots[waiter].thread;
    if (thread)
        return (struct x86_limits){UINT64_MAX, thread->next_race->remote_mcount};
    return (struct x86_limits){replay->manifest->threads[waiter].start.parent_icount, UINT64_MAX};
}

static bool has_done_enough(const struct replay *replay, uint32_t id)
{
    uint32_t waiter = replay->slots[id].waiter;
    return waiter == NO_THREAD ? is_at_cut(replay, id) : awaited(replay, waiter) == NO_THREAD;
}

/* Runs a thread for a while. */
static enum replay_pause take_turn(struct replay *replay, uint32_t id, struct x86_limits goal)
{
    struct slot *slot = &replay->slots[id];
    if (!slot->thread) {
        if (!may_start(replay, id))
            return REPLAY_WAITING;
        slot->thread = replay_thread_start(&replay->machine, id);
    }
    struct replay_thread *thread = slot->thread;
    goal.icount = min_u64(goal.icount, thread->cpu.icount + PROGRESS_INSTRUCTIONS);
    enum replay_pause pause = replay_thread_run(thread, goal);
    count_instructions(replay, thread->cpu.icount - slot->counts.icount);
    slot->counts = (struct replay_counts){thread->cpu.icount, thread->cpu.mcount, thread->loads};
    slot->digest = thread->digest;
    if (pause == REPLAY_ARRIVED && is_at_cut(replay, id))
        replay_thread_offer_digest(thread);
    if (pause == REPLAY_ENDED) {
        replay_thread_destroy(thread);
        slot->thread = NULL;
        slot->ended = true;
    }
    return pause;
}

static uint32_t push(struct replay *replay, uint32_t id, uint32_t waiter)
{
    replay->slots[id].stacked = true;
    replay->slots[id].waiter = waiter;
    return id;
}

static bool run_to_cut(struct replay *replay, uint32_t id)
{
    for (uint32_t top = push(replay, id, NO_THREAD); top != NO_THREAD;) {
        enum replay_pause pause = take_turn(replay, top, goal_of(replay, top));
        if (pause == REPLAY_FAILED)
            return false;
        if (pause == REPLAY_ENDED || has_done_enough(replay, top)) {
            replay->slots[top].stacked = false;
            top = replay->slots[top].waiter;
        } else if (pause == REPLAY_WAITING) {
            uint32_t next = awaited(replay, top);
            if (replay->slots[next].stacked)
                return report_cycle(replay, next);
            top = push(replay, next, top);
        }
    }
    return true;
}

bool replay_run_to(struct replay *replay, const uint64_t *icounts)
{
    replay->cut = icounts;
    for (uint32_t id = 0; id < replay->manifest->thread_count; id++)
        if (!is_at_cut(replay, id) && !run_to_cut(replay, id))
            return false;
    return true;
}

bool replay_run_to_end(struct replay *replay)
{
    return replay_run_to(replay, NULL);
}

bool replay_run_thread(struct replay *replay, uint32_t thread, uint64_t icount)
{
    replay->cut = NULL;
    return replay->slots[thread].ended ||
           take_turn(replay, thread, (struct x86_limits){icount, UINT64_MAX}) != REPLAY_FAILED;
}

void replay_trace(struct replay *replay, replay_tracer *tracer, void *context)
{
    replay->machine.tracer = tracer;
    replay->machine.tracer_context = context;
}

struct replay *replay_create(struct checkpoint *checkpoint, struct progress *progress,
                             struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct replay *replay = alloc_zeroed(1, sizeof *replay);
    *replay = (struct replay){
        .machine = {checkpoint, .mcounts = alloc_zeroed(manifest->thread_count, sizeof(uint64_t)),
                    .error = error, .verifies = true},
        .manifest = manifest,
        .slots = alloc_zeroed(manifest->thread_count, sizeof(struct slot)),
        .progress = progress,
    };
    struct replay_machine *machine = &replay->machine;
    machine->code = shared_code_load(checkpoint, error);
    if (machine->code && image_load(&machine->memory, checkpoint, LOG_DATA_IMAGE, error))
        return replay;
    replay_destroy(replay);
    return NULL;
}

void replay_destroy(struct replay *replay)
{
    if (!replay)
        return;
    for (uint32_t id = 0; id < replay->manifest->thread_count; id++)
        replay_thread_destroy(replay->slots[id].thread);
    image_release(&replay->machine.memory);
    image_release(&replay->machine.touched);
    shared_code_destroy(replay->machine.code);
    free(replay->machine.mcounts);
    free(replay->machine.accesses);
    map_clear(&replay->machine.saved_pages, free);
    free(replay->saved_slots);
    free(replay->slots);
    free(replay);
}

bool replay_checkpoint(struct checkpoint *checkpoint, struct progress *progress,
                       struct replay_result *results, struct error *error)
{
    struct replay *replay = replay_create(checkpoint, progress, error);
    bool done = replay && replay_run_to_end(replay);
    for (uint32_t id = 0; done && id < replay->manifest->thread_count; id++)
        results[id] =
            (struct replay_result){replay->slots[id].counts.icount, replay->slots[id].digest};
    replay_destroy(replay);
    return done;
}

struct replay_counts replay_counts(const struct replay *replay, uint32_t thread)
{
    return replay->slots[thread].counts;
}

void replay_state(const struct replay *replay, uint32_t thread, uint64_t words[X86_STATE_WORDS])
{
    const struct thread_start *start = &replay->manifest->threads[thread].start;
    if (replay->slots[thread].thread)
        x86_cpu_export(&replay->slots[thread].thread->cpu, words);
    else
        memcpy(words, start->words, sizeof start->words);
}

static void code_fetched(void *context, uint64_t address, const uint8_t *initial,
                         const uint8_t *own)
{
    const struct replay_machine *machine = context;
    const struct replay_thread *thread = machine->running;
    machine->observer->code_page(machine->observer->context, thread->id, address, initial,
                                 thread->had_own_code ? own : NULL);
}

static void save_slots(struct replay *replay)
{
    uint32_t count = replay->manifest->thread_count;
    replay->saved_slots = alloc_resize(replay->saved_slots, count, sizeof *replay->saved_slots);
    for (uint32_t id = 0; id < count; id++) {
        const struct slot *slot = &replay->slots[id];
        replay->saved_slots[id] =
            (struct saved_slot){slot->counts, slot->thread != NULL, .had_ended = slot->ended};
        replay_state(replay, id, replay->saved_slots[id].words);
    }
}

void replay_rewind(struct replay *replay)
{
    struct replay_machine *machine = &replay->machine;
    const struct map *pages = &machine->saved_pages;
    for (size_t i = 0; i < pages->capacity; i++)
        if (pages->slots[i].value)
            image_write(&machine->memory, pages->slots[i].key, pages->slots[i].value, PAGE_BYTES);
    for (uint32_t id = 0; id < replay->manifest->thread_count; id++) {
        struct slot *slot = &replay->slots[id];
        const struct saved_slot *saved = &replay->saved_slots[id];
        replay->instructions -= slot->counts.icount - saved->counts.icount;
        replay_thread_destroy(slot->thread);
        *slot = (struct slot){.counts = saved->counts, .ended = saved->had_ended};
        machine->mcounts[id] = saved->counts.mcount;
        if (saved->was_alive) {
            slot->thread = replay_thread_start(machine, id);
            replay_thread_jump(slot->thread, saved->words, saved->counts);
        }
    }
}

bool replay_observe(struct replay *replay, const struct replay_observer *observer)
{
    struct replay_machine *machine = &replay->machine;
    machine->verifies = false;
    machine->observer = observer;
    image_release(&machine->touched);
    shared_code_observe(machine->code, observer ? code_fetched : NULL, machine);
    if (!observer)
        return true;
    map_clear(&machine->saved_pages, free);
    if (observer->may_rewind)
        save_slots(replay);
    for (uint32_t id = 0; id < replay->manifest->thread_count; id++)
        if (replay->slots[id].thread)
            replay_thread_rebase(replay->slots[id].thread);
    return image_create_empty(&machine->touched, machine->error);
}
