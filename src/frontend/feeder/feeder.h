/* What a timing model drives: threads, their code, the one memory image, and any demands of a log
 * on their order. The feeder knows neither cycles nor what is speculative. Questions about memory
 * operations are asked by mcount, so a wrong path needs no undoing here.
 *
 * Its source is a checkpoint (recorded.h) or a running program (frontend/live). A live thread's
 * logs are simply empty.
 *
 * During a cycle, a core changes only its own thread. Everything that other threads can see, the
 * image and each thread's progress, changes between cycles. */
#ifndef CMPSIM_FRONTEND_FEEDER_FEEDER_H
#define CMPSIM_FRONTEND_FEEDER_FEEDER_H

#include <string.h>

#include "frontend/checkpoint/image.h"
#include "frontend/feeder/logged_order.h"
#include "frontend/x86/driver.h"

/* Why the next instruction cannot go through the pipeline. */
enum trap_kind {
    TRAP_NONE,
    TRAP_FETCH, /* no code that can run; in a live thread, also an external instruction */
    TRAP_READ,
    TRAP_WRITE,
    TRAP_FAULT,
    TRAP_AFTER_WRITE, /* the one before made a WRITE_SERIALIZING */
    TRAP_RETRY,       /* it is atomic, and another process got to its memory first */
};

struct trap {
    enum trap_kind kind;
    uint64_t address;           /* TRAP_READ and TRAP_WRITE */
    enum x86_stop_reason fault; /* TRAP_FAULT */
    uint32_t exceptions;        /* as in struct x86_stop */
};

/* A call of cmpsim/message.h, which the source has carried out and leaves to be timed. */
struct message_call {
    bool is_new;
    unsigned operation;
    unsigned self;
    unsigned other;
    uint32_t bytes;
    uint32_t number; /* among the messages between those two */
};

struct feeder_thread {
    struct x86_cpu cpu; /* as of the last committed micro-op */
    struct feeder *feeder;
    uint32_t id;
    struct x86_block_cache *code;

    /* The thread runs until this icount or a trap. Then, with nothing in flight, it must cross. */
    uint64_t boundary;
    struct trap trap;
    struct message_call message;
    bool is_live;
    bool is_wanted; /* the source asks that it stop soon, and cross */

    struct logged_order order;
    uint64_t next_check_icount; /* from here on, the source sees each instruction commit */
    uint64_t digest;
    uint64_t spin_instructions;
    struct x86_mix mix;
};

enum crossing {
    CROSSING_DONE,    /* the thread may run to its new boundary */
    CROSSING_WOKEN,   /* likewise, after the time that a wake-up takes */
    CROSSING_YIELDED, /* likewise, but it offers its core to another */
    CROSSING_WAIT,    /* cross again after the next alarm */
    CROSSING_END,
};

struct committed_access {
    union x86_value value; /* its first `size` bytes */
    uint64_t address;
    uint64_t mcount;
    unsigned size;
    bool is_write;
};

enum write_check {
    WRITE_ALLOWED,
    /* Fetch, or a load through another mapping, would not see it while it is in flight. */
    WRITE_SERIALIZING,
    WRITE_FORBIDDEN,
};

struct feeder_source {
    void (*destroy)(struct feeder *feeder);

    /* During a cycle. Reading is for what `image` lacks, and gives zeros where it fails. */
    bool (*read)(struct feeder *feeder, uint64_t address, void *bytes, size_t size);
    /* The function that holds an address, or NULL. Valid until the next call. */
    const struct symbol *(*find_symbol)(struct feeder *feeder, uint64_t pc);
    /* `instruction` is NULL if the thread has just started, or has run a stretch. */
    void (*commit)(struct feeder_thread *thread, const struct x86_instruction *instruction);

    /* Between cycles. A thread that cannot start yet gives NULL, and sets an alarm. */
    struct feeder_thread *(*start_thread)(struct feeder *feeder, uint32_t id);
    void (*end_thread)(struct feeder_thread *thread);
    void (*write)(struct feeder_thread *thread, uint64_t address, const void *bytes, size_t size);
    enum crossing (*cross)(struct feeder_thread *thread, struct log_wait *wait);

    /* The rest is for live sources only. During a cycle: */
    enum write_check (*check_write)(struct feeder *feeder, uint64_t address, size_t size);
    /* Before a locked store commits. False means that its instruction must start again. */
    bool (*try_atomic)(struct feeder_thread *thread, const union x86_value *value);
    void (*commit_access)(struct feeder_thread *thread, const struct committed_access *access);
    /* Between cycles: the thread's memory operations up to `mcount` are complete on that core. */
    void (*publish)(struct feeder_thread *thread, uint64_t mcount, uint32_t core);
    /* After `wants_quiet`, once no thread is on a core. */
    void (*quieten)(struct feeder *feeder);
    /* Sets the program's clocks, and notices time-outs and the world outside. */
    void (*set_time)(struct feeder *feeder, uint64_t nanoseconds, uint64_t time_stamp);
    /* When the program next needs that, or UINT64_MAX. If `all_blocked`, this sleeps on the host
     * for as long as only the world outside can wake a thread. */
    uint64_t (*next_deadline)(struct feeder *feeder, bool all_blocked);
};

