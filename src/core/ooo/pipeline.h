/* The state that the stages of the out-of-order core share.
 *
 * Micro-ops are numbered in program order, and those in [head, tail) are in flight. Renaming points
 * each source at the result of the micro-op that makes it, or at the architectural register. A
 * micro-op really computes when it issues, on whichever path, and its consumers wake after its
 * latency.
 *
 * Each has a slot here, but takes as many entries of the reorder buffer, and as much of the width,
 * as hardware would give it: none if it is fused with another, several if hardware splits it. */
#ifndef CMPSIM_CORE_OOO_PIPELINE_H
#define CMPSIM_CORE_OOO_PIPELINE_H

#include <string.h>

#include "core/core.h"
#include "core/counters.h"
#include "core/ooo/front_end.h"
#include "core/ooo/micro_op_cache.h"
#include "core/ooo/slot_set.h"
#include "core/ooo/units.h"

enum slot_flag {
    SLOT_FIRST = 1 << 0, /* of its instruction */
    SLOT_LAST = 1 << 1,
    SLOT_FAULT = 1 << 2,      /* harmless unless it commits */
    SLOT_UNREADABLE = 1 << 3, /* likewise */
    SLOT_UNWRITABLE = 1 << 4, /* likewise */
    SLOT_SERIALIZES = 1 << 5,
    SLOT_REDIRECTS = 1 << 6, /* a mispredicted branch */
    SLOT_INSTANT = 1 << 7,   /* it needs no unit, and is done as soon as its sources are */
    SLOT_TRAPS = SLOT_FAULT | SLOT_UNREADABLE | SLOT_UNWRITABLE,
};

/* A micro-op from dispatch to commit. */
struct slot {
    const struct uop *uop;
    struct fetched *fetched;
    const union x86_value *sources[3];
    const uint32_t *carry;
    const uint32_t *other_flags;
    const union x86_value *upper; /* for UOP_KEEPS_UPPER, until the half is copied from here */
    uint64_t sequence;
    cycle_t done_at;      /* CYCLE_NEVER until the result has been computed */
    uint64_t queue_place; /* in the load or the store queue */
    port_set ports;       /* those that it may issue on */
    uint8_t class;        /* enum uop_class, as it is timed here */
    uint8_t entries;      /* of the reorder buffer */
    uint8_t file;         /* enum uop_register_file, of the physical register that it holds */
    uint8_t awaited;      /* producers that are not done */
    uint8_t flags;        /* enum slot_flag */
    uint8_t raised;       /* floating-point exception flags */
    uint8_t stall_class;  /* these three while in `log_blocked` */
    bool stall_is_wait;
    uint16_t stall_remote;
};

/* An access may span two lines, which are asked for one after the other. */
struct access {
    uint64_t address;
    uint64_t token; /* of the miss that it waits for, or 0 */
    uint8_t size;   /* 0 until it has an address, and if its guard is off */
    uint8_t lines_held;
};

struct load_entry {
    struct access access;
    uint64_t sequence;
    uint64_t older_stores_end; /* store queue places before this are older */
    uint64_t forwarder_end;    /* 1 + the place of the store that gave its value, or 0 */
    uint64_t fence_end;        /* it waits until `head` reaches this */
    uint64_t digest_term;
    cycle_t translated_at; /* after a TLB miss */
    uint8_t source;        /* enum memory_source */
    uint8_t delay;         /* cycles beyond the cache's latency */
    bool failed_to_forward;
    bool was_aliased;
    bool performed;
    bool waits_for_stores; /* predicted to depend on an older one */
};

struct store_entry {
    union x86_value value; /* once committed, or if an immediate */
    const union x86_value *data;
    uint64_t data_producer; /* a sequence number */
    struct access access;
    uint64_t sequence;
    uint64_t mcount;
    uint64_t pc;
    bool has_address;
    bool locked;
};

/* Places count up for ever; a place's entry is at its index modulo the ring. */
struct load_queue {
    struct load_entry *entries;
    union x86_value *values; /* as read, kept only for a live thread */
    uint64_t mask;
    uint64_t head;
    uint64_t started_end; /* no load from here on has an address */
    uint64_t tail;
};

