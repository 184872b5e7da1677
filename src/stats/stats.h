/* The statistics of one run: counters by dotted name, a record for each thread, and tables. */
#ifndef CMPSIM_STATS_STATS_H
#define CMPSIM_STATS_STATS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "stats/cpi_stack.h"
#include "stats/stats_table.h"

/* A counter is a uint64_t field, declared once in a row of a table that ends with {0}. */
struct counter {
    const char *name;
    size_t offset;
    const char *unit; /* "Count", "Cycle" or "Byte" */
    const char *meaning;
};

#define COUNTER(owner, field, unit, meaning)                                                       \
    {                                                                                              \
#field, offsetof(owner, field), unit, meaning                                              \
    }

enum stall_class {
    STALL_TRUE,  /* read after write */
    STALL_FALSE, /* write after read, write after write */
    STALL_BEFORE_SYSCALL,
    STALL_AFTER_SYSCALL,
    STALL_CLASS_COUNT,
};

struct thread_stats {
    uint32_t id;
    uint64_t instructions;
    uint64_t cycles;
    uint64_t digest;
    uint64_t wait_cycles;
    uint64_t stall_cycles[STALL_CLASS_COUNT]; /* waits included */
    uint64_t start_cycle;
    uint64_t spin_instructions; /* part of `instructions`; only a live run has any */
    uint64_t slots[CPI_CAUSE_COUNT];
};

/* Of a run that measured only windows: what they say of the whole. */
struct sampling_estimate {
    uint64_t windows; /* 0 if the run was not sampled */
    uint64_t instructions;
    uint64_t cycles;
    uint64_t cycles_low; /* a 95% confidence interval */
    uint64_t cycles_high;
};

struct run_totals {
    const char *checkpoint; /* content id; if live, "live:" and a hash of the command */
    uint64_t cycles;
    uint64_t instructions;
    uint64_t micro_ops;
    uint64_t frequency_hz;
    struct cpi_layout cpi;
    struct sampling_estimate sampling;
    bool untimed;          /* cache-only: an instruction stands for a cycle */
    bool live;             /* driven by the program: there is no log, and every stall is a wait */
    uint64_t perturb_seed; /* of a live run */
    bool recorded_live;    /* the checkpoint's order came from a live run on some design */
    const char *sample_of; /* id of the checkpoint that this one was cut from, or NULL */
    uint64_t weight;       /* instructions of the program that a sample stands for */
    uint32_t processors;   /* that the checkpoint was recorded on; 0 for a live run */
};

struct stats;

struct stats *stats_create(void);
void stats_destroy(struct stats *stats);

void stats_set_totals(struct stats *stats, const struct run_totals *totals);
void stats_add_thread(struct stats *stats, const struct thread_stats *thread);

/* Adds each field of `values` to the counter PREFIX.NAME, so that calling it for every tile sums
 * over the chip. Counters are reported in the order in which they first appear. */
void stats_add_counters(struct stats *stats, const char *prefix, const struct counter *table,
                        const void *values);

/* The table of this name, which is made with these headings if it is new. Each tile can add to its
 * rows. The name must be among the files of run_directory_kind. */
struct stats_table *stats_add_table(struct stats *stats, const char *name, const char *headings);

/* Adds what the counters and tables gained between two moments of a run. */
void stats_add_growth(struct stats *sum, const struct stats *later, const struct stats *earlier);

/* Zero for a name that was never added. */
uint64_t stats_counter(const struct stats *stats, const char *name);

/* What the reports read. */

struct stats_value {
    char *name; /* dotted */
    const char *unit;
    const char *meaning;
    uint64_t value;
};

const struct run_totals *stats_totals(const struct stats *stats);
const struct thread_stats *stats_threads(const struct stats *stats, size_t *count);
const struct stats_value *stats_values(const struct stats *stats, size_t *count);
struct stats_table *const *stats_tables(const struct stats *stats, size_t *count);
/* NULL if there is none. */
struct stats_table *stats_find_table(const struct stats *stats, const char *name);

/* As written in stats.json and stalls.csv. */
extern const char *const stall_class_names[STALL_CLASS_COUNT];

/* Over all classes, waits included. */
uint64_t thread_stall_cycles(const struct thread_stats *thread);

/* A ratio for a report: zero when there is nothing to divide by. */
static inline double stats_ratio(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

#endif
