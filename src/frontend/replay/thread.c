/* The driver runs undisturbed from one log entry to the next: the logs only set its limits. */
#include "frontend/replay/thread.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/checkpoint/follow.h"
#include "frontend/x86/driver.h"

struct driver_memory {
    struct image image;
    uint64_t refused_address;
};

static __attribute__((noinline)) bool load_across(struct driver_memory *memory, uint64_t address,
                                                  void *bytes, unsigned size)
{
    memory->refused_address = address;
    return image_read(&memory->image, address, bytes, size);
}

static __attribute__((noinline)) bool store_across(struct driver_memory *memory, uint64_t address,
                                                   const void *bytes, unsigned size)
{
    memory->refused_address = address;
    return image_write(&memory->image, address, bytes, size);
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    const uint8_t *source = image_span(&memory->image, access.address, access.size);
    if (UNLIKELY(!source))
        return load_across(memory, access.address, bytes, access.size);
    memcpy(bytes, source, access.size);
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    uint8_t *target = image_span(&memory->image, access.address, access.size);
    if (UNLIKELY(!target))
        return store_across(memory, access.address, bytes, access.size);
    memcpy(target, bytes, access.size);
    return true;
}

#include "frontend/x86/driver_loop.h"

#define DIVERGED(thread, ...)                                                                      \
    follow_diverged((thread)->machine->checkpoint, (thread)->id, &(thread)->cpu,                   \
                    (thread)->machine->error, __VA_ARGS__)

struct replay_thread *replay_thread_start(struct replay_machine *machine, uint32_t id)
{
    const struct checkpoint_thread *recorded =
        &checkpoint_manifest(machine->checkpoint)->threads[id];
    struct replay_thread *thread = alloc_aligned(1, sizeof *thread);
    follow_start(&thread->cpu, &recorded->start);
    thread->id = id;
    thread->totals = &recorded->totals;
    thread->machine = machine;
    thread->code = code_view_create(machine->code);
    for (unsigned kind = 0; kind < THREAD_LOG_KINDS; kind++)
        thread->cursors[kind] = log_cursor_open(machine->checkpoint, kind, id);
    thread->next_event = log_next_event(thread->cursors[LOG_EVENTS], machine->error);
    thread->next_update = log_next_data_update(thread->cursors[LOG_DATA_UPDATES], machine->error);
    thread->next_race = log_next_race(thread->cursors[LOG_RACES], machine->error);
    thread->next_digest = log_next_digest(thread->cursors[LOG_DIGESTS], machine->error);
    return thread;
}

void replay_thread_destroy(struct replay_thread *thread)
{
    if (!thread)
        return;
    for (unsigned kind = 0; kind < THREAD_LOG_KINDS; kind++)
        log_cursor_close(thread->cursors[kind]);
    code_view_destroy(thread->code);
    free(thread);
}

static void check_digests(struct replay_thread *thread)
{
    struct replay_machine *machine = thread->machine;
    while (thread->next_digest && thread->next_digest->icount == thread->cpu.icount &&
           follow_digest(machine->checkpoint, thread->id, &thread->cpu, thread->next_digest,
                         &thread->digest, machine->error))
        thread->next_digest = log_next_digest(thread->cursors[LOG_DIGESTS], machine->error);
}

static void apply_events(struct replay_thread *thread)
{
    struct error *error = thread->machine->error;
    while (thread->next_event && thread->next_event->icount == thread->cpu.icount) {
        const struct thread_event *event = thread->next_event;
        if (event->kind == EVENT_REGISTERS)
            follow_register_update(&thread->cpu, &event->registers);
        else if (event->kind == EVENT_CODE && !code_view_update(thread->code, &event->code, error))
            return;
        thread->next_event = log_next_event(thread->cursors[LOG_EVENTS], error);
    }
}

/* Also those further on, which saves stopping at them: what is satisfied stays so. */
static void skip_satisfied_races(struct replay_thread *thread)
{
    while (thread->next_race && race_is_satisfied(thread->machine, thread->next_race))
        thread->next_race = log_next_race(thread->cursors[LOG_RACES], thread->machine->error);
}

