/* The driver runs undisturbed from one log entry to the next: the logs only set its limits. */
#include "frontend/replay/thread.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/checkpoint/follow.h"

struct driver_memory {
    struct image image; /* under an observer, only the touched pages */
    struct replay_machine *machine;
    uint64_t refused_address;
    uint64_t loads;
    uint64_t last_load_mcount;
    bool is_traced;
};

static void touch_page(struct replay_machine *machine, uint64_t address)
{
    const uint8_t *bytes = image_page(&machine->memory, address);
    if (!bytes || image_page(&machine->touched, address))
        return;
    address -= address % PAGE_BYTES;
    machine->observer->data_page(machine->observer->context, address, bytes);
    if (machine->observer->may_rewind)
        map_put(&machine->saved_pages, address,
                memcpy(alloc_resize(NULL, PAGE_BYTES, 1), bytes, PAGE_BYTES));
    image_borrow_page(&machine->touched, &machine->memory, address);
}

/* The range is at most a page long. */
static struct image *touch(struct replay_machine *machine, uint64_t address, size_t size)
{
    if (machine->observer) {
        touch_page(machine, address);
        touch_page(machine, address + size - 1);
    }
    return &machine->memory;
}

static __attribute__((noinline)) bool load_slowly(struct driver_memory *memory, uint64_t address,
                                                  void *bytes, unsigned size)
{
    memory->refused_address = address;
    return image_read(touch(memory->machine, address, size), address, bytes, size);
}

static __attribute__((noinline)) bool store_slowly(struct driver_memory *memory, uint64_t address,
                                                   const void *bytes, unsigned size)
{
    memory->refused_address = address;
    return image_write(touch(memory->machine, address, size), address, bytes, size);
}

