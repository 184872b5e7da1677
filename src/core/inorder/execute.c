/* Gives an instruction its meaning. Loads see the store buffer and the image, and stores go into
 * the buffer; both are listed, for access.c to time. */
#include "base/alloc.h"
#include "core/inorder/pipeline.h"

struct driver_memory {
    struct inorder_core *core;
    struct trap refusal;
    bool serializes;
};

static bool refuse(struct driver_memory *memory, enum trap_kind kind, uint64_t address)
{
    memory->refusal = (struct trap){.kind = kind, .address = address};
    return false;
}

ALWAYS_INLINE void list_access(struct inorder_core *core, struct made_access access)
{
    unsigned count = core->current.access_count++;
    if (UNLIKELY(count == core->access_capacity))
        core->accesses =
            alloc_reserve(core->accesses, &core->access_capacity, count + 1, sizeof access);
    core->accesses[count] = access;
}

static void report_access(struct feeder_thread *thread, struct x86_access access, const void *bytes,
                          bool is_write)
{
    struct committed_access committed = {.address = access.address,
                                         .mcount = access.mcount,
                                         .size = access.size,
                                         .is_write = is_write};
    memcpy(&committed.value, bytes, access.size);
    thread->feeder->source->commit_access(thread, &committed);
}

static bool may_write(struct driver_memory *memory, struct x86_access access)
{
    struct feeder *feeder = memory->core->thread->feeder;
    enum write_check check = feeder->source->check_write(feeder, access.address, access.size);
    memory->serializes |= check == WRITE_SERIALIZING;
    return check != WRITE_FORBIDDEN || refuse(memory, TRAP_WRITE, access.address);
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    struct inorder_core *core = memory->core;
    struct feeder_thread *thread = core->thread;
    if (UNLIKELY(thread->is_live) && access.attributes & UOP_LOAD_TO_WRITE &&
        !may_write(memory, access))
        return false;
    if (UNLIKELY(access.attributes & UOP_LOCKED) && !core->current.locked_lines) {
        core->current.lock = (struct made_access){access.address, access.size};
        return false;
    }
    enum load_origin origin = pending_stores_load(&core->buffer.stores, thread, access, bytes);
    if (UNLIKELY(origin == LOAD_UNREADABLE))
        return refuse(memory, TRAP_READ, access.address);
    if (UNLIKELY(thread->is_live))
        report_access(thread, access, bytes, false);
    list_access(core,
                (struct made_access){access.address, access.size, false, origin == LOAD_FORWARDED});
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    struct inorder_core *core = memory->core;
    struct feeder_thread *thread = core->thread;
    struct pending_store *store = pending_stores_add(&core->buffer.stores);
    store->value = *(const union x86_value *)bytes;
    store->address = access.address;
    store->mcount = access.mcount;
    store->pc = thread->cpu.pc;
    store->size = (uint8_t)access.size;
    store->is_locked = access.attributes & UOP_LOCKED;
    if (UNLIKELY(thread->is_live)) {
        if (!may_write(memory, access))
            return false;
        if (store->is_locked && !thread->feeder->source->try_atomic(thread, &store->value))
            return refuse(memory, TRAP_RETRY, access.address);
        report_access(thread, access, bytes, true);
    }
    list_access(core, (struct made_access){access.address, access.size, true});
    return true;
}

#include "frontend/x86/driver_plain.h"

static void stop_with(struct inorder_core *core, struct trap trap)
{
    core->thread->trap = trap;
    core->stop_icount = core->thread->cpu.icount;
}

static __attribute__((noinline)) void give_up(struct inorder_core *core,
                                              const struct driver *driver, cycle_t now)
{
    core->current.access_count = 0;
    core->buffer.stores.tail = core->buffer.issued_end;
    struct trap trap = driver->memory->refusal;
    if (driver->stop.reason != X86_STOP_REFUSED)
        trap = (struct trap){.kind = TRAP_FAULT,
                             .fault = driver->stop.reason,
                             .exceptions = driver->stop.exceptions};
    if (!trap.kind)
        return;
    if (core->current.locked_lines)
        memory_unlock(core->port, now);
    core->current = (struct current){0};
    stop_with(core, trap);
    core->resume_at = now + 1;
}

/* Other cores change the host's MXCSR, so it is loaded for each instruction that may use it. */
bool inorder_execute(struct inorder_core *core, cycle_t now)
{
    const struct x86_instruction *instruction = core->current.instruction;
    struct x86_cpu *cpu = &core->thread->cpu;
    struct driver_memory memory = {.core = core};
    struct driver driver = {.cpu = cpu, .memory = &memory};
    bool uses_mxcsr = instruction->decoding & X86_NEEDS_MXCSR;
    if (uses_mxcsr && host_mxcsr() != (cpu->mxcsr | MXCSR_MASKS))
        set_host_mxcsr(cpu->mxcsr);
    bool has_run = driver_run_instruction(&driver, instruction);
    if (uses_mxcsr)
        driver_collect_exceptions(cpu);
    if (UNLIKELY(!has_run)) {
        give_up(core, &driver, now);
        return false;
    }
    core->current.has_run = true;
    feeder_commit(core->thread, instruction);
    if (UNLIKELY(memory.serializes))
        stop_with(core, (struct trap){.kind = TRAP_AFTER_WRITE});
    return true;
}
