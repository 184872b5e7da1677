#include "frontend/process/runner.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/map.h"
#include "frontend/process/children.h"
#include "frontend/process/mapping.h"
#include "frontend/process/search.h"
#include "frontend/process/shared_memory.h"
#include "frontend/process/state.h"

enum {
    CACHED_PAGES = 256
};

#define NO_PAGE UINT64_MAX

struct driver_memory {
    struct process *process;
    struct runner_hooks hooks;
    struct x86_block_cache *blocks;
    uint64_t readable[CACHED_PAGES]; /* page numbers, direct-mapped */
    uint64_t writable[CACHED_PAGES]; /* never one that code was decoded from */
    struct map code_pages;           /* and their aliases */
    struct map changeable_code; /* the pages that a system call or another process might change */
    bool has_shared_code;
    uint64_t code_writes;
    bool follows_external;
    bool may_write_code;
    uint8_t locked_bytes[LARGEST_ATOMIC_BYTES]; /* what an atomic instruction has loaded */

    /* Why an access was refused. */
    bool wrote_code;
    bool lost_race; /* with another process */
    enum process_fault fault;
    uint64_t address;
};

struct runner {
    struct driver_memory memory;
    size_t turn; /* the place of the last thread among those that live */
};

static uint64_t *cached_page(uint64_t *pages, uint64_t address)
{
    return &pages[address / PAGE_BYTES % CACHED_PAGES];
}

static bool admit_byte(struct driver_memory *memory, uint64_t address, bool writes)
{
    unsigned permissions = address_space_permissions(memory->process->space, address);
    bool permitted = permissions & (writes ? PAGE_WRITE : PAGE_READ);
    bool is_code = writes && map_get(&memory->code_pages, address / PAGE_BYTES);
    if (permitted && !is_code)
        *cached_page(writes ? memory->writable : memory->readable, address) = address / PAGE_BYTES;
    if (permitted && (!is_code || memory->may_write_code))
        return true;
    memory->wrote_code = permitted;
    memory->fault = writes ? PROCESS_FAULT_WRITE : PROCESS_FAULT_READ;
    memory->address = address;
    return false;
}

static __attribute__((noinline)) bool admit(struct driver_memory *memory, uint64_t address,
                                            unsigned size, bool writes)
{
    uint64_t last_page = page_floor(address + size - 1);
    return admit_byte(memory, address, writes) &&
           (last_page == page_floor(address) || admit_byte(memory, last_page, writes));
}

/* An access that crosses into the next page fails the comparison, since that has another entry. */
ALWAYS_INLINE bool is_cached(uint64_t *pages, struct x86_access access)
{
    return *cached_page(pages, access.address) == (access.address + access.size - 1) / PAGE_BYTES;
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    if (!is_cached(memory->readable, access) && !admit(memory, access.address, access.size, false))
        return false;
    memcpy(bytes, host_pointer(access.address), access.size);
    if (access.attributes & UOP_LOCKED)
        memcpy(memory->locked_bytes, bytes, min_u64(access.size, LARGEST_ATOMIC_BYTES));
    return true;
}

static __attribute__((noinline)) bool store_atomically(struct driver_memory *memory,
                                                       struct x86_access access, const void *bytes)
{
    memory->lost_race =
        !host_store_if_unchanged(access.address, memory->locked_bytes, bytes, access.size);
    return !memory->lost_race;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    if (!is_cached(memory->writable, access) && !admit(memory, access.address, access.size, true))
        return false;
    if (access.attributes & UOP_LOCKED)
        return store_atomically(memory, access, bytes);
    host_store(access.address, bytes, access.size);
    return true;
}

#include "frontend/x86/driver_loop.h"

static void watch_page(void *context, uint64_t page, uint64_t length)
{
    (void)length;
    struct driver_memory *memory = context;
    map_put(&memory->code_pages, page / PAGE_BYTES, memory);
    *cached_page(memory->writable, page) = NO_PAGE;
}

