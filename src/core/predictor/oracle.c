#include "core/predictor/oracle.h"

#include <stdlib.h>

#include "base/alloc.h"

#define NO_ICOUNT UINT64_MAX

struct private_store {
    uint8_t bytes[sizeof(union x86_value)];
    uint64_t address;
    uint64_t mcount;
    unsigned size;
};

/* Memory as the thread will find it: the image, under its stores that have not reached that. */
struct driver_memory {
    struct feeder_thread *thread;
    struct private_store *stores; /* oldest first */
    size_t count;
    size_t capacity;
    bool ignores_races;
};

/* How things stand after a branch. */
struct answer {
    uint64_t next_pc;
    uint64_t trace_sum;
};

struct oracle {
    struct x86_cpu cpu;
    struct driver_memory memory;
    struct answer *answers; /* a ring by icount, which outlives squashes */
    uint64_t mask;
    uint64_t overtaken_icount; /* of the branch that fetch waits behind, or NO_ICOUNT */
};

static void overlay_store(const struct private_store *store, struct x86_access load, uint8_t *bytes)
{
    uint64_t start = max_u64(load.address, store->address);
    uint64_t end = min_u64(load.address + load.size, store->address + store->size);
    if (start < end)
        memcpy(bytes + (start - load.address), store->bytes + (start - store->address),
               end - start);
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access load, void *bytes)
{
    struct feeder_thread *thread = memory->thread;
    if (load.mcount >= thread->order.look_ahead_mcount)
        order_read_ahead(thread, load.mcount);
    if (thread->order.races.count && !memory->ignores_races &&
        order_must_wait(thread, load.mcount, load.address, load.size, &(struct log_wait){0}))
        return false;
    thread->feeder->source->read(thread->feeder, load.address, bytes, load.size);

    /* Stores and data updates go on in program order. */
    uint64_t done = 0;
    for (size_t i = 0; i < memory->count; i++) {
        const struct private_store *store = &memory->stores[i];
        if (thread->order.updates.count)
            order_overlay_updates(thread, done, store->mcount, load.address, load.size, bytes);
        overlay_store(store, load, bytes);
        done = store->mcount;
    }
    order_overlay_updates(thread, done, load.mcount, load.address, load.size, bytes);
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    memory->stores =
        alloc_reserve(memory->stores, &memory->capacity, memory->count + 1, sizeof *memory->stores);
    struct private_store *store = &memory->stores[memory->count++];
    *store = (struct private_store){
        .address = access.address, .mcount = access.mcount, .size = access.size};
    memcpy(store->bytes, bytes, access.size);
    return true;
}

#include "frontend/x86/driver_plain.h"

static void drop_stores_after(struct driver_memory *memory, uint64_t mcount)
{
    while (memory->count && memory->stores[memory->count - 1].mcount > mcount)
        memory->count--;
}

static void drop_visible_stores(struct driver_memory *memory)
{
    uint64_t complete = memory->thread->feeder->mcounts[memory->thread->id];
    size_t visible = 0;
    while (visible < memory->count && memory->stores[visible].mcount <= complete)
        visible++;
    if (!visible)
        return;
    memory->count -= visible;
    memmove(memory->stores, memory->stores + visible, memory->count * sizeof *memory->stores);
}

struct oracle *oracle_create(uint64_t window)
{
    struct oracle *oracle = alloc_aligned(1, sizeof *oracle);
    oracle->answers = alloc_zeroed(window, sizeof *oracle->answers);
    oracle->mask = window - 1;
    return oracle;
}

void oracle_destroy(struct oracle *oracle)
{
    if (!oracle)
        return;
    free(oracle->memory.stores);
    free(oracle->answers);
    free(oracle);
}

static void start_again(struct oracle *oracle)
{
    oracle->cpu = oracle->memory.thread->cpu;
    oracle->overtaken_icount = NO_ICOUNT;
    drop_stores_after(&oracle->memory, oracle->cpu.mcount);
}

void oracle_attach(struct oracle *oracle, struct feeder_thread *thread)
{
    oracle->memory.thread = thread;
    oracle->memory.count = 0;
    start_again(oracle);
}

