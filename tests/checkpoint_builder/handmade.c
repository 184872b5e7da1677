#include "checkpoint_builder/handmade.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/map.h"
#include "checkpoint_builder/scratch.h"
#include "frontend/checkpoint/bloom.h"
#include "frontend/checkpoint/follow.h"
#include "frontend/x86/digest.h"
#include "frontend/x86/driver.h"

enum {
    INT3 = 0xcc
};

struct made_thread {
    struct x86_cpu cpu;
    struct handmade *made;
    struct map updated_code;
    struct x86_block_cache *cache;
    uint64_t loads;
    uint64_t last_load_mcount;
    uint64_t digest;
    bool digest_taken; /* at the present icount */
};

/* Every map holds pages by number. */
struct handmade {
    char *directory;
    unsigned processors;
    struct checkpoint_writer *writer;
    struct map code;
    struct map initial_data;
    struct map data;
    struct made_thread **threads;
    uint32_t thread_count;
};

static void require(bool condition, const char *complaint)
{
    if (!condition) {
        fprintf(stderr, "handmade checkpoint: %s\n", complaint);
        abort();
    }
}

/* A new page is a copy of the one in `original`, if that is given and has it, or else `filler`. */
static uint8_t *byte_at(struct map *pages, uint64_t address, const struct map *original, int filler)
{
    uint8_t *page = map_get(pages, address >> PAGE_BITS);
    if (!page) {
        const uint8_t *source = original ? map_get(original, address >> PAGE_BITS) : NULL;
        page = memset(alloc_zeroed(PAGE_BYTES, 1), filler, PAGE_BYTES);
        if (source)
            memcpy(page, source, PAGE_BYTES);
        map_put(pages, address >> PAGE_BITS, page);
    }
    return page + address % PAGE_BYTES;
}

static void put_range(struct map *pages, uint64_t address, const void *bytes, size_t length,
                      const struct map *original, int filler)
{
    for (size_t i = 0; i < length; i++)
        *byte_at(pages, address + i, original, filler) = ((const uint8_t *)bytes)[i];
}

static void store_data(struct handmade *made, uint64_t address, const void *bytes, size_t length)
{
    put_range(&made->data, address, bytes, length, NULL, 0);
}

struct driver_memory {
    struct made_thread *thread;
};

/* The pages that were touched but never set go into the initial image as zeros. */
ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    struct made_thread *thread = memory->thread;
    thread->loads += thread->last_load_mcount != access.mcount;
    thread->last_load_mcount = access.mcount;
    for (unsigned i = 0; i < access.size; i++)
        ((uint8_t *)bytes)[i] = *byte_at(&thread->made->data, access.address + i, NULL, 0);
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    store_data(memory->thread->made, access.address, bytes, access.size);
    return true;
}

#include "frontend/x86/driver_loop.h"

struct handmade *handmade_create(unsigned processors)
{
    struct handmade *made = alloc_zeroed(1, sizeof *made);
    struct recording_setup setup = {(const char *const[]){"handmade", NULL}, processors,
                                    HANDMADE_BLOOM_BITS, HANDMADE_BLOOM_WINDOW,
                                    .recorded_live = false};
    struct error error = {0};
    made->directory = scratch_create();
    made->processors = processors;
    made->writer = checkpoint_writer_create(made->directory, &setup, &error);
    require(made->writer, error.message);
    return made;
}

void handmade_code(struct handmade *made, uint64_t address, const void *bytes, size_t length)
{
    put_range(&made->code, address, bytes, length, NULL, INT3);
}

void handmade_data(struct handmade *made, uint64_t address, const void *bytes, size_t length)
{
    put_range(&made->initial_data, address, bytes, length, NULL, 0);
    store_data(made, address, bytes, length);
}

static const uint8_t *thread_code(void *context, uint64_t page)
{
    const struct made_thread *thread = context;
    const uint8_t *updated = map_get(&thread->updated_code, page >> PAGE_BITS);
    return updated ? updated : map_get(&thread->made->code, page >> PAGE_BITS);
}

uint32_t handmade_thread_from(struct handmade *made, uint32_t parent, const struct x86_cpu *cpu)
{
    struct thread_start start = {.parent = parent};
    if (parent != NO_THREAD)
        start.parent_icount = made->threads[parent]->cpu.icount;
    x86_cpu_export(cpu, start.words);

    struct error error = {0};
    struct made_thread *thread = alloc_aligned(1, sizeof *thread);
    follow_start(&thread->cpu, &start);
    thread->made = made;
    thread->cache = x86_block_cache_create(thread_code, thread, &error);
    require(thread->cache, error.message);
    made->threads =
        alloc_resize(made->threads, made->thread_count + 1, sizeof(struct made_thread *));
    made->threads[made->thread_count++] = thread;
    return checkpoint_begin_thread(made->writer, &start);
}

uint32_t handmade_thread(struct handmade *made, uint32_t parent, uint64_t pc)
{
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    cpu.pc = pc;
    return handmade_thread_from(made, parent, &cpu);
}

