#include "x86_oracle/simulator.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "frontend/x86/driver.h"

enum {
    INT3 = 0xcc
};

struct driver_memory {
    struct simulator *simulator;
    struct oracle_state *state;
};

static uint8_t *reach(struct driver_memory *memory, struct x86_access access)
{
    uint8_t *data = data_at(memory->state, access.address, access.size);
    if (!data)
        memory->simulator->refused_address = access.address;
    return data;
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    const uint8_t *data = reach(memory, access);
    return data && memcpy(bytes, data, access.size);
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    uint8_t *data = reach(memory, access);
    return data && memcpy(data, bytes, access.size);
}

#include "frontend/x86/driver_loop.h"

static const uint8_t *code_page(void *context, uint64_t page)
{
    return page == ORACLE_CODE ? ((struct simulator *)context)->code : NULL;
}

void simulator_open(struct simulator *simulator)
{
    struct error error = {0};
    memset(simulator->code, INT3, sizeof simulator->code);
    simulator->cache = x86_block_cache_create(code_page, simulator, &error);
    if (!simulator->cache) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
}

void simulator_close(struct simulator *simulator)
{
    x86_block_cache_destroy(simulator->cache);
}

const struct x86_instruction *simulator_load(struct simulator *simulator, const uint8_t *bytes,
                                             size_t length)
{
    uint8_t padded[ZYDIS_MAX_INSTRUCTION_LENGTH];
    memset(padded, INT3, sizeof padded);
    memcpy(padded, bytes, length);
    uint8_t *code = &simulator->code[ORACLE_PC - ORACLE_CODE];
    if (memcmp(code, padded, sizeof padded) != 0) {
        memcpy(code, padded, sizeof padded);
        x86_block_cache_invalidate(simulator->cache, ORACLE_CODE, PAGE_BYTES);
    }
    const struct x86_block *block = x86_block_at(simulator->cache, ORACLE_PC);
    return block->instruction_count ? block->instructions : NULL;
}

int simulator_obstacle_signal(struct simulator *simulator)
{
    static const int signals[X86_TOO_MUCH_CODE + 1] = {
        [X86_INVALID] = SIGILL, [X86_PRIVILEGED] = SIGSEGV, [X86_BREAKPOINT] = SIGTRAP};
    char text[256];
    return signals[x86_obstacle_at(simulator->cache, ORACLE_PC, text, sizeof text)];
}

static int signal_of(struct simulator *simulator, enum x86_stop_reason reason)
{
    if (reason == X86_STOP_OBSTACLE)
        return simulator_obstacle_signal(simulator);
    return reason == X86_STOP_REFUSED || reason == X86_STOP_PROTECTION ? SIGSEGV : SIGFPE;
}

void run_in_order(struct simulator *simulator, struct oracle_state *state)
{
    struct driver_memory memory = {simulator, state};
    struct x86_cpu *cpu = &state->cpu;
    simulator->refused_address = 0;
    while (cpu->pc == ORACLE_PC && !state->signal) {
        struct x86_limits limits = {cpu->icount + 1, UINT64_MAX};
        struct x86_stop stop = driver_run(cpu, simulator->cache, &memory, limits);
        if (cpu->icount == limits.icount)
            continue;
        if (stop.reason != X86_STOP_EXTERNAL) {
            state->signal = signal_of(simulator, stop.reason);
            cpu->mxcsr |= stop.exceptions;
            return;
        }
        if (stop.instruction->external == X86_EXTERNAL_HOST_RESULT)
            x86_run_on_host(cpu, stop.instruction);
        cpu->pc += stop.instruction->length;
    }
}
