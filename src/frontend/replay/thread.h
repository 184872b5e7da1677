/* One thread of a replay, following its own logs. replay.c decides which thread runs. */
#ifndef CMPSIM_FRONTEND_REPLAY_THREAD_H
#define CMPSIM_FRONTEND_REPLAY_THREAD_H

#include "base/map.h"
#include "frontend/checkpoint/code_view.h"
#include "frontend/checkpoint/image.h"
#include "frontend/replay/replay.h"
#include "frontend/x86/driver.h"

/* What threads share. */
struct replay_machine {
    struct checkpoint *checkpoint;
    struct image memory;
    struct shared_code *code;
    uint64_t *mcounts; /* each thread's completed memory operations, as of its last pause */
    struct error *error;
    const struct replay_thread *running;
    bool verifies;
    const struct replay_observer *observer; /* or NULL */
    struct image touched;                   /* the pages of `memory` that the observer has seen */
    struct map saved_pages;                 /* by address: those pages as they were, to rewind */
    replay_tracer *tracer;                  /* or NULL */
    void *tracer_context;
    struct replay_access *accesses; /* since the tracer was last called */
    size_t access_count;
    size_t access_capacity;
};

struct replay_thread {
    struct x86_cpu cpu;
    uint64_t digest;
    uint64_t loads;
    /* The counts at which the trace sum last started from zero, as the driver's counts did. */
    struct replay_counts origin;
    bool had_own_code; /* at the origin */
    uint32_t id;
    const struct thread_totals *totals;
    struct replay_machine *machine;
    struct code_view *code;
    struct log_cursor *cursors[THREAD_LOG_KINDS];
    /* The first entry of each log that is still to be obeyed, or NULL. */
    const struct thread_event *next_event;
    const struct data_update *next_update;
    const struct race *next_race;
    const struct digest_entry *next_digest;
};

struct replay_thread *replay_thread_start(struct replay_machine *machine, uint32_t id);
/* Takes NULL. */
void replay_thread_destroy(struct replay_thread *thread);

/* Puts a thread that has just started where it once arrived, without running it there. */
void replay_thread_jump(struct replay_thread *thread, const uint64_t words[X86_STATE_WORDS],
                        struct replay_counts counts);

/* Makes the present point the thread's origin, and has its code fetched afresh. */
void replay_thread_rebase(struct replay_thread *thread);
/* Tells the observer, if there is one. */
void replay_thread_offer_digest(const struct replay_thread *thread);

enum replay_pause {
    REPLAY_ARRIVED,
    REPLAY_WAITING, /* for next_race */
    REPLAY_ENDED,
    REPLAY_FAILED,
};

/* Runs as far as the logs allow, but stops as soon as either count has reached its goal. */
enum replay_pause replay_thread_run(struct replay_thread *thread, struct x86_limits goal);

static inline bool race_is_satisfied(const struct replay_machine *machine, const struct race *race)
{
    return machine->mcounts[race->remote_thread] >= race->remote_mcount;
}

#endif