static const uint8_t *fetch_code(void *context, uint64_t page)
{
    struct driver_memory *memory = context;
    const struct address_space *space = memory->process->space;
    unsigned permissions = address_space_permissions(space, page);
    if (!(permissions & PAGE_EXECUTE))
        return NULL;
    watch_page(memory, page, PAGE_BYTES);
    address_space_visit_aliases(space, page, PAGE_BYTES, watch_page, memory);
    bool is_shared = address_space_is_shared(space, page);
    memory->has_shared_code |= is_shared;
    if (is_shared || permissions & PAGE_WRITE)
        map_put(&memory->changeable_code, page / PAGE_BYTES, memory);
    const struct runner_hooks *hooks = &memory->hooks;
    return hooks->code_at ? hooks->code_at(hooks->context, page) : host_pointer(page);
}

static void forget_blocks(void *blocks, uint64_t address, uint64_t length)
{
    x86_block_cache_invalidate(blocks, address, length);
}

static void forget_code(struct driver_memory *memory, uint64_t address, uint64_t length)
{
    forget_blocks(memory->blocks, address, length);
    address_space_visit_aliases(memory->process->space, address, length, forget_blocks,
                                memory->blocks);
}

void runner_forget(void *runner, uint64_t address, uint64_t length)
{
    struct driver_memory *memory = &((struct runner *)runner)->memory;
    for (size_t index = 0; index < CACHED_PAGES; index++)
        memory->readable[index] = memory->writable[index] = NO_PAGE;
    forget_code(memory, address, length);
}

static void forget_changeable_code(struct driver_memory *memory)
{
    uint64_t code_writes = address_space_code_writes(memory->process->space);
    if (!memory->has_shared_code && code_writes == memory->code_writes)
        return;
    const struct map *pages = &memory->changeable_code;
    for (size_t index = 0; index < pages->capacity; index++)
        if (pages->slots[index].value)
            forget_blocks(memory->blocks, pages->slots[index].key * PAGE_BYTES, PAGE_BYTES);
    map_clear(&memory->changeable_code, NULL);
    memory->has_shared_code = false;
    memory->code_writes = code_writes;
}

static struct x86_stop run_for(struct driver_memory *memory, struct x86_cpu *cpu, uint64_t count)
{
    memory->lost_race = false;
    uint64_t start = cpu->icount;
    struct x86_stop stop =
        driver_run(cpu, memory->blocks, memory, (struct x86_limits){start + count, UINT64_MAX});
    /* In a simulated process, each instruction takes a cycle and a nanosecond. */
    process_pass_time(memory->process, cpu->icount - start, cpu->icount - start);
    return stop;
}

/* Blocks cannot be dropped under the driver, so a store into code runs alone. */
static struct x86_stop store_into_code(struct driver_memory *memory, struct x86_cpu *cpu)
{
    uint64_t page = page_floor(memory->address);
    memory->may_write_code = true;
    struct x86_stop stop = run_for(memory, cpu, 1);
    memory->may_write_code = false;
    forget_code(memory, page, 2 * PAGE_BYTES);
    map_remove(&memory->code_pages, page / PAGE_BYTES);
    return stop;
}

bool runner_try_step(struct runner *runner, struct x86_cpu *cpu)
{
    uint64_t icount = cpu->icount;
    run_for(&runner->memory, cpu, 1);
    return cpu->icount != icount;
}

static enum process_outcome meet_obstacle(struct driver_memory *memory,
                                          struct process_thread *thread, struct error *error)
{
    const struct runner_hooks *hooks = &memory->hooks;
    if (!hooks->stops_at || !hooks->stops_at(hooks->context, thread->cpu.pc))
        return process_meet_obstacle(memory->process, thread, memory->blocks, error);
    return hooks->stopped(hooks->context, thread);
}