const struct x86_cpu *handmade_cpu(const struct handmade *made, uint32_t thread)
{
    return &made->threads[thread]->cpu;
}

uint64_t handmade_run(struct handmade *made, uint32_t thread, uint64_t count)
{
    struct made_thread *runner = made->threads[thread];
    struct x86_cpu *cpu = &runner->cpu;
    struct slice slice = {.thread = thread, .start_icount = cpu->icount};
    struct x86_limits limits = {cpu->icount + count, CHECKPOINT_MAX_INSTRUCTIONS};
    while (cpu->icount < limits.icount) {
        struct x86_stop stop =
            driver_run(cpu, runner->cache, &(struct driver_memory){runner}, limits);
        if (stop.reason == X86_STOP_OBSTACLE || cpu->icount == limits.icount)
            break;
        require(stop.reason == X86_STOP_EXTERNAL, "the program faults");
        cpu->pc += stop.instruction->length;
        cpu->icount++;
    }
    slice.end_icount = cpu->icount;
    if (slice.end_icount > slice.start_icount) {
        checkpoint_write_slice(made->writer, thread % made->processors, &slice);
        runner->digest_taken = false;
    }
    return slice.end_icount - slice.start_icount;
}

void handmade_race(struct handmade *made, uint32_t thread, uint32_t remote, enum race_kind kind,
                   uint64_t address)
{
    struct race race = {
        .mcount = made->threads[thread]->cpu.mcount + 1,
        .remote_mcount = made->threads[remote]->cpu.mcount,
        .remote_thread = remote,
        .kind = kind,
    };
    bloom_add(race.bloom, HANDMADE_BLOOM_BITS, address, sizeof(uint64_t));
    checkpoint_write_race(made->writer, thread, &race);
}

static void take_digest(struct handmade *made, uint32_t id)
{
    struct made_thread *thread = made->threads[id];
    if (thread->digest_taken)
        return;
    thread->digest = x86_digest(&thread->cpu, thread->digest);
    thread->digest_taken = true;
    checkpoint_write_digest(made->writer, id,
                            &(struct digest_entry){thread->cpu.icount, thread->digest});
}

void handmade_event(struct handmade *made, uint32_t thread, const struct thread_event *event)
{
    /* This may be the thread's last icount, whose digest must come before the event. */
    take_digest(made, thread);
    struct made_thread *target = made->threads[thread];
    struct thread_event timed = *event;
    timed.icount = target->cpu.icount;
    checkpoint_write_event(made->writer, thread, &timed);
    if (event->kind == EVENT_REGISTERS)
        follow_register_update(&target->cpu, &event->registers);
    if (event->kind == EVENT_CODE) {
        const struct memory_update *code = &event->code;
        put_range(&target->updated_code, code->address, code->bytes, code->length, &made->code, 0);
        x86_block_cache_invalidate(target->cache, code->address - code->address % PAGE_BYTES,
                                   PAGE_BYTES);
    }
}

void handmade_data_update(struct handmade *made, uint32_t thread, uint64_t address,
                          const void *bytes, uint32_t length)
{
    struct data_update update = {made->threads[thread]->cpu.mcount + 1, {address, length, bytes}};
    checkpoint_write_data_update(made->writer, thread, &update);
    store_data(made, address, bytes, length);
}

struct checkpoint_writer *handmade_writer(struct handmade *made)
{
    return made->writer;
}

static void write_images(struct handmade *made)
{
    for (size_t i = 0; i < made->code.capacity; i++) {
        const struct map_slot *slot = &made->code.slots[i];
        if (slot->value)
            checkpoint_write_code_page(made->writer, slot->key << PAGE_BITS, slot->value);
    }
    for (size_t i = 0; i < made->data.capacity; i++) {
        const struct map_slot *slot = &made->data.slots[i];
        if (slot->value)
            checkpoint_write_data_page(made->writer, slot->key << PAGE_BITS,
                                       map_get(&made->initial_data, slot->key));
    }
}

const char *handmade_finish(struct handmade *made)
{
    write_images(made);
    for (uint32_t id = 0; id < made->thread_count; id++) {
        const struct made_thread *thread = made->threads[id];
        take_digest(made, id);
        checkpoint_end_thread(made->writer, id,
                              &(struct thread_totals){thread->cpu.icount, thread->cpu.mcount,
                                                      thread->loads, THREAD_EXITED});
    }
    struct error error = {0};
    checkpoint_writer_finish(made->writer, (struct program_end){PROGRAM_EXITED, 0}, &error);
    require(!error_is_set(&error), error.message);
    return made->directory;
}

void handmade_destroy(struct handmade *made)
{
    for (uint32_t id = 0; id < made->thread_count; id++) {
        x86_block_cache_destroy(made->threads[id]->cache);
        map_clear(&made->threads[id]->updated_code, free);
        free(made->threads[id]);
    }
    free(made->threads);
    map_clear(&made->code, free);
    map_clear(&made->initial_data, free);
    map_clear(&made->data, free);
    checkpoint_writer_destroy(made->writer);
    scratch_remove(made->directory);
    free(made);
}
