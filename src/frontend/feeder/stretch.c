/* The driver runs undisturbed from one log entry to the next: the logs only set its limits. */
#include "frontend/feeder/stretch.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

struct driver_memory {
    struct stretch_access *next_access;
    struct stretch_access *accesses_end;
    struct stretch_block *next_block;
    uint64_t end_icount; /* no block is entered from here on */
    struct image image;
    const struct direct_pages *direct; /* NULL unless the thread is live */
    struct stretch *stretch;
    struct feeder_thread *thread;
    struct trap refusal;
    bool may_serialize;
};

static __attribute__((noinline)) void make_room(struct driver_memory *memory)
{
    struct stretch *stretch = memory->stretch;
    size_t count = stretch->access_capacity;
    stretch->accesses = alloc_reserve(stretch->accesses, &stretch->access_capacity, count + 1,
                                      sizeof *stretch->accesses);
    memory->next_access = stretch->accesses + count;
    memory->accesses_end = stretch->accesses + stretch->access_capacity;
}

ALWAYS_INLINE void list_access(struct driver_memory *memory, struct x86_access access,
                               bool is_store)
{
    if (UNLIKELY(memory->next_access == memory->accesses_end))
        make_room(memory);
    *memory->next_access++ = (struct stretch_access){access.address, (uint32_t)access.icount,
                                                     access.size, is_store, access.attributes};
}

/* Where the bytes are on the host, or NULL if the source must be asked. */
ALWAYS_INLINE void *find_bytes(const struct driver_memory *memory, struct x86_access access,
                               bool is_store)
{
    if (!memory->direct)
        return image_span(&memory->image, access.address, access.size);
    const uint64_t *pages = is_store ? memory->direct->writable : memory->direct->readable;
    uint64_t last_page = (access.address + access.size - 1) >> PAGE_BITS;
    bool is_direct = pages[(access.address >> PAGE_BITS) % DIRECT_PAGES] == last_page &&
                     last_page && !(access.attributes & UOP_LOCKED);
    return is_direct ? (void *)(uintptr_t)access.address : NULL;
}

static void make_direct(uint64_t *pages, uint64_t address)
{
    pages[(address >> PAGE_BITS) % DIRECT_PAGES] = address >> PAGE_BITS;
}

static bool refuse(struct driver_memory *memory, enum trap_kind kind, uint64_t address)
{
    memory->refusal = (struct trap){.kind = kind, .address = address};
    return false;
}

static __attribute__((noinline)) bool load_slowly(struct driver_memory *memory, uint64_t address,
                                                  void *bytes, unsigned size, bool is_locked)
{
    struct feeder *feeder = memory->thread->feeder;
    if (!feeder->source->read(feeder, address, bytes, size))
        return refuse(memory, TRAP_READ, address);
    if (!memory->direct)
        return true;
    make_direct(feeder->direct.readable, address);
    if (is_locked) { /* try_atomic will need it */
        struct committed_access load = {.address = address, .size = size};
        memcpy(&load.value, bytes, size);
        feeder->source->commit_access(memory->thread, &load);
    }
    return true;
}

/* The driver cannot stop after an instruction at will. So a write that may change code is refused
 * at first, and then run as the last of its stretch. */
static __attribute__((noinline)) bool store_slowly(struct driver_memory *memory, uint64_t address,
                                                   const void *bytes, unsigned size, bool is_locked)
{
    struct feeder *feeder = memory->thread->feeder;
    if (!memory->direct)
        return image_write(&feeder->image, address, bytes, size) ||
               refuse(memory, TRAP_WRITE, address);
    enum write_check check = feeder->source->check_write(feeder, address, size);
    if (check == WRITE_FORBIDDEN)
        return refuse(memory, TRAP_WRITE, address);
    if (check == WRITE_SERIALIZING && !memory->may_serialize)
        return refuse(memory, TRAP_AFTER_WRITE, address);
    if (check == WRITE_ALLOWED)
        make_direct(feeder->direct.writable, address);
    if (is_locked) {
        union x86_value value = {0};
        memcpy(&value, bytes, size);
        if (!feeder->source->try_atomic(memory->thread, &value))
            return refuse(memory, TRAP_RETRY, address);
    }
    feeder->source->write(memory->thread, address, bytes, size);
    return true;
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    list_access(memory, access, false);
    const void *source = find_bytes(memory, access, false);
    if (UNLIKELY(!source))
        return load_slowly(memory, access.address, bytes, access.size,
                           access.attributes & UOP_LOCKED);
    memcpy(bytes, source, access.size);
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    list_access(memory, access, true);
    void *target = find_bytes(memory, access, true);
    if (UNLIKELY(!target))
        return store_slowly(memory, access.address, bytes, access.size,
                            access.attributes & UOP_LOCKED);
    feeder_copy_store(target, bytes, access.size);
    return true;
}

ALWAYS_INLINE bool driver_enter(struct driver_memory *memory, const struct x86_block *block,
                                uint64_t icount)
{
    if (icount >= memory->end_icount)
        return false;
    *memory->next_block++ = (struct stretch_block){block, icount};
    return true;
}

#define DRIVER_SEES_BLOCKS
#include "frontend/x86/driver_loop.h"