enum process_outcome runner_take_turn(struct runner *runner, struct process_thread *thread,
                                      uint64_t instructions, struct error *error)
{
    struct driver_memory *memory = &runner->memory;
    struct process *process = memory->process;
    if (thread->signal_pending && process_deliver_signals(process, thread) == PROCESS_ENDED)
        return PROCESS_ENDED;
    if (memory->follows_external)
        forget_changeable_code(memory);
    memory->follows_external = false;
    struct x86_stop stop = run_for(memory, &thread->cpu, instructions);
    if (stop.reason == X86_STOP_REFUSED && !memory->lost_race && memory->wrote_code)
        stop = store_into_code(memory, &thread->cpu);
    switch (stop.reason) {
    case X86_STOP_EXTERNAL:
        memory->follows_external = true;
        return process_execute(process, thread, stop.instruction);
    case X86_STOP_REFUSED:
        if (memory->lost_race)
            return PROCESS_CONTINUES;
        return process_raise_fault(process, thread, memory->fault, memory->address);
    case X86_STOP_DIVIDE_ERROR:
    case X86_STOP_PROTECTION:
    case X86_STOP_VECTOR_EXCEPTION:
    case X86_STOP_X87_EXCEPTION:
        return process_raise_fault(process, thread, process_fault_of(stop.reason), stop.exceptions);
    case X86_STOP_OBSTACLE:
        return meet_obstacle(memory, thread, error);
    default:
        return PROCESS_CONTINUES;
    }
}

static struct process_thread *complete_call(struct driver_memory *memory,
                                            struct process_thread *thread)
{
    process_complete_call(memory->process, thread);
    memory->follows_external = true;
    return thread;
}

struct process_thread *runner_next_thread(struct runner *runner, uint64_t *calls)
{
    struct driver_memory *memory = &runner->memory;
    struct process *process = memory->process;
    struct process_thread *thread = NULL;
    for (; (thread = process_poll(process)); ++*calls)
        complete_call(memory, thread);
    for (size_t tried = 0; tried < process->live.count; tried++) {
        runner->turn = (runner->turn + 1) % process->live.count;
        thread = &process->live.items[runner->turn]->thread;
        if (thread->state == PROCESS_THREAD_RUNNABLE)
            return thread;
    }
    while (!(thread = process_wait(process))) {
        uint64_t nanoseconds = process_next_deadline(process) - process->time.nanoseconds;
        process_pass_time(process, nanoseconds, nanoseconds);
    }
    ++*calls;
    return complete_call(memory, thread);
}

struct runner *runner_create(struct process *process, struct runner_hooks hooks,
                             struct error *error)
{
    struct runner *runner = alloc_zeroed(1, sizeof *runner);
    struct driver_memory *memory = &runner->memory;
    memory->process = process;
    memory->hooks = hooks;
    memory->blocks = x86_block_cache_create(fetch_code, memory, error);
    if (!memory->blocks) {
        free(runner);
        return NULL;
    }
    x86_block_cache_stop_at(memory->blocks, hooks.stops_at, hooks.context);
    runner_forget(runner, 0, PAGE_BYTES);
    return runner;
}

void runner_destroy(struct runner *runner)
{
    if (!runner)
        return;
    x86_block_cache_destroy(runner->memory.blocks);
    map_clear(&runner->memory.code_pages, NULL);
    map_clear(&runner->memory.changeable_code, NULL);
    free(runner);
}

bool process_run(struct process *process, struct error *error)
{
    struct runner *runner = runner_create(process, (struct runner_hooks){0}, error);
    if (runner) {
        address_space_observe(process->space, runner_forget, runner);
        for (enum process_outcome outcome = PROCESS_CONTINUES; outcome != PROCESS_ENDED;) {
            uint64_t calls = 0;
            outcome =
                runner_take_turn(runner, runner_next_thread(runner, &calls), RUNNER_TURN, error);
            if (outcome == PROCESS_FORKED)
                address_space_observe(process->space, runner_forget, runner);
            if (outcome == PROCESS_REPLACED && search_claim(process))
                break;
        }
        address_space_observe(process->space, NULL, NULL);
        runner_destroy(runner);
    }
    if (process->is_child)
        children_end(process, error);
    return !error_is_set(error);
}