enum {
    STORE_FILTER_SIZE = 512
};

struct store_queue {
    struct store_entry *entries;
    uint64_t mask;
    uint64_t head;          /* older ones are in the image */
    uint64_t performed_end; /* up to here they have their line, and go there after this cycle */
    uint64_t committed_end; /* up to here they are the store buffer */
    uint64_t addressed_end; /* up to here all have an address */
    uint64_t tail;
    uint64_t reserved_line;
    cycle_t drain_at; /* after a store across two pages */
    bool needs_retry; /* the oldest found no miss register */
    /* Counts of queued stores by a hash of each 8-byte word, so that most loads need no search. */
    uint16_t filter[STORE_FILTER_SIZE];
};

struct rename_unit {
    /* The sequence number of each register's last writer; below `head` if that has committed. */
    uint64_t writers[X86_REGISTER_COUNT];
    uint64_t carry_writer;
    uint64_t flags_writer;
    uint64_t serial_end; /* dispatch waits until `head` reaches this */
    uint64_t fence_end;
    /* Registers whose upper half a vzeroupper in flight will clear, when `head` gets to the end. */
    uint64_t cleared;
    uint64_t cleared_end;
    bool stack_has_offset; /* the stack engine holds part of rsp */
};

/* What dispatch hands out, and commit or a squash takes back. */
struct resources {
    int entries;
    int registers[UOP_FILE_COUNT];
};

/* A hardware thread's part of the window. Those that have a thread divide it evenly, so one that is
 * stalled cannot crowd out another. */
struct window_share {
    struct resources resources;
    unsigned issue_queue;
    unsigned load_queue;
    unsigned store_queue;
};

/* A stage's width, as a clock that ticks once for each entry. One that takes several may overdraw
 * it, and then delays the next. */
typedef uint64_t width_clock;

/* What the hardware threads of a core have in common. They take turns to go first in a cycle. */
struct shared_pipeline {
    width_clock dispatched;
    width_clock committed;
    cycle_t fetched_in; /* 1 + the latest cycle in which one fetched, */
    cycle_t drained_in; /* and in which one wrote stores to the cache */
    struct issue_cycle {
        cycle_t cycle;
        uint8_t free_units[UNIT_COUNT];
        port_set free_ports;
        unsigned issued;
    } issue;
    struct window_share share;
    unsigned running;
    struct execution_units units;
    struct micro_op_cache micro_ops;
};

struct core_counters {
    uint64_t fused_micro_ops;
    uint64_t cached_instructions;
    uint64_t macro_fusions;
    uint64_t eliminated_micro_ops;
    uint64_t stack_synchronizations;
    uint64_t forwarding_failures;
    uint64_t split_accesses;
    uint64_t store_order_squashes;
    uint64_t load_order_squashes;
    uint64_t oracle_restarts;
    uint64_t overlapped_log_cycles;
};

/* How far a thread's traces have got. */
struct trace_marks {
    uint64_t committed;
    struct uop_place fetched;
    uint64_t dispatched; /* a sequence number */
};

struct ooo_core {
    struct core base;
    struct feeder_thread *thread; /* NULL when idle */
    struct core_thread *records;
    struct shared_pipeline *shared;
    unsigned running_seen;
    bool has_siblings;
    bool is_first; /* of them, and owns `shared` */
    struct memory_port *port;
    cycle_t wake_at;
    cycle_t busy_until; /* a stage acted, or will, up to this cycle */
    bool giving_way;
    bool must_serialize; /* after the instruction that is committing */

    uint64_t head;
    uint64_t tail;
    uint64_t slot_mask;
    unsigned words; /* of each slot set */
    struct slot *slots;
    /* Twice as many as slots, so that a result outlives the consumers of a committed producer. */
    union x86_value *results;
    uint32_t *result_flags;
    uint64_t *consumers; /* a set for each slot */
    uint64_t *wheel;     /* a set for each coming cycle: the slots that may be done in it */
    uint64_t wheel_mask;

