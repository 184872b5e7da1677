/* One thread's stalls. Each is held until its instruction commits, since the stalls of squashed
 * instructions do not count. Time is charged by the interval, so a stalled core can sleep. */
#ifndef CMPSIM_CORE_ACCOUNT_STALL_ACCOUNT_H
#define CMPSIM_CORE_ACCOUNT_STALL_ACCOUNT_H

#include "frontend/feeder/feeder.h"
#include "stats/stall_trace.h"

struct stall_cause {
    uint64_t icount;
    enum stall_class class;
    bool is_wait;
    /* These two describe it, as it began. */
    uint32_t remote_thread;
    uint64_t pc;
};

struct held_stall {
    struct stall_cause cause;
    cycle_t start;
    uint64_t cycles;
    uint32_t thread_count; /* at the start */
    size_t capacity;
    uint64_t *icounts; /* of all threads, at the start and then at the end */
};

/* Set the first two fields, and zero the rest. */
struct race_stall {
    uint32_t remote_thread;
    cycle_t cycles;
    cycle_t end;
};

struct stall_account {
    struct thread_stats *totals;
    const struct feeder *feeder;

    bool open; /* the last held stall is still growing */
    cycle_t opened_at;
    uint64_t elapsed[2];         /* cycles of all stalls that have ended; [1] is waits */
    struct race_stall last_race; /* the latest stall on a race entry that has ended */
    struct held_stall *held;     /* in order of icount; spare entries keep their arrays */
    size_t count;
    size_t capacity;
};

/* The thread is stalled from cycle `now` on, for this cause and no longer for any other. */
void stall_begin(struct stall_account *account, struct stall_cause cause, cycle_t now);
/* The thread is not stalled in cycle `now`. */
void stall_end(struct stall_account *account, cycle_t now);

/* Cycles stalled before `now` in waits, or in other stalls, whether or not they will count. */
uint64_t stall_elapsed(const struct stall_account *account, bool is_wait, cycle_t now);

/* Forgets the time before cycle `now`. */
void stall_restart(struct stall_account *account, cycle_t now);

/* Drops the stalls at or after an icount. */
void stall_squash(struct stall_account *account, uint64_t icount);

/* Counts and traces the stalls before an icount. With no trace they are dropped instead. False if
 * the trace could not be written. */
bool stall_commit(struct stall_account *account, uint64_t icount, struct stall_trace *trace);

/* The same up to and including an icount, with the part before `now` of a stall that goes on. */
bool stall_flush(struct stall_account *account, uint64_t icount, struct stall_trace *trace,
                 cycle_t now);

void stall_account_release(struct stall_account *account);

#endif