enum {
    DIRECT_PAGES = 256
};

/* The pages of a live program that a stretch has found it can access with no further check: their
 * numbers, at that number modulo the size. The source zeroes this when a mapping changes. */
struct direct_pages {
    uint64_t readable[DIRECT_PAGES];
    uint64_t writable[DIRECT_PAGES];
};

struct feeder {
    const struct feeder_source *source;
    struct error *error;           /* where any thread reports a divergence or a bad entry */
    struct checkpoint *checkpoint; /* NULL if live */
    struct image image;
    uint32_t thread_count; /* grows in a live run */
    uint32_t thread_limit;
    /* In a mix of programs, the threads of the others. `icounts` has theirs before and after. */
    uint32_t first_thread;
    uint32_t later_threads;
    uint64_t code_version; /* grows when find_symbol may give other answers */

    /* By thread: the progress that the others see, and the counts at which to raise `alarm`. */
    uint64_t *icounts;
    uint64_t *mcounts; /* this and all earlier memory operations are complete */
    uint64_t *icount_alarms;
    uint64_t *mcount_alarms;
    bool alarm; /* a waiting thread may be able to go on, or a running one is wanted */

    uint32_t threads_on_cores; /* the scheduler keeps this */
    bool wants_quiet;          /* that all threads come off their cores */
    bool is_cut;               /* a live run is to end at each thread's next crossing */
    struct direct_pages direct;
};

/* For sources. */
void feeder_init(struct feeder *feeder, const struct feeder_source *source, uint32_t thread_limit,
                 struct error *error);
void feeder_release(struct feeder *feeder);

/* Before any thread starts: makes it part of a mix, whose `icounts` the caller frees. */
void feeder_join_mix(struct feeder *feeder, uint64_t *icounts, uint32_t first_thread,
                     uint32_t all_threads);

/* Between cycles: raises `alarm` no later than the wait is over. Any alarm cancels the others on
 * that remote thread, so all who still wait must ask again. */
void feeder_set_alarm(struct feeder *feeder, const struct log_wait *wait);

/* For sources, while the thread's registers hold a system call's arguments. Returns whether it is
 * one of those, which waits for no other thread. */
bool feeder_note_call(struct feeder_thread *thread, uint32_t number);

/* How many of a block's instructions a core may run. An external instruction of a live thread,
 * which always ends its block, is left to the source. */
static inline uint32_t feeder_instructions_for_core(const struct feeder_thread *thread,
                                                    const struct x86_block *block)
{
    uint32_t count = block->instruction_count;
    return count - (UNLIKELY(thread->is_live) && count && block->instructions[count - 1].external);
}

/* After each instruction. */
static inline void feeder_commit(struct feeder_thread *thread,
                                 const struct x86_instruction *instruction)
{
    x86_mix_count(&thread->mix, instruction);
    if (UNLIKELY(thread->cpu.icount >= thread->next_check_icount))
        thread->feeder->source->commit(thread, instruction);
}

/* Writes a word in one piece. With a size that is not constant, memcpy is slower, and may write it
 * twice. */
ALWAYS_INLINE void feeder_copy_store(void *target, const void *bytes, unsigned size)
{
    if (size == sizeof(uint64_t))
        memcpy(target, bytes, sizeof(uint64_t));
    else if (size == sizeof(uint32_t))
        memcpy(target, bytes, sizeof(uint32_t));
    else
        memcpy(target, bytes, size);
}

/* Between cycles: a store becomes visible. */
void feeder_store(struct feeder_thread *thread, uint64_t mcount, uint64_t address,
                  const union x86_value *value, unsigned size);

/* Between cycles: shows the thread's icount, and that memory operations up to `mcount` are
 * complete. */
static inline void feeder_publish(struct feeder_thread *thread, uint64_t mcount)
{
    struct feeder *feeder = thread->feeder;
    uint32_t id = thread->id;
    if (UNLIKELY(thread->order.updates.count))
        order_apply_updates(thread, mcount);
    feeder->icounts[id] = thread->cpu.icount;
    feeder->mcounts[id] = mcount;
    if (thread->cpu.icount >= feeder->icount_alarms[id] || mcount >= feeder->mcount_alarms[id]) {
        feeder->icount_alarms[id] = feeder->mcount_alarms[id] = UINT64_MAX;
        __atomic_store_n(&feeder->alarm, true, __ATOMIC_RELAXED); /* host threads may race to */
    }
}

#endif
