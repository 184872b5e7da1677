#include "x86/machine.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/alloc.h"

enum {
    HLT = 0xf4,
    WIDEST_ACCESS = 32,
    /* The data lies between two large holes, so that the host faults where the machine refuses. */
    HOLE_BYTES = 1 << 20,
    MAPPED_BYTES = CODE_BYTES + HOLE_BYTES + DATA_BYTES + HOLE_BYTES,
};

struct driver_memory {
    struct machine *machine;
};

/* NULL to refuse. */
static uint8_t *locate(struct machine *machine, struct x86_access access, bool may_refuse)
{
    if (may_refuse && machine->refuse_one_in &&
        random_below(&machine->random, machine->refuse_one_in) == 0)
        return NULL;
    uint64_t offset = machine->wraps ? access.address % (DATA_BYTES - WIDEST_ACCESS)
                                     : access.address - (uint64_t)machine->data;
    if (offset > DATA_BYTES - access.size)
        return NULL;
    if (machine->access_count < LOGGED_ACCESSES)
        machine->accesses[machine->access_count] = access;
    machine->access_count++;
    return &machine->data[offset];
}

/* Once an instruction has stored, refusing it would leave that store behind. */
ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    struct machine *machine = memory->machine;
    const uint8_t *place = locate(machine, access, access.mcount != machine->last_store_mcount);
    if (place)
        memcpy(bytes, place, access.size);
    return place;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    struct machine *machine = memory->machine;
    uint8_t *place = locate(machine, access, access.mcount != machine->last_store_mcount);
    if (!place)
        return false;
    memcpy(place, bytes, access.size);
    machine->last_store_mcount = access.mcount;
    return true;
}

#include "frontend/x86/driver_loop.h"

static const uint8_t *fetch_page(void *context, uint64_t page)
{
    struct machine *machine = context;
    uint64_t offset = page - (uint64_t)machine->code;
    machine->pages_fetched++;
    if (machine->wraps)
        return &machine->code[page % CODE_BYTES];
    return offset / PAGE_BYTES < machine->code_pages ? &machine->code[offset] : NULL;
}

struct machine *machine_create(void)
{
    struct machine *machine = alloc_aligned(1, sizeof *machine);
    machine->code =
        mmap(NULL, MAPPED_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
    assert_ptr_not_equal(machine->code, MAP_FAILED);
    machine->data = machine->code + CODE_BYTES + HOLE_BYTES;
    assert_int_equal(mprotect(machine->code, CODE_BYTES, PROT_READ | PROT_WRITE | PROT_EXEC), 0);
    assert_int_equal(mprotect(machine->data, DATA_BYTES, PROT_READ | PROT_WRITE), 0);
    memset(machine->code, HLT, CODE_BYTES);
    machine->code_pages = CODE_BYTES / PAGE_BYTES;

    struct error error = {0};
    machine->cache = x86_block_cache_create(fetch_page, machine, &error);
    assert_non_null(machine->cache);
    x86_cpu_reset(&machine->cpu);
    machine->cpu.pc = (uint64_t)machine->code;
    *gpr(machine, X86_RSI) = (uint64_t)machine->data + DATA_BYTES / 4;
    *gpr(machine, X86_RDI) = (uint64_t)machine->data + DATA_BYTES / 2;
    *gpr(machine, X86_RSP) = (uint64_t)machine->data + DATA_BYTES * 3 / 4;
    return machine;
}

void machine_destroy(struct machine *machine)
{
    x86_block_cache_destroy(machine->cache);
    munmap(machine->code, MAPPED_BYTES);
    free(machine);
}

size_t machine_write_code(struct machine *machine, size_t offset, const char *hex)
{
    size_t count = 0;
    for (char *end = NULL; *hex; hex = end)
        machine->code[offset + count++] = (uint8_t)strtoul(hex, &end, 16);
    return count;
}

struct machine *machine_with(const char *hex)
{
    struct machine *machine = machine_create();
    machine_write_code(machine, 0, hex);
    return machine;
}

struct x86_stop machine_run_to(struct machine *machine, struct x86_limits limits)
{
    machine->access_count = 0;
    return driver_run(&machine->cpu, machine->cache, &(struct driver_memory){machine}, limits);
}

enum x86_stop_reason machine_run(struct machine *machine, uint64_t count)
{
    struct x86_limits limits = {.icount = machine->cpu.icount + count, .mcount = UINT64_MAX};
    return machine_run_to(machine, limits).reason;
}

uint64_t interesting_value(struct random *random)
{
    uint64_t boundary = UINT64_C(1) << ((8U << random_below(random, 4)) - 1);
    uint64_t nearby = random_below(random, 5) - 2;
    switch (random_below(random, 5)) {
    case 0:
        return nearby;
    case 1:
        return boundary + nearby;
    case 2:
        return (boundary << 1) + nearby;
    case 3:
        return -boundary + nearby;
    default:
        return random_next(random);
    }
}
