/* Neighbouring clusters that one host thread simulates. Only those with work cost anything.
 *
 * A cycle has two halves. The network brings what is due, and each cluster with work ticks its
 * memory side and then its cores, reading only what the others published earlier. Then those cores
 * publish. */
#ifndef CMPSIM_SIM_DISTRICT_H
#define CMPSIM_SIM_DISTRICT_H

#include "base/random.h"
#include "sim/chip.h"
#include "sim/scheduler.h"

/* Cycles that may follow each other with no scheduler in between. The first always runs. */
struct span {
    cycle_t start;
    cycle_t end;
    uint64_t instructions;     /* it ends once so many have committed, */
    const bool *alarm;         /* or when this is set, */
    const struct error *error; /* or this, or when a seat is unattended */
};

/* What came of a cycle, or of a span. */
struct outcome {
    cycle_t last;          /* that ran */
    cycle_t next;          /* with work, after that */
    cycle_t last_progress; /* in which an instruction committed, if any did */
    uint64_t instructions;
    bool is_interrupted;
};

struct district {
    _Alignas(64) struct memory_system *system;
    struct network *network;
    const cycle_t *network_due;
    struct seat *const *seats; /* by port */
    struct wake_table memory;  /* by tile, counting from the district's first */
    struct wake_table cores;   /* by cluster, likewise */
    unsigned number;
    unsigned first_cluster;
    unsigned cluster_count;
    unsigned cluster_tiles;
    unsigned threads; /* of a core */
    bool has_neighbours;

    uint64_t
        ticked[NETWORK_MAX_NODES / WAKE_WORD_PARTS]; /* clusters whose cores have, this cycle */
    uint64_t visits;                                 /* to cores, ever */
    struct seat **unattended; /* for scheduler_attend, after the latest cycle */
    unsigned unattended_count;

    /* For tests. */
    unsigned *order; /* in which to visit every cluster, with work or not; usually NULL */
    bool may_sleep;
    bool shuffles;
    struct random shuffler;
};

/* The district is one of `count` equal shares of the chip. `seats` has those of all, by port. */
void district_init(struct district *district, unsigned number, unsigned count,
                   const struct sim_config *config, struct memory_system *system,
                   struct seat *const *seats, const struct chip_options *options);
/* Once all are initialised. */
void districts_divide_network(struct district *districts, unsigned count);
void district_release(struct district *district);

/* Runs a span on all the districts of a chip, on this host thread. */
struct outcome districts_run(struct district *districts, unsigned count, struct span span);

/* The halves of a cycle. Every district must finish the first before any starts the second, which
 * adds to `cycle`. */
void district_tick(struct district *district, cycle_t now);
void district_publish(struct district *district, const struct span *span, struct outcome *cycle);

/* Adds the outcome of a cycle to that of its span. Returns whether the span goes on. */
ALWAYS_INLINE bool span_add(const struct span *span, struct outcome *whole, struct outcome cycle)
{
    whole->last = cycle.last;
    whole->next = max_u64(cycle.next, cycle.last + 1);
    whole->last_progress = cycle.instructions ? cycle.last : whole->last_progress;
    whole->instructions += cycle.instructions;
    return !cycle.is_interrupted && whole->next < span->end &&
           whole->instructions < span->instructions;
}

#endif
