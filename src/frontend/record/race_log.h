/* One thread's race log. It is told of every conflict, keeps those that no earlier entry implies
 * (Netzer's reduction), and adds the addresses of the others to the Bloom filters that guard them.
 *
 * Only an entry on the same remote thread counts as implying; chains through a third do not. */
#ifndef CMPSIM_FRONTEND_RECORD_RACE_LOG_H
#define CMPSIM_FRONTEND_RECORD_RACE_LOG_H

#include "base/map.h"
#include "frontend/checkpoint/log.h"

enum {
    /* How many memory operations may lie between a stall and the wait that makes it harmless. */
    RACE_WAIT_REACH = 64
};

struct race_log_setup {
    uint32_t bloom_bits;
    uint32_t bloom_window;
    /* Gets each entry, in order, once its filter is final. */
    void (*write)(void *context, uint32_t thread, const struct race *race);
    void *context;
};

struct race_access {
    uint64_t address;
    uint64_t mcount;
    uint32_t size;
    bool is_write;
    bool in_spin;
};

struct conflict {
    uint64_t remote_mcount;
    uint32_t remote_thread;
    enum race_kind kind;
};

/* Set `setup` and `thread`, and zero the rest. */
struct race_log {
    const struct race_log_setup *setup;
    uint32_t thread;
    struct map peer_groups; /* what has been waited for in each other thread */
    /* Entries count from 0. Those from `written` to `count` are open: still in the window. */
    struct open_race *ring;
    uint64_t capacity;
    uint64_t written;
    uint64_t count;
    uint64_t conflicts; /* all that it has been told of */
};

bool race_log_implies(const struct race_log *log, const struct conflict *conflict);

/* Returns true if no earlier entry implied the conflict. An access's mcount never falls. */
bool race_log_add(struct race_log *log, const struct race_access *access,
                  const struct conflict *conflict);

/* The thread waits for others at `mcount`, so a stall for one of them just before costs it nothing.
 * These flag the entries within reach, as those of a spin are flagged. */
void race_log_flag_waits(struct race_log *log, uint64_t mcount,
                         bool (*is_awaited)(const void *context, uint32_t thread),
                         const void *context);
void race_log_flag_waits_for(struct race_log *log, uint64_t mcount, uint32_t thread);

/* Writes the entries whose window lies wholly before memory operation `mcount`. */
void race_log_advance(struct race_log *log, uint64_t mcount);

/* Writes the rest, but for those of an operation beyond `last_mcount`, which never completed. */
void race_log_finish(struct race_log *log, uint64_t last_mcount);

void race_log_release(struct race_log *log);

#endif
