/* What a timing model drives: the threads of a checkpoint, their code, the one memory image, and
 * the log's demands on their order. The feeder knows neither cycles nor what is speculative.
 * Questions about memory operations are asked by mcount, so a wrong path needs no undoing here.
 *
 * During a cycle, a core changes only its own thread. Everything that other threads can see, the
 * image and each thread's progress, changes between cycles. */
#ifndef CMPSIM_FRONTEND_FEEDER_FEEDER_H
#define CMPSIM_FRONTEND_FEEDER_FEEDER_H

#include "base/map.h"
#include "frontend/checkpoint/code_view.h"
#include "frontend/checkpoint/image.h"
#include "stats/stats.h"

struct feeder_rules {
    bool causal_syscalls; /* a call waits only for its waker, where that is known */
    bool ignore_races;    /* for tests, which show that the digests then fail */
};

struct feeder {
    struct checkpoint *checkpoint;
    const struct manifest *manifest;
    struct feeder_rules rules;
    struct error *error; /* where any thread reports a divergence or a bad entry */
    struct image image;
    struct shared_code *code;

    /* By thread: the progress that the others see, and the counts at which to raise `alarm`. */
    uint64_t *icounts;
    uint64_t *mcounts; /* this and all earlier memory operations are complete */
    uint64_t *icount_alarms;
    uint64_t *mcount_alarms;
    bool alarm;
};

/* Something that a thread must wait for. */
struct log_wait {
    enum stall_class class;
    bool is_wait; /* the program would have spent the time waiting anyway */
    uint32_t remote_thread;
    uint64_t count; /* an mcount for a race, an icount for a system call */
};

static inline bool log_wait_is_race(const struct log_wait *wait)
{
    return wait->class == STALL_TRUE || wait->class == STALL_FALSE;
}

/* The unsatisfied races of the memory operations that are in flight, oldest first. */
struct race_window {
    struct log_cursor *cursor;
    const struct race *next; /* the first that is not in flight yet */
    struct race *items;
    size_t count;
    size_t capacity;
};

struct pending_update {
    uint64_t mcount;
    uint64_t address;
    uint32_t length;
    uint8_t *bytes;
};

/* The data updates of operations in flight that have not reached the image, oldest first. */
struct update_window {
    struct log_cursor *cursor;
    const struct data_update *next;
    struct pending_update *items;
    size_t count;
    size_t capacity;
};

enum call_phase {
    CALL_NOT_STARTED,
    CALL_BEFORE,
    CALL_AFTER,
};

struct feeder_thread {
    struct x86_cpu cpu; /* as of the last committed micro-op */
    struct feeder *feeder;
    uint32_t id;

    /* Fetch stops at this icount until feeder_cross has been called, with nothing in flight. */
    uint64_t boundary;
    struct x86_block_cache *code;
    struct code_view *view;
    struct log_cursor *events;
    const struct thread_event *event;
    enum call_phase call_phase;
    struct map awaited; /* thread to the icount it has not yet been seen to reach */

    uint64_t look_ahead_mcount; /* of the first race or update that is outside the windows */
    struct race_window races;
    struct update_window updates;

    struct log_cursor *digests;
    struct digest_entry next_digest;
    uint64_t digest; /* the last that was verified */
};

struct feeder *feeder_create(struct checkpoint *checkpoint, struct feeder_rules rules,
                             struct error *error);
void feeder_destroy(struct feeder *feeder);

struct feeder_thread *feeder_start_thread(struct feeder *feeder, uint32_t id);
void feeder_end_thread(struct feeder_thread *thread);

/* Dispatch: reads the logs as far as a memory operation. */
void feeder_read_ahead(struct feeder_thread *thread, uint64_t mcount);

static inline void feeder_dispatch(struct feeder_thread *thread, uint64_t mcount)
{
    if (UNLIKELY(mcount >= thread->look_ahead_mcount))
        feeder_read_ahead(thread, mcount);
}

/* Issue: whether an access must wait for another thread, and if so why. A size of zero asks only
 * about the operation's own races. */
bool feeder_must_wait(const struct feeder_thread *thread, uint64_t mcount, uint64_t address,
                      unsigned size, struct log_wait *wait);

/* Forgets the races that are now satisfied. Returns whether there were any. */
bool feeder_drop_satisfied(struct feeder_thread *thread);

/* Memory: lays over a load's bytes the data updates that follow the store it read them from
 * (mcount 0 for the image). The updates are phantom stores that are still in the store queue. */
void feeder_overlay_updates(const struct feeder_thread *thread, uint64_t store_mcount,
                            uint64_t load_mcount, uint64_t address, unsigned size, uint8_t *bytes);

/* Commit: after each instruction. */
void feeder_verify_digest(struct feeder_thread *thread);

static inline void feeder_commit(struct feeder_thread *thread)
{
    if (UNLIKELY(thread->cpu.icount == thread->next_digest.icount))
        feeder_verify_digest(thread);
}

/* Commit: the next instruction did what it cannot have done when recorded. */
void feeder_diverged(struct feeder_thread *thread, const char *cause);
void feeder_cannot_fetch(struct feeder_thread *thread);

/* Between cycles: writes the data updates up to a memory operation to the image. */
void feeder_apply_updates(struct feeder_thread *thread, uint64_t mcount);

/* Between cycles: a store becomes visible. */
void feeder_store(struct feeder_thread *thread, uint64_t mcount, uint64_t address,
                  const union x86_value *value, unsigned size);

/* Between cycles: shows the thread's icount, and that memory operations up to `mcount` are
 * complete. */
static inline void feeder_publish(struct feeder_thread *thread, uint64_t mcount)
{
    struct feeder *feeder = thread->feeder;
    uint32_t id = thread->id;
    if (UNLIKELY(thread->updates.count))
        feeder_apply_updates(thread, mcount);
    feeder->icounts[id] = thread->cpu.icount;
    feeder->mcounts[id] = mcount;
    if (thread->cpu.icount >= feeder->icount_alarms[id] || mcount >= feeder->mcount_alarms[id]) {
        feeder->icount_alarms[id] = feeder->mcount_alarms[id] = UINT64_MAX;
        feeder->alarm = true;
    }
}

/* Between cycles: raises `alarm` no later than the wait is over. Any alarm cancels the others on
 * that remote thread, so all who still wait must ask again. */
void feeder_set_alarm(struct feeder *feeder, const struct log_wait *wait);

enum crossing {
    CROSSING_DONE,  /* the thread may run to its new boundary */
    CROSSING_WOKEN, /* likewise, and it has just been woken by a causal wait */
    CROSSING_WAIT,  /* call again later */
    CROSSING_END,   /* it has run all its instructions */
};

/* Between cycles, with nothing in flight: applies the events at the thread's icount. */
enum crossing feeder_cross(struct feeder_thread *thread, struct log_wait *wait);

#endif
