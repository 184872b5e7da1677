/* The perfect predictor runs each instruction as it is fetched, on its own copy of the registers
 * and with its own stores. It errs only where another thread changes a value before the real load
 * reads it; the core then restarts as after a misprediction. */
#include <stdlib.h>

#include "base/alloc.h"
#include "core/ooo/pipeline.h"
#include "core/pending_stores.h"

struct oracle {
    struct x86_cpu cpu;
    struct pending_stores stores;
    bool is_valid;
};

struct driver_memory {
    struct pending_stores *stores;
    struct feeder_thread *thread;
};

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    if (access.mcount >= memory->thread->order.look_ahead_mcount)
        order_read_ahead(memory->thread, access.mcount);
    pending_stores_load(memory->stores, memory->thread, access, bytes);
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    struct pending_store *store = pending_stores_add(memory->stores);
    *store = (struct pending_store){
        .address = access.address, .mcount = access.mcount, .size = access.size};
    memcpy(&store->value, bytes, access.size);
    return true;
}

#include "frontend/x86/driver_plain.h"

struct oracle *oracle_create(void)
{
    return alloc_aligned(1, sizeof(struct oracle));
}

void oracle_destroy(struct oracle *oracle)
{
    if (oracle)
        free(oracle->stores.entries);
    free(oracle);
}

void oracle_forget(struct oracle *oracle)
{
    oracle->is_valid = false;
}

static void start_from_committed_state(struct oracle *oracle, const struct ooo_core *core)
{
    oracle->cpu = core->thread->cpu;
    oracle->is_valid = true;
    oracle->stores.head = oracle->stores.tail;
    for (uint64_t place = core->stores.head; place < core->stores.committed_end; place++) {
        const struct store_entry *store = &core->stores.entries[place & core->stores.mask];
        if (store->access.size)
            *pending_stores_add(&oracle->stores) = (struct pending_store){
                store->value, store->access.address, store->mcount, .size = store->access.size};
    }
}

struct branch_outcome oracle_predict(struct ooo_core *core, const struct fetched *branch)
{
    struct oracle *oracle = core->oracle;
    struct x86_cpu *cpu = &oracle->cpu;
    struct pending_stores *stores = &oracle->stores;
    if (!oracle->is_valid || cpu->icount < core->thread->cpu.icount)
        start_from_committed_state(oracle, core);
    uint64_t visible = core->thread->feeder->mcounts[core->thread->id];
    while (stores->head < stores->tail && pending_store_at(stores, stores->head)->mcount <= visible)
        stores->head++;

    struct driver_memory memory = {stores, core->thread};
    struct driver driver = {.cpu = cpu, .memory = &memory};
    set_host_mxcsr(cpu->mxcsr);
    while (cpu->icount <= branch->icount) {
        const struct fetched *fetched = fetched_at(core, cpu->icount);
        driver_plain_instruction(&driver,
                                 fetched->instruction); /* a fault is the core's business */
        cpu->icount = fetched->icount + 1;
        cpu->mcount = fetched->mcount;
    }
    const struct x86_instruction *instruction = branch->instruction;
    bool taken = instruction->branch != X86_CONDITIONAL || cpu->pc == instruction->target;
    return (struct branch_outcome){
        .next_pc = taken ? cpu->pc : instruction->pc + instruction->length, .taken = taken};
}