    struct fetched *fetched;
    uint64_t fetched_mask;
    uint64_t dispatch_icount;
    unsigned dispatch_uop; /* within that instruction */

    struct resources used;
    unsigned useful_slots; /* committed, and not yet in the CPI stack */
    unsigned issue_queue_count;
    uint64_t unissued[SLOT_SET_MAX_WORDS]; /* the issue queue */
    uint64_t ready[SLOT_SET_MAX_WORDS];
    uint64_t parked[SLOT_SET_MAX_WORDS]; /* until an older store or fence has moved on */
    uint64_t log_blocked[SLOT_SET_MAX_WORDS];
    uint64_t refused[SLOT_SET_MAX_WORDS]; /* loads that found no miss register */

    struct fetch_unit fetch;
    struct rename_unit rename;
    unsigned shortcuts; /* enum uop_shortcut: those that this design takes */
    bool has_fusion;    /* some micro-ops take no entry */
    struct branch_unit branches;
    struct oracle *oracle; /* only for the perfect predictor */
    struct trace_marks traced;
    struct load_queue loads;
    struct store_queue stores;
    uint8_t *load_doubts; /* by address: unless 0, it waits for the addresses of older stores */
    uint64_t line_mask;   /* clears the offset within a line */
    unsigned load_latency;
    uint8_t first_cache; /* enum memory_source */
    uint64_t misses_sent;

    struct core_config config;
    struct common_counters common;
    struct core_counters counters;
};

/* The stages, youngest instructions first. */
void fetch(struct ooo_core *core, cycle_t now);
void dispatch(struct ooo_core *core, cycle_t now);
void issue(struct ooo_core *core, cycle_t now);
void complete(struct ooo_core *core, cycle_t now);
void commit(struct ooo_core *core, cycle_t now);
void drain_stores(struct ooo_core *core, cycle_t now);

/* fetch.c */
void fetch_redirect(struct ooo_core *core, uint64_t pc, uint64_t icount, uint64_t mcount);
void fetch_filled(struct ooo_core *core, const struct memory_event *event);

/* decode.c. The last two return false if fetch must stop for this cycle, short of the instruction.
 */
bool front_end_is_plain(const struct core_config *config);
bool decode_choose_source(struct ooo_core *core, cycle_t now);
bool decode_instruction(struct ooo_core *core, struct fetch_group *group, struct fetched *fetched,
                        cycle_t now);

/* dispatch.c */
extern const struct uop stack_synchronization;
/* After a squash, forgets the writers that are gone. */
void rename_rebuild(struct ooo_core *core);

/* load.c and store.c. The first two return whether the micro-op used its port. */
bool load_issue(struct ooo_core *core, struct slot *slot, cycle_t now);
bool store_issue(struct ooo_core *core, struct slot *slot, cycle_t now);
void load_dispatch(struct ooo_core *core, struct slot *slot);
void store_dispatch(struct ooo_core *core, struct slot *slot, uint64_t data_producer);
void load_commit(struct ooo_core *core, const struct slot *slot);
/* For a live thread's next store to commit, if it is locked. On failure its lines are let go. */
bool store_try_atomic(struct ooo_core *core, cycle_t now);
void store_commit(struct ooo_core *core, cycle_t now);
void load_filled(struct ooo_core *core, const struct memory_event *event, cycle_t now);
void store_filled(struct ooo_core *core, const struct memory_event *event, cycle_t now);
void loads_check_store(struct ooo_core *core, const struct store_entry *store, uint64_t place);
void loads_check_lost_line(struct ooo_core *core, uint64_t line);
void loads_squash(struct ooo_core *core);
void stores_squash(struct ooo_core *core);
/* Returns the mcount up to which the thread's memory operations are complete. */
uint64_t stores_publish(struct ooo_core *core);

enum store_match {
    STORE_MATCH_NONE,
    STORE_MATCH_ALIAS, /* none, but one has the same offset in another page */
    STORE_MATCH_WHOLE,
    STORE_MATCH_PART,
};

