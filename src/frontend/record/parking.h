/* Takes spinners off their processors until what they read is written. Replay repeats every lap
 * that is recorded, and the store that ends the spin has to wait for them all. */
#ifndef CMPSIM_FRONTEND_RECORD_PARKING_H
#define CMPSIM_FRONTEND_RECORD_PARKING_H

#include "frontend/record/scheduler.h"
#include "frontend/record/shadow.h"
#include "frontend/record/spin.h"

struct watch {
    uint64_t address;
    uint32_t size;
    struct paced_thread *thread;
    LIST_ENTRY(watch) link;
};

/* One thread's; zeroed at first, and at a fixed address. */
struct watches {
    uint32_t count;
    struct watch items[SPIN_MAX_READS];
};

/* Set `scheduler` and `shadow`, and zero the rest. */
struct parking {
    struct scheduler *scheduler;
    struct shadow *shadow;
    struct map lines; /* the watches that start in each */
};

/* Does nothing if one of the values has changed already. */
void parking_park(struct parking *parking, struct paced_thread *thread, struct watches *watches,
                  const struct spin_reads *reads);

/* For a thread that runs again or has ended. */
void parking_forget(struct parking *parking, struct watches *watches);

/* Such a line has to stay contended, since only stores to those are reported. */
bool parking_watches_line(const struct parking *parking, uint64_t address);

/* Bytes within one line changed at `clock`. Returns whether that woke anybody. */
bool parking_note_change(struct parking *parking, uint64_t address, unsigned size, uint64_t clock);

/* After every thread's watches have been forgotten. */
void parking_release(struct parking *parking);

#endif
