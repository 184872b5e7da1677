#include "frontend/region/spin_relief.h"

#include <sched.h>

#include "frontend/process/clocks.h"
#include "frontend/region/markers.h"

enum {
    MAX_STEPS = 48,
    /* In nanoseconds */
    LONGEST_LAP = 20000,
    YIELDING_TIME = 20000,
    LONGEST_SLEEP = 1000000,
    SLEEP_FRACTION = 16, /* of the wait so far, which bounds how much longer it is made */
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

/* Yielding is not enough: a core full of spinners looks busy, and is sent no other work. */
void spin_relief_give_way(struct spin_relief *relief, struct x86_cpu *cpu)
{
    uint64_t now = clocks_read_host(CLOCK_MONOTONIC);
    if (now - relief->resumed > LONGEST_LAP)
        relief->began = now;
    uint64_t waited = now - relief->began;
    struct timespec rest = timespec_of(min_u64(waited / SLEEP_FRACTION, LONGEST_SLEEP));
    if (waited < YIELDING_TIME)
        sched_yield();
    else
        nanosleep(&rest, NULL);
    relief->resumed = clocks_read_host(CLOCK_MONOTONIC);
    relief->pc = cpu->pc;
    cpu->pc += PAUSE_BYTES;
}
