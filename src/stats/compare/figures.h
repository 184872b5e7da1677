/* The speedups that follow from runs of checkpoints or from live runs, with the totals that they
 * rest on. docs/results.md has the formulas. Counts are real numbers: for samples they are weighted
 * sums, and for live runs, means. */
#ifndef CMPSIM_STATS_COMPARE_FIGURES_H
#define CMPSIM_STATS_COMPARE_FIGURES_H

#include "stats/compare/interval.h"
#include "stats/compare/run_set.h"

/* Of one thread, or the mean over threads. */
struct speedups {
    double plain;                 /* every stall left in */
    struct speedup_range matched; /* for live runs, the confidence interval */
    struct speedup_range unmatched;
    struct speedup_range with_waits;
};

/* One thread on one side. */
struct thread_side {
    double instructions; /* without spins */
    double cycles;
    double stalls; /* not waits */
    double waits;
    double ipc;
    double ipc_stalls;   /* without the common stalls */
    double ipc_nostalls; /* without any */
    double cause_cycles[CPI_CAUSE_COUNT];
};

struct thread_comparison {
    uint32_t id;
    struct thread_side sides[SIDE_COUNT];
    double common_stalls;
    double common_waits;
    struct speedups speedups;
};

struct side_totals {
    double instructions;
    double spin_instructions;
    double cycles;
    double seconds;
    double thread_cycles;
    double stalls; /* not waits */
    double waits;
    double common_stalls;
    double runtime_spread; /* of live runs */
    double ipc_spread;
    double cause_cycles[CPI_CAUSE_COUNT];
    json_t *counters;
};

struct figures {
    struct speedups speedups;
    double runtime_speedup;
    struct speedup_range runtime_interval; /* of live runs */
    struct side_totals totals[SIDE_COUNT];
    struct cpi_layout causes; /* of both sides, whose widths may differ */
    bool lacks_stacks;        /* some run has no CPI stacks */
    struct thread_comparison *threads;
    size_t thread_count; /* if 0, there are no speedups */
    uint32_t *left_out;  /* threads that committed nothing on one side, or in some live run */
    size_t left_out_count;
};

/* Two runs of one checkpoint, with their stalls matched. */
struct run_pair {
    struct saved_run *runs[SIDE_COUNT];
    double weight; /* the instructions that it stands for */
    double scale;  /* how many times its counts are taken */
};

/* These fill zeroed `figures`. */
void figures_from_pairs(struct figures *figures, const struct run_pair *pairs, size_t count);
void figures_from_live_runs(struct figures *figures, const struct run_set sets[SIDE_COUNT]);
void figures_clear(struct figures *figures);

/* A live run's chip-wide IPC, without spins. */
double live_run_ipc(const struct saved_run *run);
/* Its instructions outside spin loops. */
uint64_t live_run_work(const struct saved_run *run);

/* "faster", "slower" or "inconclusive" */
const char *speedup_verdict(struct speedup_range range);

#define SMALL_DIFFERENCE 0.01 /* of a speedup from 1 */

static inline bool is_conclusive(struct speedup_range range)
{
    return range.low > 1 || range.high < 1;
}

/* Zero when there is nothing to divide by. */
static inline double share_of(double part, double whole)
{
    return whole > 0 ? part / whole : 0;
}

/* Of all threads' cycles on one side. */
static inline double cycle_share(const struct side_totals *totals, double cycles)
{
    return share_of(cycles, totals->thread_cycles);
}

/* `cycles` are summed over threads. Spin instructions do not count, as in IPC. */
static inline double totals_cpi(const struct side_totals *totals, double cycles)
{
    return share_of(cycles, totals->instructions - totals->spin_instructions);
}

static inline double cause_cpi(const struct figures *figures, enum side side, unsigned cause)
{
    return totals_cpi(&figures->totals[side], figures->totals[side].cause_cycles[cause]);
}

#endif