static bool run_instruction(struct oracle *oracle, struct driver *driver,
                            const struct x86_instruction *instruction)
{
    const struct x86_cpu *cpu = driver->cpu;
    if (!driver_plain_instruction(driver, instruction))
        return false;
    oracle->answers[(cpu->icount - 1) & oracle->mask] = (struct answer){cpu->pc, cpu->trace_sum};
    return true;
}

/* The instruction that waits must be fetched, for its stall to count and its thread to give way. If
 * it is a branch, its answer is seldom in the contested bytes: `rep movs` looks only at its count.
 */
static void peek(struct oracle *oracle, const struct x86_instruction *instruction)
{
    struct x86_cpu copy = oracle->cpu;
    struct driver driver = {.cpu = &copy, .memory = &oracle->memory};
    oracle->memory.ignores_races = true;
    run_instruction(oracle, &driver, instruction);
    oracle->memory.ignores_races = false;
}

/* Beyond anything but the log that stops it, the core traps, so fetch need not be held. */
static uint64_t run_until(struct oracle *oracle, uint64_t icount)
{
    struct x86_cpu *cpu = &oracle->cpu;
    const struct feeder_thread *thread = oracle->memory.thread;
    struct driver driver = {.cpu = cpu, .memory = &oracle->memory};
    while (cpu->icount < icount) {
        const struct x86_block *block = x86_block_at(thread->code, cpu->pc);
        if (!block->instruction_count)
            break;
        for (uint32_t i = 0; i < block->instruction_count && cpu->icount < icount; i++) {
            const struct x86_instruction *instruction = &block->instructions[i];
            if (instruction->external && thread->is_live)
                return icount;
            if (run_instruction(oracle, &driver, instruction))
                continue;
            bool waits = driver.stop.reason == X86_STOP_REFUSED;
            if (waits && instruction->branch != X86_NOT_BRANCH)
                peek(oracle, instruction);
            drop_stores_after(&oracle->memory, cpu->mcount);
            return waits ? cpu->icount + 1 : icount;
        }
    }
    return icount;
}

uint64_t oracle_look_ahead(struct oracle *oracle, uint64_t icount)
{
    if (oracle->overtaken_icount != NO_ICOUNT)
        return min_u64(icount, oracle->overtaken_icount + 1);
    if (oracle->cpu.icount >= icount)
        return icount;
    drop_visible_stores(&oracle->memory);
    uint32_t mxcsr = host_mxcsr();
    set_host_mxcsr(oracle->cpu.mxcsr);
    icount = run_until(oracle, icount);
    driver_collect_exceptions(&oracle->cpu);
    set_host_mxcsr(mxcsr);
    return icount;
}

struct branch_outcome oracle_predict(struct oracle *oracle, const struct x86_instruction *branch,
                                     uint64_t icount)
{
    /* If fetch was waiting behind a branch, that has been squashed. */
    oracle->overtaken_icount = NO_ICOUNT;
    uint64_t next_pc = oracle->answers[icount & oracle->mask].next_pc;
    uint64_t after = branch->pc + branch->length;
    if (branch->branch == X86_CONDITIONAL && (next_pc != branch->target || next_pc == after))
        return (struct branch_outcome){.next_pc = after};
    bool is_direct = branch->branch == X86_JUMP || branch->branch == X86_CALL;
    return (struct branch_outcome){.next_pc = is_direct ? branch->target : next_pc, .taken = true};
}

void oracle_overtaken(struct oracle *oracle, uint64_t icount)
{
    oracle->overtaken_icount = icount;
}

/* The trace sum covers every value loaded, so a stale one is dropped before it can turn a branch
 * much later. */
void oracle_commit(struct oracle *oracle)
{
    const struct x86_cpu *committed = &oracle->memory.thread->cpu;
    uint64_t branch = committed->icount - 1;
    bool is_astray = branch >= oracle->cpu.icount ||
                     oracle->answers[branch & oracle->mask].trace_sum != committed->trace_sum;
    if (oracle->overtaken_icount == NO_ICOUNT ? is_astray : branch == oracle->overtaken_icount)
        start_again(oracle);
}
