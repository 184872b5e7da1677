/* A program that sees more processors than the host has spins where it would natively have slept,
 * and so keeps the thread that it waits for off a core. The cure is a breakpoint on the pause of
 * each spin loop, at which the thread gives way. */
#ifndef CMPSIM_FRONTEND_REGION_SPIN_RELIEF_H
#define CMPSIM_FRONTEND_REGION_SPIN_RELIEF_H

#include <stdatomic.h>

#include "frontend/process/runner.h"
#include "frontend/region/breakpoints.h"

/* A runtime that ends a wait often calls futex too, in case the waiter has gone to sleep. That is
 * the time to wake the threads that gave way. Zeroed at first. */
struct spin_bell {
    atomic_uint rings;
    atomic_uint sleepers;
};

void spin_bell_ring(struct spin_bell *bell);

/* One thread's; zeroed at first. */
struct spin_relief {
    uint64_t pc; /* of the breakpoint that it last gave way at */
    uint64_t began;
    uint64_t resumed;
    unsigned rings;    /* before its latest lap */
    uint64_t rung_at;  /* the pc of its latest sleep, if the bell ended that */
    bool expects_bell; /* as ended its previous wait here, so it seldom wakes to look */
};

/* For a thread that was interrupted at random: plants the breakpoint if it is in such a loop. The
 * thread may advance a little. */
void spin_relief_look(struct breakpoints *breakpoints, struct runner *stepper, struct x86_cpu *cpu);

/* Sleeps if the spin has lasted, and takes the cpu past the pause. It needs no lock. */
void spin_relief_give_way(struct spin_relief *relief, struct spin_bell *bell, struct x86_cpu *cpu);

#endif
