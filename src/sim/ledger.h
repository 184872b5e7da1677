/* What is counted of the threads of a chip, and when: a run may count only parts of its time. */
#ifndef CMPSIM_SIM_LEDGER_H
#define CMPSIM_SIM_LEDGER_H

#include "core/core.h"
#include "sim/config.h"
#include "stats/analysis/miss_curve.h"
#include "stats/analysis/sharing.h"

struct ledger {
    bool is_counting;
    bool trace_failed;
    uint64_t instructions; /* committed, whether counted or not */
    struct stall_trace *trace;
    struct cpi_layout layout;
    struct profile profile;
    struct x86_mix ended_mix; /* of the threads that are over */
    struct trace_options tracing;
    const char *directory; /* for those traces */
    unsigned line_size;
    struct sharing *sharing;       /* or NULL */
    struct miss_curve *miss_curve; /* likewise */
};

struct thread_account {
    struct core_thread records; /* its `thread` is set from birth until the end */
    struct thread_stats stats;
    uint64_t published; /* the icount that is in the ledger's `instructions` */
    bool has_counted;
    /* As they were when counting began. */
    uint64_t first_icount;
    uint64_t first_spins;
    cycle_t first_cycle;
    struct access_log accesses;
};

/* The caller sets `trace`, `tracing` and `directory` afterwards. */
void ledger_init(struct ledger *ledger, const struct sim_config *config);
void ledger_release(struct ledger *ledger);

/* All of these are between cycles, and `next` is the coming one. */
void account_open(struct ledger *ledger, struct thread_account *account,
                  struct feeder_thread *thread, cycle_t next);
void account_close(struct ledger *ledger, struct thread_account *account, cycle_t next);
/* After `is_counting` is set, and before it is cleared. */
void account_start_counting(struct thread_account *account, cycle_t next);
void account_stop_counting(struct ledger *ledger, struct thread_account *account, cycle_t next);

/* The instructions that it has committed since the last call. */
static inline uint64_t account_take_progress(struct thread_account *account)
{
    uint64_t before = account->published;
    account->published = account->records.thread->cpu.icount;
    return account->published - before;
}

static inline bool account_has_entries(const struct thread_account *account)
{
    const struct stall_account *stalls = &account->records.stalls;
    return account->accesses.count ||
           (stalls->count && stalls->held->cause.icount < account->records.thread->cpu.icount);
}

/* Enters the stalls and accesses of the instructions that it has committed on a tile. */
void account_enter(struct ledger *ledger, struct thread_account *account, unsigned tile);

void ledger_report_mix(const struct x86_mix *mix, struct stats *stats);
/* The profile and the analyses. */
void ledger_report(const struct ledger *ledger, struct stats *stats);

#endif
