/* One thread of a replay, following its own logs. replay.c decides which thread runs. */
#ifndef CMPSIM_FRONTEND_REPLAY_THREAD_H
#define CMPSIM_FRONTEND_REPLAY_THREAD_H

#include "frontend/checkpoint/code_view.h"
#include "frontend/checkpoint/image.h"

/* What threads share. */
struct replay_machine {
    struct checkpoint *checkpoint;
    struct image memory;
    struct shared_code *code;
    uint64_t *mcounts; /* each thread's completed memory operations, as of its last pause */
    struct error *error;
};

struct replay_thread {
    struct x86_cpu cpu;
    uint64_t digest;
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

enum replay_pause {
    REPLAY_BUDGET_SPENT,
    REPLAY_WAITING, /* for next_race */
    REPLAY_ENDED,
    REPLAY_FAILED,
};

/* Runs as far as the logs allow, but for no more than `budget` instructions. */
enum replay_pause replay_thread_run(struct replay_thread *thread, uint64_t budget);

static inline bool race_is_satisfied(const struct replay_machine *machine, const struct race *race)
{
    return machine->mcounts[race->remote_thread] >= race->remote_mcount;
}

#endif
