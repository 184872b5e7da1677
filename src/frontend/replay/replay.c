/* Threads run on demand. One that must wait hands over to the thread that it waits for, and gets
 * its turn back when that has done enough. The waiting threads so form a stack, of which only the
 * top runs. A switch costs the same for any number of threads, and a thread that would enter the
 * stack twice has closed a cycle. */
#include "frontend/replay/replay.h"

#include <inttypes.h>
#include <stdlib.h>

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
};

struct replay {
    struct replay_machine machine;
    const struct manifest *manifest;
    struct slot *slots;
    struct replay_result *results;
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

/* Runs a thread until it waits or ends. False on failure. */
static bool take_turn(struct replay *replay, uint32_t id)
{
    struct slot *slot = &replay->slots[id];
    if (!slot->thread) {
        if (!may_start(replay, id))
            return true;
        slot->thread = replay_thread_start(&replay->machine, id);
    }
    enum replay_pause pause = REPLAY_BUDGET_SPENT;
    while (pause == REPLAY_BUDGET_SPENT) {
        uint64_t before = slot->thread->cpu.icount;
        pause = replay_thread_run(slot->thread, PROGRESS_INSTRUCTIONS);
        count_instructions(replay, slot->thread->cpu.icount - before);
    }
    if (pause == REPLAY_ENDED) {
        replay->results[id] =
            (struct replay_result){slot->thread->cpu.icount, slot->thread->digest};
        replay_thread_destroy(slot->thread);
        slot->thread = NULL;
        slot->ended = true;
    }
    return pause != REPLAY_FAILED;
}

static uint32_t push(struct replay *replay, uint32_t id, uint32_t waiter)
{
    replay->slots[id].stacked = true;
    replay->slots[id].waiter = waiter;
    return id;
}

static bool run_to_end(struct replay *replay, uint32_t id)
{
    for (uint32_t top = push(replay, id, NO_THREAD); top != NO_THREAD;) {
        if (!take_turn(replay, top))
            return false;
        struct slot *slot = &replay->slots[top];
        if (slot->ended ||
            (slot->waiter != NO_THREAD && awaited(replay, slot->waiter) == NO_THREAD)) {
            slot->stacked = false;
            top = slot->waiter;
            continue;
        }
        uint32_t next = awaited(replay, top);
        if (replay->slots[next].stacked)
            return report_cycle(replay, next);
        top = push(replay, next, top);
    }
    return true;
}

static bool run_threads(struct replay *replay)
{
    for (uint32_t id = 0; id < replay->manifest->thread_count; id++)
        if (!replay->slots[id].ended && !run_to_end(replay, id))
            return false;
    return true;
}

bool replay_checkpoint(struct checkpoint *checkpoint, struct progress *progress,
                       struct replay_result *results, struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct replay replay = {
        .machine = {checkpoint, .mcounts = alloc_zeroed(manifest->thread_count, sizeof(uint64_t)),
                    .error = error},
        .manifest = manifest,
        .slots = alloc_zeroed(manifest->thread_count, sizeof(struct slot)),
        .results = results,
        .progress = progress,
    };
    struct replay_machine *machine = &replay.machine;
    machine->code = shared_code_load(checkpoint, error);
    bool done = machine->code && image_load(&machine->memory, checkpoint, LOG_DATA_IMAGE, error) &&
                run_threads(&replay);

    for (uint32_t id = 0; id < manifest->thread_count; id++)
        replay_thread_destroy(replay.slots[id].thread);
    image_release(&machine->memory);
    shared_code_destroy(machine->code);
    free(machine->mcounts);
    free(replay.slots);
    return done;
}