/* Finds the youngest older store that is known to overlap a load. */
enum store_match stores_search(const struct ooo_core *core, const struct load_entry *load,
                               uint64_t *place);

/* oracle.c */
struct oracle *oracle_create(void);
void oracle_destroy(struct oracle *oracle);
void oracle_forget(struct oracle *oracle);
/* For the branch that has just been fetched. */
struct branch_outcome oracle_predict(struct ooo_core *core, const struct fetched *branch);

/* trace.c, for a thread that is traced. */
void trace_commits(struct ooo_core *core);
void trace_stages(struct ooo_core *core, cycle_t now);
/* Fetch starts anew at this micro-op. */
void trace_restart(struct ooo_core *core, struct uop_place place);

/* squash.c */
void squash_after_branch(struct ooo_core *core, const struct slot *branch);
/* Fetches the micro-op again, with all after it. */
void squash_from(struct ooo_core *core, const struct slot *slot);
/* Goes back to the committed state, and fetches no more. */
void squash_and_stop(struct ooo_core *core);

static inline unsigned slot_index(const struct ooo_core *core, uint64_t sequence)
{
    return (unsigned)(sequence & core->slot_mask);
}

static inline struct slot *slot_at(const struct ooo_core *core, uint64_t sequence)
{
    return &core->slots[slot_index(core, sequence)];
}

static inline uint64_t result_index(const struct ooo_core *core, uint64_t sequence)
{
    return sequence & (2 * core->slot_mask + 1);
}

static inline union x86_value *result_of(const struct ooo_core *core, uint64_t sequence)
{
    return &core->results[result_index(core, sequence)];
}

static inline uint64_t *consumers_of(const struct ooo_core *core, unsigned index)
{
    return &core->consumers[(size_t)index * core->words];
}

static inline struct fetched *fetched_at(const struct ooo_core *core, uint64_t icount)
{
    return &core->fetched[icount & core->fetched_mask];
}

static inline void stay_awake(struct ooo_core *core, cycle_t until)
{
    core->busy_until = max_u64(core->busy_until, until);
}

/* Makes `slot` wait for a producer in flight, unless that is done. Returns whether it must. */
static inline bool await_producer(struct ooo_core *core, struct slot *slot, uint64_t producer,
                                  cycle_t now)
{
    if (slot_at(core, producer)->done_at <= now)
        return false;
    uint64_t *consumers = consumers_of(core, slot_index(core, producer));
    unsigned index = slot_index(core, slot->sequence);
    slot->awaited += !slot_set_has(consumers, index);
    slot_set_add(consumers, index);
    return true;
}

/* The result is in place, and usable from cycle `at`. */
static inline void finish_at(struct ooo_core *core, struct slot *slot, cycle_t at)
{
    slot->done_at = at;
    slot_set_add(&core->wheel[(at & core->wheel_mask) * core->words],
                 slot_index(core, slot->sequence));
    stay_awake(core, at + 1);
}

static inline void release_resources(struct ooo_core *core, const struct slot *slot)
{
    core->used.entries -= slot->entries;
    core->used.registers[slot->file]--;
}

/* A load may come back for its second line, or after a miss, but it leaves only once. */
static inline void leave_issue_queue(struct ooo_core *core, unsigned index)
{
    if (!slot_set_has(core->unissued, index))
        return;
    slot_set_remove(core->unissued, index);
    core->issue_queue_count--;
    if (core->config.bind_ports)
        core->shared->units.bound[__builtin_ctz(core->slots[index].ports)]--;
}

static inline void unpark_all(struct ooo_core *core)
{
    slot_set_move(core->ready, core->parked, core->words);
}

enum {
    HALF_VECTOR_BYTES = sizeof(union x86_value) / 2
};

static inline void copy_upper_half(union x86_value *to, const union x86_value *from)
{
    memcpy(to->b + HALF_VECTOR_BYTES, from->b + HALF_VECTOR_BYTES, HALF_VECTOR_BYTES);
}

#endif
