/* The logs that are timed by mcount: which accesses must wait, and what loads see. */
#ifndef CMPSIM_FRONTEND_FEEDER_LOGGED_ORDER_H
#define CMPSIM_FRONTEND_FEEDER_LOGGED_ORDER_H

#include "frontend/checkpoint/reader.h"
#include "stats/stats.h"

struct feeder_thread;

/* Something that a thread must wait for. */
struct log_wait {
    enum stall_class class;
    bool is_wait;           /* the program would have spent the time waiting anyway */
    uint32_t remote_thread; /* or NO_THREAD */
    uint64_t count;         /* an mcount for a race, an icount for a system call */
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

/* A zeroed struct has no entries. */
struct logged_order {
    uint64_t look_ahead_mcount; /* of the first race or update that is outside the windows */
    struct race_window races;
    struct update_window updates;
};

void order_open(struct feeder_thread *thread, bool with_races);
void order_close(struct logged_order *order);

/* Dispatch: reads the logs as far as a memory operation, once it reaches `look_ahead_mcount`. */
void order_read_ahead(struct feeder_thread *thread, uint64_t mcount);

/* Issue: whether an access must wait for another thread, and if so why. A size of zero asks only
 * about the operation's own races. */
bool order_must_wait(const struct feeder_thread *thread, uint64_t mcount, uint64_t address,
                     unsigned size, struct log_wait *wait);

/* For a thread that is about to sleep: has an alarm raised when one of its races is satisfied.
 * False if one is already. */
bool order_set_alarms(struct feeder_thread *thread);

/* Forgets the races that are now satisfied. Returns whether there were any. */
bool order_drop_satisfied(struct feeder_thread *thread);

/* Lays over a load's bytes the data updates that follow the store it read them from (mcount 0 for
 * the image). The updates are phantom stores that are still in the store queue. */
void order_overlay_updates(const struct feeder_thread *thread, uint64_t store_mcount,
                           uint64_t load_mcount, uint64_t address, unsigned size, uint8_t *bytes);

/* Between cycles: writes the data updates up to a memory operation to the image. */
void order_apply_updates(struct feeder_thread *thread, uint64_t mcount);

/* For running in order: the last mcount before one that has a race or a data update. */
uint64_t order_free_until(struct feeder_thread *thread);
/* For the memory operation after that, which is next. Unless it must wait, applies its updates. */
bool order_admit_next(struct feeder_thread *thread);

#endif
