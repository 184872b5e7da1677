#include "frontend/region/spin_relief.h"

#include "frontend/process/clocks.h"
#include "frontend/process/host_call.h"
#include "frontend/region/markers.h"

enum {
    MAX_STEPS = 48,
    /* In nanoseconds */
    LONGEST_LAP = 20000,
    SPINNING_TIME = 5000,
    SHORTEST_SLEEP = 100000,
    SHORTEST_SLEEP_FOR_BELL = 1000000,
    LONGEST_SLEEP = 4000000,
    SLEEP_FRACTION = 2, /* of the wait so far, which bounds how much longer it is made */
};

/* A loop that reads nothing only counts its pauses, and would take for ever if each one slept. */
void spin_relief_look(struct breakpoints *breakpoints, struct runner *stepper, struct x86_cpu *cpu)
{
    const struct address_space *space = breakpoints->space;
    if (!is_pause_at(space, cpu->pc) && !is_pause_at(space, cpu->pc - PAUSE_BYTES))
        return;
    uint64_t pause = 0;
    uint64_t mcount = 0;
    for (unsigned step = 0; step < MAX_STEPS; step++) {
        if (!is_fixed_code(space, cpu->pc) || breakpoints_kind_at(breakpoints, cpu->pc))
            return;
        if (cpu->pc == pause) {
            if (cpu->mcount != mcount)
                breakpoints_plant(breakpoints, pause, BREAKPOINT_PAUSE);
            return;
        }
        if (is_pause_at(space, cpu->pc)) {
            pause = cpu->pc;
            mcount = cpu->mcount;
        }
        if (!runner_try_step(stepper, cpu))
            return;
    }
}

void spin_bell_ring(struct spin_bell *bell)
{
    atomic_fetch_add(&bell->rings, 1);
    if (atomic_load(&bell->sleepers))
        host_wake(&bell->rings);
}

/* Yielding would not do: a core full of spinners looks busy, and is sent no other work. */
void spin_relief_give_way(struct spin_relief *relief, struct spin_bell *bell, struct x86_cpu *cpu)
{
    uint64_t now = clocks_read_host(CLOCK_MONOTONIC);
    if (now - relief->resumed > LONGEST_LAP) {
        relief->began = now;
        relief->expects_bell = relief->rung_at == cpu->pc;
    }
    uint64_t waited = now - relief->began;
    if (waited >= SPINNING_TIME) {
        uint64_t least = relief->expects_bell ? SHORTEST_SLEEP_FOR_BELL : SHORTEST_SLEEP;
        atomic_fetch_add(&bell->sleepers, 1);
        host_sleep_on(&bell->rings, relief->rings,
                      min_u64(least + waited / SLEEP_FRACTION, LONGEST_SLEEP), NULL);
        atomic_fetch_sub(&bell->sleepers, 1);
        relief->rung_at = atomic_load(&bell->rings) != relief->rings ? cpu->pc : 0;
    }
    relief->rings = atomic_load(&bell->rings);
    relief->resumed = clocks_read_host(CLOCK_MONOTONIC);
    relief->pc = cpu->pc;
    cpu->pc += PAUSE_BYTES;
}