static __attribute__((noinline)) void note_access(struct replay_machine *machine, uint64_t icount,
                                                  uint64_t address, unsigned size, bool is_store,
                                                  unsigned attributes)
{
    if (UNLIKELY(machine->access_count == machine->access_capacity))
        machine->accesses = alloc_reserve(machine->accesses, &machine->access_capacity,
                                          machine->access_count + 1, sizeof *machine->accesses);
    machine->accesses[machine->access_count++] = (struct replay_access){
        icount + machine->running->origin.icount, address, size, is_store, attributes & UOP_LOCKED};
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    if (UNLIKELY(memory->is_traced))
        note_access(memory->machine, access.icount, access.address, access.size, false,
                    access.attributes);
    memory->loads += access.mcount != memory->last_load_mcount;
    memory->last_load_mcount = access.mcount;
    const uint8_t *source = image_span(&memory->image, access.address, access.size);
    if (UNLIKELY(!source))
        return load_slowly(memory, access.address, bytes, access.size);
    memcpy(bytes, source, access.size);
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    if (UNLIKELY(memory->is_traced))
        note_access(memory->machine, access.icount, access.address, access.size, true,
                    access.attributes);
    uint8_t *target = image_span(&memory->image, access.address, access.size);
    if (UNLIKELY(!target))
        return store_slowly(memory, access.address, bytes, access.size);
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

void replay_thread_jump(struct replay_thread *thread, const uint64_t words[X86_STATE_WORDS],
                        struct replay_counts counts)
{
    struct error *error = thread->machine->error;
    x86_cpu_import(&thread->cpu, words);
    thread->cpu.icount = counts.icount;
    thread->cpu.mcount = counts.mcount;
    thread->loads = counts.loads;
    for (; thread->next_event && thread->next_event->icount < counts.icount;
         thread->next_event = log_next_event(thread->cursors[LOG_EVENTS], error))
        if (thread->next_event->kind == EVENT_CODE)
            code_view_update(thread->code, &thread->next_event->code, error);
    while (thread->next_update && thread->next_update->mcount <= counts.mcount)
        thread->next_update = log_next_data_update(thread->cursors[LOG_DATA_UPDATES], error);
    while (thread->next_race && thread->next_race->mcount <= counts.mcount)
        thread->next_race = log_next_race(thread->cursors[LOG_RACES], error);
    while (thread->next_digest && thread->next_digest->icount <= counts.icount)
        thread->next_digest = log_next_digest(thread->cursors[LOG_DIGESTS], error);
}

void replay_thread_rebase(struct replay_thread *thread)
{
    thread->origin = (struct replay_counts){thread->cpu.icount, thread->cpu.mcount, thread->loads};
    thread->cpu.trace_sum = 0;
    thread->had_own_code = code_view_forget(thread->code);
}

void replay_thread_offer_digest(const struct replay_thread *thread)
{
    const struct replay_observer *observer = thread->machine->observer;
    if (!observer)
        return;
    struct x86_cpu cpu = thread->cpu;
    cpu.icount -= thread->origin.icount;
    cpu.mcount -= thread->origin.mcount;
    observer->digest_due(observer->context, thread->id, &cpu);
}

static void check_digests(struct replay_thread *thread)
{
    struct replay_machine *machine = thread->machine;
    while (thread->next_digest && thread->next_digest->icount == thread->cpu.icount) {
        if (machine->verifies &&
            !follow_digest(machine->checkpoint, thread->id, &thread->cpu, thread->next_digest,
                           &thread->digest, machine->error))
            return;
        replay_thread_offer_digest(thread);
        thread->next_digest = log_next_digest(thread->cursors[LOG_DIGESTS], machine->error);
    }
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

static struct x86_limits next_limits(const struct replay_thread *thread, struct x86_limits goal)
{
    struct x86_limits limits = {goal.icount,
                                min_u64(goal.mcount - 1, thread->totals->memory_operations)};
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
        if (!image_write(touch(machine, update->address, update->length), update->address,
                         update->bytes, update->length))
            DIVERGED(thread, "a data update at 0x%" PRIx64 " is outside the recorded memory",
                     update->address);
        thread->next_update =
            log_next_data_update(thread->cursors[LOG_DATA_UPDATES], machine->error);
    }
    return true;
}

/* The trace sum depends on the counts, so the driver gets them relative to the origin. */
static struct x86_stop drive(struct replay_thread *thread, struct driver_memory *memory,
                             struct x86_limits limits)
{
    struct x86_cpu *cpu = &thread->cpu;
    struct replay_counts origin = thread->origin;
    cpu->icount -= origin.icount;
    cpu->mcount -= origin.mcount;
    limits = (struct x86_limits){limits.icount - origin.icount, limits.mcount - origin.mcount};
    struct x86_stop stop = driver_run(cpu, code_view_cache(thread->code), memory, limits);
    cpu->icount += origin.icount;
    cpu->mcount += origin.mcount;
    thread->machine->mcounts[thread->id] = cpu->mcount;
    return stop;
}

static void show_block(struct replay_thread *thread, struct x86_block_cache *cache,
                       const struct x86_instruction *instructions, uint32_t count)
{
    struct replay_machine *machine = thread->machine;
    struct replay_block block = {thread->id,
                                 count,
                                 thread->cpu.icount - count,
                                 instructions,
                                 machine->accesses,
                                 machine->access_count,
                                 &thread->cpu,
                                 cache};
    machine->tracer(machine->tracer_context, &block);
    machine->access_count = 0;
}

static struct x86_stop drive_by_blocks(struct replay_thread *thread, struct driver_memory *memory,
                                       struct x86_limits limits)
{
    const struct x86_cpu *cpu = &thread->cpu;
    struct x86_block_cache *cache = code_view_cache(thread->code);
    for (;;) {
        const struct x86_block *block = &step_block_at(cache, cpu->pc)->block;
        uint64_t start = cpu->icount;
        uint64_t end = start + max_u64(block->instruction_count, 1);
        struct x86_stop stop =
            drive(thread, memory, (struct x86_limits){min_u64(end, limits.icount), limits.mcount});
        if (cpu->icount > start)
            show_block(thread, cache, block->instructions, (uint32_t)(cpu->icount - start));
        if (cpu->icount < end || cpu->icount == limits.icount)
            return stop;
    }
}

/* Runs up to the next log entry or external instruction. Returns whether it is a memory operation
 * that the limits held back. */
static bool advance(struct replay_thread *thread, struct x86_limits limits)
{
    struct replay_machine *machine = thread->machine;
    struct driver_memory memory = {.image = machine->observer ? machine->touched : machine->memory,
                                   .machine = machine,
                                   .is_traced = machine->tracer != NULL};
    struct x86_stop stop = memory.is_traced ? drive_by_blocks(thread, &memory, limits)
                                            : drive(thread, &memory, limits);
    thread->loads += memory.loads;
    /* Whatever lies ahead, an event here may yet change the code or the PC. */
    if (thread->cpu.icount == limits.icount)
        return false;
    switch (stop.reason) {
    case X86_STOP_LIMIT:
        return true;
    case X86_STOP_EXTERNAL:
        thread->cpu.pc += stop.instruction->length;
        thread->cpu.icount++;
        if (memory.is_traced)
            show_block(thread, code_view_cache(thread->code), stop.instruction, 1);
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
        follow_obstacle(machine->checkpoint, thread->id, &thread->cpu,
                        code_view_cache(thread->code), machine->error);
        break;
    }
    return false;
}

static enum replay_pause end_thread(struct replay_thread *thread)
{
    if (thread->cpu.mcount == thread->totals->memory_operations)
        return REPLAY_ENDED;
    DIVERGED(thread, "it ends after %" PRIu64 " memory operations, but %" PRIu64 " were recorded",
             thread->cpu.mcount, thread->totals->memory_operations);
    return REPLAY_FAILED;
}

enum replay_pause replay_thread_run(struct replay_thread *thread, struct x86_limits goal)
{
    const struct x86_cpu *cpu = &thread->cpu;
    uint64_t total = thread->totals->instructions;
    goal.icount = min_u64(goal.icount, total);
    thread->machine->running = thread;
    for (;;) {
        check_digests(thread);
        bool arrived =
            cpu->icount < total && (cpu->icount >= goal.icount || cpu->mcount >= goal.mcount);
        if (!arrived) {
            apply_events(thread);
            skip_satisfied_races(thread);
        }
        if (error_is_set(thread->machine->error))
            return REPLAY_FAILED;
        if (arrived)
            return REPLAY_ARRIVED;
        if (cpu->icount == total)
            return end_thread(thread);
        if (!advance(thread, next_limits(thread, goal)))
            continue;
        if (!prepare_memory_operation(thread))
            return REPLAY_WAITING;
        if (cpu->mcount + 1 == goal.mcount) /* that operation, and nothing after it */
            goal = (struct x86_limits){cpu->icount + 1, UINT64_MAX};
    }
}
