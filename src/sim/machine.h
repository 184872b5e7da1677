/* The parts of a chip, put together: tiles, their hardware threads, and the programs that run
 * there.
 *
 *     machine.c   assembles them and reads their counters
 *     clock.c     alternates between the tiles and the schedulers
 *     district.c  runs the tiles' cycles
 *     crew.c      shares those out among host threads */
#ifndef CMPSIM_SIM_MACHINE_H
#define CMPSIM_SIM_MACHINE_H

#include "sim/chip.h"
#include "sim/district.h"

struct machine {
    const struct sim_config *config;
    const struct chip_options *options;
    struct memory_system *memory;
    cycle_t now;
    cycle_t last_progress;
    struct ledger ledger;

    struct seat *seats;    /* in the order in which threads take them */
    struct seat **by_port; /* tile by tile */
    struct core **cores;   /* likewise, of the configured models */
    struct core **warmers; /* likewise; NULL until they are needed */
    unsigned seat_count;
    bool is_warming; /* the seats have the warmers */

    struct scheduler *programs;
    unsigned program_count;
    uint64_t *mix_icounts;

    struct district *districts;
    unsigned district_count;
    struct crew *crew; /* NULL with one district */
    struct error *error;
};

bool machine_init(struct machine *machine, const struct sim_config *config, struct feeder *feeder,
                  const struct chip_options *options, struct error *error);
void machine_release(struct machine *machine);

/* With no thread on a core and the memory system at rest. */
void machine_use_warmers(struct machine *machine, enum functional_duty duty);
void machine_use_cores(struct machine *machine);

void machine_report_counters(const struct machine *machine, struct stats *stats);
bool machine_is_over(const struct machine *machine);

/* The clock stops between cycles, when it reaches either of these. */
struct clock_limits {
    uint64_t instructions;
    cycle_t cycle;
    bool may_halt; /* or when nothing more can happen, which is otherwise a deadlock */
};

/* False after an error. */
bool clock_run(struct machine *machine, struct clock_limits limits);
/* Gets every thread off its core, and lets the memory system come to rest. */
bool clock_clear(struct machine *machine);

#endif
