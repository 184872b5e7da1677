/* The entries of a checkpoint's logs, as the writer takes them and the reader gives them back.
 * docs/checkpoint-format.md has their encoding. An entry "at" an icount applies once the thread has
 * completed that many instructions, before the next one. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_LOG_H
#define CMPSIM_FRONTEND_CHECKPOINT_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/util.h"
#include "frontend/x86/cpu.h"

#define NO_THREAD UINT32_MAX

enum {
    CHECKPOINT_MAX_THREADS = 65536, /* over the whole run; ids count from 0 in order of creation */
    CHECKPOINT_MAX_PROCESSORS = 1024,
    UPDATE_MAX_BYTES = PAGE_BYTES, /* a code or data update stays within one page */
    BLOOM_MAX_BITS = 1024,
};

struct register_update {
    uint32_t count;
    uint8_t words[X86_STATE_WORDS]; /* enum x86_state_word, rising */
    uint64_t values[X86_STATE_WORDS];
};

struct memory_update {
    uint64_t address;
    uint32_t length;
    const uint8_t *bytes;
};

struct thread_icount {
    uint32_t thread;
    uint64_t icount; /* completed instructions */
};

/* A thread is left out of a list if its icount is the one that this log gave last, or zero. */
struct icount_list {
    uint32_t count;
    const struct thread_icount *items;
};

/* Stands at the icount before the syscall instruction; its results are a register update after. */
struct system_call {
    uint32_t number;
    bool blocked;
    uint32_t waker; /* or NO_THREAD */
    struct icount_list before;
    struct icount_list after;
};

enum thread_event_kind {
    EVENT_REGISTERS,
    EVENT_CODE,
    EVENT_SYSTEM_CALL,
};

/* Register updates, code updates and system calls share a log, which keeps their order. */
struct thread_event {
    enum thread_event_kind kind;
    uint64_t icount;
    union {
        struct register_update registers;
        struct memory_update code;
        struct system_call call;
    };
};

/* A phantom store, just before the accesses of memory operation `mcount`, which may have several.
 */
struct data_update {
    uint64_t mcount;
    struct memory_update update;
};

enum race_kind {
    RACE_READ_AFTER_WRITE,
    RACE_WRITE_AFTER_READ,
    RACE_WRITE_AFTER_WRITE,
};

/* Memory operation `mcount` waits until `remote_thread` has completed `remote_mcount` and all
 * before it. In the log, mcount never falls, and several entries may share one. */
struct race {
    uint64_t mcount;
    uint64_t remote_mcount;
    uint32_t remote_thread;
    enum race_kind kind;
    bool in_spin; /* or the thread is about to wait for the remote one in another way */
    uint64_t bloom[BLOOM_MAX_BITS / 64]; /* see bloom.h */
};

/* Taken before any event at the same icount. Every thread has one at its last icount. */
struct digest_entry {
    uint64_t icount;
    uint64_t digest;
};

/* The context-switch log: the processor ran `thread` from one icount to a greater one. A thread's
 * slices, over all processors, cover its instructions exactly. */
struct slice {
    uint32_t thread;
    uint64_t start_icount;
    uint64_t end_icount;
};

/* What a thread was doing when the recording ended. */
enum thread_end {
    THREAD_EXITED,
    THREAD_RUNNING,
    THREAD_BLOCKED,
    THREAD_SWITCHED_OUT,
};

#endif
