/* What the files of the live source share:
 *
 *     session.c       the program, outside its regions
 *     live.c          sets up and finishes; time
 *     kernel.c        what happens to a thread off its core: system calls, faults, signals
 *     memory.c        loads and stores
 *     spin_counter.c  tells spinning from work
 *     live_log.c      saves the execution as a checkpoint */
#ifndef CMPSIM_FRONTEND_LIVE_STATE_H
#define CMPSIM_FRONTEND_LIVE_STATE_H

#include "frontend/live/function_finder.h"
#include "frontend/live/live.h"
#include "frontend/live/live_log.h"
#include "frontend/live/spin_counter.h"
#include "frontend/process/process.h"
#include "frontend/record/code_tracker.h"

struct running_thread {
    struct feeder_thread thread;  /* first, for running_of */
    struct process_thread *guest; /* whose cpu is a copy, current only during a crossing */
    struct spin_counter spin;
    struct logged_thread *log; /* or NULL */
    uint64_t trace_sum;        /* as of the last whole instruction */
    bool is_woken;             /* its blocked call is over */
    bool is_in_message_call;
    struct committed_access last_load;
    uint32_t flags_at_last_load;
    bool has_stored_early; /* by live_try_atomic, so its next write is already done */
    uint8_t call_length;   /* of the instruction that made the call */
};

enum {
    PERMISSION_ENTRIES = 256
};

struct page_permissions {
    uint64_t page; /* its number */
    unsigned permissions;
    bool serializes; /* it is executable, or has another mapping: see WRITE_SERIALIZING */
};

struct address_range {
    uint64_t address;
    uint64_t length;
};

struct live {
    struct feeder feeder; /* first, for live_of */
    struct live_session *session;
    struct process *process; /* the session's */
    struct code_tracker *code;
    struct live_log *log;            /* or NULL */
    struct running_thread **threads; /* by id; NULL before the start and after the end */
    bool has_ended;
    struct function_finder functions;
    uint64_t start_nanoseconds; /* the process's clocks at the chip's cycle 0 */
    uint64_t start_cycles;
    uint64_t instructions; /* of the threads that have been ended */

    struct page_permissions permissions[PERMISSION_ENTRIES];
    /* Code that may have changed. Cores hold its blocks, so they are dropped only in a quiet. */
    struct address_range *stale_code;
    size_t stale_count;
    size_t stale_capacity;
};

static inline struct live *live_of(struct feeder *feeder)
{
    return (struct live *)feeder;
}

static inline struct running_thread *running_of(struct feeder_thread *thread)
{
    return (struct running_thread *)thread;
}

/* live.c: takes in the process's next thread. `parent` is NULL for one that is there from the
 * start. */
void live_add_thread(struct live *live, const struct running_thread *parent);

/* kernel.c */
enum crossing live_cross(struct feeder_thread *thread, struct log_wait *wait);
/* Passes on to the scheduler what the process has done to other threads. */
void live_notice_changes(struct live *live);
void live_wake(struct live *live, const struct process_thread *guest);

/* memory.c */
bool live_read(struct feeder *feeder, uint64_t address, void *bytes, size_t size);
enum write_check live_check_write(struct feeder *feeder, uint64_t address, size_t size);
void live_write(struct feeder_thread *thread, uint64_t address, const void *bytes, size_t size);
bool live_try_atomic(struct feeder_thread *thread, const union x86_value *value);
/* After an external instruction. */
void live_look_for_changed_code(struct live *live);
void live_mapping_changed(void *context, uint64_t address, uint64_t length);
void live_drop_stale_code(struct feeder *feeder);

#endif