static struct x86_limits next_limits(const struct replay_thread *thread, uint64_t last_icount)
{
    struct x86_limits limits = {last_icount, thread->totals->memory_operations};
    if (thread->next_event)
        limits.icount = min_u64(limits.icount, thread->next_event->icount);
    if (thread->next_digest)
        limits.icount = min_u64(limits.icount, thread->next_digest->icount);
    if (thread->next_update)
        limits.mcount = min_u64(limits.mcount, thread->next_update->mcount - 1);
    if (thread->next_race)
        limits.mcount = min_u64(limits.mcount, thread->next_race->mcount - 1);
    return limits;
}

/* For a thread whose next instruction is a memory operation. False if that must wait. */
static bool prepare_memory_operation(struct replay_thread *thread)
{
    struct replay_machine *machine = thread->machine;
    uint64_t mcount = thread->cpu.mcount + 1;
    if (thread->next_race && thread->next_race->mcount == mcount)
        return false;
    if (mcount > thread->totals->memory_operations)
        DIVERGED(thread, "it makes more than its %" PRIu64 " recorded memory operations",
                 thread->totals->memory_operations);
    while (thread->next_update && thread->next_update->mcount == mcount) {
        const struct memory_update *update = &thread->next_update->update;
        if (!image_write(&machine->memory, update->address, update->bytes, update->length))
            DIVERGED(thread, "a data update at 0x%" PRIx64 " is outside the recorded memory",
                     update->address);
        thread->next_update =
            log_next_data_update(thread->cursors[LOG_DATA_UPDATES], machine->error);
    }
    return true;
}

/* Runs up to the next log entry or external instruction. False if the thread must wait. */
static bool advance(struct replay_thread *thread, struct x86_limits limits)
{
    struct replay_machine *machine = thread->machine;
    struct x86_block_cache *cache = code_view_cache(thread->code);
    struct driver_memory memory = {.image = machine->memory};
    struct x86_stop stop = driver_run(&thread->cpu, cache, &memory, limits);
    machine->mcounts[thread->id] = thread->cpu.mcount;
    /* Whatever lies ahead, an event here may yet change the code or the PC. */
    if (thread->cpu.icount == limits.icount)
        return true;
    switch (stop.reason) {
    case X86_STOP_LIMIT:
        return prepare_memory_operation(thread);
    case X86_STOP_EXTERNAL:
        thread->cpu.pc += stop.instruction->length;
        thread->cpu.icount++;
        break;
    case X86_STOP_REFUSED:
        DIVERGED(thread, "its access at 0x%" PRIx64 " is outside the recorded memory",
                 memory.refused_address);
        break;
    case X86_STOP_VECTOR_EXCEPTION:
    case X86_STOP_X87_EXCEPTION:
        DIVERGED(thread, "the instruction raises a floating-point exception");
        break;
    case X86_STOP_DIVIDE_ERROR:
        DIVERGED(thread, "the instruction raises a divide error");
        break;
    case X86_STOP_PROTECTION:
        DIVERGED(thread, "the instruction raises a protection fault");
        break;
    case X86_STOP_OBSTACLE:
        follow_obstacle(machine->checkpoint, thread->id, &thread->cpu, cache, machine->error);
        break;
    }
    return true;
}

static enum replay_pause end_thread(struct replay_thread *thread)
{
    if (thread->cpu.mcount == thread->totals->memory_operations)
        return REPLAY_ENDED;
    DIVERGED(thread, "it ends after %" PRIu64 " memory operations, but %" PRIu64 " were recorded",
             thread->cpu.mcount, thread->totals->memory_operations);
    return REPLAY_FAILED;
}

enum replay_pause replay_thread_run(struct replay_thread *thread, uint64_t budget)
{
    uint64_t last_icount = min_u64(thread->cpu.icount + budget, thread->totals->instructions);
    for (;;) {
        check_digests(thread);
        apply_events(thread);
        skip_satisfied_races(thread);
        if (error_is_set(thread->machine->error))
            return REPLAY_FAILED;
        if (thread->cpu.icount == thread->totals->instructions)
            return end_thread(thread);
        if (thread->cpu.icount == last_icount)
            return REPLAY_BUDGET_SPENT;
        if (!advance(thread, next_limits(thread, last_icount)))
            return REPLAY_WAITING;
    }
}
