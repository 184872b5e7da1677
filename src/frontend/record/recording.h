/* The state of a recording, shared by the files that make up the executor:
 *
 *     recorder.c   finds the process and its regions
 *     recording.c  for one region: sets up, runs the turns, and finishes
 *     threads.c    starts, wakes and ends threads
 *     turn.c       runs one thread for a while
 *     access.c     its loads and stores
 *     events.c     its system calls, other external instructions, faults and signals */
#ifndef CMPSIM_FRONTEND_RECORD_RECORDING_H
#define CMPSIM_FRONTEND_RECORD_RECORDING_H

#include "frontend/process/process.h"
#include "frontend/record/barriers.h"
#include "frontend/record/call_log.h"
#include "frontend/record/code_tracker.h"
#include "frontend/record/parking.h"
#include "frontend/record/recorder.h"
#include "frontend/record/state_log.h"
#include "frontend/region/guide.h"

enum {
    TLB_ENTRIES = 512
};

/* A tag is the last address of a page, so a zeroed entry matches nothing. */
struct tlb_entry {
    uint64_t read_tag;
    uint64_t write_tag; /* withheld from a page of code */
    struct shadow_page *page;
    struct sharer *sharer;
};

struct tlb {
    struct tlb_entry entries[TLB_ENTRIES];
};

/* What a thread needs only until it ends. */
struct live_thread {
    struct tlb tlb;
    uint64_t tlb_version;
    uint64_t code_version;
    uint64_t loads;
    uint64_t call_return_pc; /* of the system call that it is blocked in */
    struct state_log state_log;
    struct spin spin;
    struct watches watches;
    struct arrival arrival;
    struct streams streams;
};

struct recorded_thread {
    struct process_thread *guest;
    struct live_thread *live; /* NULL once it has ended */
    struct paced_thread pace;
    struct race_thread races;
    struct caller caller;
};

struct recording {
    const struct record_options *options;
    struct error *error;
    struct process *process;
    struct region_guide *guide;
    struct address_space *space;
    struct checkpoint_writer *writer;
    struct scheduler *scheduler;
    struct race_directory *directory;
    struct code_tracker *code;
    struct race_log_setup race_setup;
    struct shadow shadow;
    struct parking parking;
    struct barriers barriers;
    struct call_log call_log;

    struct recorded_thread **threads; /* by id */
    size_t thread_capacity;
    uint32_t thread_count;
    uint32_t live_count;
    struct recorded_thread *running;

    /* These count from 1. What was cached under an earlier value is stale. */
    uint64_t mapping_version;
    uint64_t tlb_version;
    struct tlb empty_tlb;

    uint64_t instructions;
    uint64_t boundary; /* the count at which the warm-up, or else the region, ends */
    uint64_t race_entries;
    uint64_t bloom_bits_set;
    bool ended; /* the program or the region */
};

/* Records from here to the end of the region, and adds to the summary. Returns whether `directory`
 * now holds a checkpoint. */
bool record_region(const struct record_options *options, struct process *process,
                   struct region_guide *guide, const char *directory,
                   struct record_summary *summary, struct error *error);

/* Takes in the process's next thread. `parent` is NULL for one that is there from the start. */
void thread_start(struct recording *recording, const struct recorded_thread *parent);
/* Moves a running thread's clock on to its cpu's icount. */
void thread_account(struct recording *recording, struct recorded_thread *thread);
/* Makes runnable a thread whose system call is over. */
void thread_wake(struct recording *recording, const struct process_thread *guest);
void thread_wake_all_due(struct recording *recording);
/* Completes the logs of a live thread. */
void thread_end(struct recording *recording, struct recorded_thread *thread);
void thread_free(struct recording *recording, struct recorded_thread *thread);

/* Runs the thread that the scheduler chose, until another should run or something happens. */
void turn_run(struct recording *recording, struct recorded_thread *thread);

void event_external(struct recording *recording, struct recorded_thread *thread,
                    const struct x86_instruction *instruction);
/* For a thread that is blocked in a call when the region begins. */
void event_found_blocked(struct recording *recording, struct recorded_thread *thread);
/* Takes a woken thread past its system call. */
void event_call_returned(struct recording *recording, struct recorded_thread *thread);
void event_signals(struct recording *recording, struct recorded_thread *thread);
void event_fault(struct recording *recording, struct recorded_thread *thread,
                 enum process_fault fault, uint64_t address);
/* For a thread whose next instruction cannot run. */
void event_obstacle(struct recording *recording, struct recorded_thread *thread);

#endif