/* Leaves out of the lists the instruction that the driver stopped before. */
static struct x86_stop drive(struct driver_memory *memory, struct x86_limits limits)
{
    struct feeder_thread *thread = memory->thread;
    const struct stretch *stretch = memory->stretch;
    struct x86_stop stop = driver_run(&thread->cpu, thread->code, memory, limits);
    if (stop.reason == X86_STOP_EXTERNAL && !thread->is_live) { /* its results are an event */
        thread->cpu.pc += stop.instruction->length;
        thread->cpu.icount++;
    }
    while (memory->next_access != stretch->accesses &&
           memory->next_access[-1].icount == (uint32_t)thread->cpu.icount)
        memory->next_access--;
    if (memory->next_block != stretch->blocks &&
        memory->next_block[-1].icount == thread->cpu.icount)
        memory->next_block--;
    return stop;
}

static struct trap trap_of(const struct driver_memory *memory, struct x86_stop stop)
{
    switch (stop.reason) {
    case X86_STOP_LIMIT:
        return (struct trap){.kind = TRAP_NONE};
    case X86_STOP_EXTERNAL:
        return (struct trap){.kind = memory->thread->is_live ? TRAP_FETCH : TRAP_NONE};
    case X86_STOP_OBSTACLE:
        return (struct trap){.kind = TRAP_FETCH};
    case X86_STOP_REFUSED:
        return memory->refusal;
    default:
        return (struct trap){
            .kind = TRAP_FAULT, .fault = stop.reason, .exceptions = stop.exceptions};
    }
}

static struct trap run_serializing_write(struct driver_memory *memory)
{
    uint64_t end = memory->thread->cpu.icount + 1;
    memory->may_serialize = true;
    memory->end_icount = end;
    struct trap trap = trap_of(memory, drive(memory, (struct x86_limits){end, UINT64_MAX}));
    return trap.kind ? trap : (struct trap){.kind = TRAP_AFTER_WRITE};
}

static void run_live(struct driver_memory *memory, uint64_t stop_icount)
{
    struct feeder_thread *thread = memory->thread;
    thread->trap = trap_of(memory, drive(memory, (struct x86_limits){stop_icount, UINT64_MAX}));
    if (thread->trap.kind == TRAP_AFTER_WRITE)
        thread->trap = run_serializing_write(memory);
    thread->feeder->source->commit(thread, NULL);
}

static bool run_recorded(struct driver_memory *memory, uint64_t stop_icount)
{
    struct feeder_thread *thread = memory->thread;
    const struct x86_cpu *cpu = &thread->cpu;
    uint64_t end = min_u64(memory->end_icount, stop_icount);
    while (cpu->icount < end && !thread->trap.kind && !error_is_set(thread->feeder->error)) {
        struct x86_limits limits = {min_u64(stop_icount, thread->next_check_icount),
                                    order_free_until(thread)};
        struct x86_stop stop = drive(memory, limits);
        if (cpu->icount >= thread->next_check_icount)
            thread->feeder->source->commit(thread, NULL);
        if (cpu->icount == limits.icount)
            continue; /* whatever lies ahead, an event here may yet change the code or the PC */
        thread->trap = trap_of(memory, stop);
        if (stop.reason == X86_STOP_LIMIT && cpu->icount < end && !order_admit_next(thread))
            return false;
    }
    return true;
}

static void count_mix(const struct stretch *stretch, struct x86_mix *mix)
{
    uint16_t of_whole_blocks[X86_MIX_ENTRIES] = {0};
    for (size_t i = 0; i < stretch->block_count; i++) {
        const struct x86_block *block = stretch->blocks[i].block;
        uint64_t count = stretch->blocks[i + 1].icount - stretch->blocks[i].icount;
        if (LIKELY(count == block->instruction_count))
            for (unsigned entry = 0; entry < X86_MIX_ENTRIES; entry++)
                of_whole_blocks[entry] += block->mix[entry];
        else
            for (uint64_t j = 0; j < count; j++)
                x86_mix_count(mix, &block->instructions[j]);
    }
    for (unsigned entry = 0; entry < X86_MIX_ENTRIES; entry++)
        mix->counts[entry] += of_whole_blocks[entry];
}

bool stretch_run(struct stretch *stretch, struct feeder_thread *thread, uint64_t length,
                 uint64_t stop_icount)
{
    if (!stretch->blocks) {
        /* Beyond the length come a serializing write and the end. */
        stretch->blocks = alloc_zeroed(STRETCH_MAX_LENGTH + 2, sizeof *stretch->blocks);
        stretch->accesses = alloc_reserve(NULL, &stretch->access_capacity, STRETCH_MAX_LENGTH,
                                          sizeof *stretch->accesses);
    }
    struct driver_memory memory = {
        .next_access = stretch->accesses,
        .accesses_end = stretch->accesses + stretch->access_capacity,
        .next_block = stretch->blocks,
        .end_icount = thread->cpu.icount + min_u64(length, STRETCH_MAX_LENGTH),
        .image = thread->feeder->image,
        .direct = thread->is_live ? &thread->feeder->direct : NULL,
        .stretch = stretch,
        .thread = thread,
    };
    bool is_free = true;
    if (thread->is_live)
        run_live(&memory, stop_icount);
    else
        is_free = run_recorded(&memory, stop_icount);
    stretch->access_count = (size_t)(memory.next_access - stretch->accesses);
    stretch->block_count = (size_t)(memory.next_block - stretch->blocks);
    *memory.next_block = (struct stretch_block){NULL, thread->cpu.icount};
    count_mix(stretch, &thread->mix);
    feeder_publish(thread, thread->cpu.mcount);
    return is_free;
}

void stretch_release(struct stretch *stretch)
{
    free(stretch->blocks);
    free(stretch->accesses);
}
