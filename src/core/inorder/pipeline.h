/* The in-order core: a scoreboard that stalls when a value is used before it is ready.
 *
 * An instruction runs on the architectural registers when its first access issues, or else when its
 * last micro-op does. There is no wrong path: a misprediction only delays what follows. Between
 * accesses a thread affects nobody, so the core works those cycles out ahead of the clock.
 *
 * A load takes its value as it issues, even if it misses. So loads are in order, and with the store
 * buffer that is x86's model. */
#ifndef CMPSIM_CORE_INORDER_PIPELINE_H
#define CMPSIM_CORE_INORDER_PIPELINE_H

#include "core/core.h"
#include "core/counters.h"
#include "core/inorder/scoreboard.h"
#include "core/pending_stores.h"
#include "core/predictor/branch_unit.h"

/* A token's low bits are the register that its load writes, or one of these. */
enum {
    TOKEN_OF_FETCH = SCOREBOARD_ENTRIES,
    TOKEN_OF_STORE,
    TOKEN_OF_LOCK,
    TOKEN_BITS = 6,
};

/* What a core that has no cycle to resume in waits for. */
enum obstacle {
    OBSTACLE_NONE,
    OBSTACLE_LOADS,
    OBSTACLE_STORES,
    OBSTACLE_LINE, /* to fetch or to lock */
    OBSTACLE_MISS_REGISTER,
    OBSTACLE_LOG,
};

/* Hardware threads queue for the pipeline by ticket. */
struct shared_pipeline {
    uint64_t next_ticket;
    uint64_t serving;
    const struct inorder_core *last; /* to have had it */
    cycle_t free_at;
    cycle_t turn_ends_at;
    cycle_t divider_free_at;
};

struct made_access {
    uint64_t address;
    uint8_t size;
    bool is_store;
    bool is_forwarded;
};

struct store_buffer {
    struct pending_stores stores;
    uint64_t performed_end; /* up to here they have their lines, and leave after this cycle */
    uint64_t issued_end;
    uint64_t token; /* of the oldest one's miss, or 0 */
    unsigned lines_held;
    bool needs_retry;
};

/* The instruction that is issuing. */
struct current {
    const struct x86_instruction *instruction; /* or NULL */
    unsigned uop;
    bool has_run;
    unsigned access_count;
    unsigned next_access;
    unsigned lines_asked; /* of that access */
    uint64_t missed;      /* the token of its latest miss, or 0 */
    unsigned locked_lines;
    struct made_access lock; /* what it must lock before it can run, if the size is not 0 */
};

struct inorder_core {
    struct core base;
    struct core_thread *records; /* NULL when idle */
    struct feeder_thread *thread;
    struct memory_port *port;
    const struct core_config *config;
    cycle_t resume_at; /* CYCLE_NEVER while there is an obstacle */
    enum obstacle obstacle;
    uint64_t stop_icount;

    cycle_t cycle;   /* in which the latest micro-op issued, or the earliest for the next */
    issue_room room; /* that is left in it */
    issue_room whole_room;
    enum cpi_cause cause;  /* of slots that are lost before `cycle`, and still open */
    bool has_stalled;      /* on the log, and the CPI stack does not show all of that yet */
    bool allows_shortcuts; /* see ordinary.h */
    uint64_t useful_slots; /* that are charged, but not yet in the CPI stack */
    struct current current;
    const struct x86_instruction *next; /* the rest of the block, up to `end` */
    const struct x86_instruction *end;
    uint64_t fetched_end; /* the code from pc up to here has come from the cache */

    struct made_access *accesses; /* of the current instruction */
    size_t access_capacity;
    struct store_buffer buffer;
    uint64_t tokens;
    unsigned loads_in_flight;
    uint64_t line_mask;
    unsigned load_latency;
    unsigned fetch_latency;
    uint8_t first_cache;

    struct shared_pipeline *shared;
    bool has_siblings;
    bool is_first; /* of them, and owns `shared` */
    bool has_ticket;
    uint64_t ticket;

    /* Not every tick reads the rest. */
    readiness ready[SCOREBOARD_ENTRIES];
    struct class_needs classes[UOP_CLASS_COUNT];
    struct branch_unit branches;
    struct common_counters counters;
};

/* issue.c: issues what it can in this cycle, and up to `horizon` what needs no memory. The second
 * does the same, with the shortcuts of ordinary.h. */
void inorder_issue(struct inorder_core *core, cycle_t now, cycle_t horizon);
void inorder_issue_quickly(struct inorder_core *core, cycle_t now, cycle_t horizon);

/* execute.c. False if the instruction has not run: it trapped, or must lock its lines first. */
bool inorder_execute(struct inorder_core *core, cycle_t now);

/* access.c. False if the micro-op cannot issue yet. */
bool inorder_access(struct inorder_core *core, const struct uop *uop, cycle_t now);
bool inorder_log_allows(struct inorder_core *core, cycle_t now);
bool inorder_fetch_line(struct inorder_core *core, cycle_t now);
void inorder_drain_store(struct inorder_core *core, cycle_t now);
void inorder_receive(struct inorder_core *core, const struct memory_event *event, cycle_t now);

static inline bool inorder_wait(struct inorder_core *core, enum obstacle obstacle)
{
    core->obstacle = obstacle;
    core->resume_at = CYCLE_NEVER;
    return false;
}

static inline void inorder_lift(struct inorder_core *core, enum obstacle obstacle, cycle_t cycle)
{
    if (core->obstacle != obstacle)
        return;
    core->obstacle = OBSTACLE_NONE;
    core->resume_at = cycle;
}

/* Nothing more issues before this cycle. */
static inline void inorder_delay(struct inorder_core *core, cycle_t cycle, enum cpi_cause cause)
{
    if (cycle <= core->cycle)
        return;
    core->cycle = cycle;
    core->cause = cause;
    core->room = core->whole_room;
}

static inline readiness inorder_hit_ready(const struct inorder_core *core, const struct uop *uop,
                                          cycle_t now)
{
    return ready_in(now + core->load_latency + core->classes[uop->class].latency,
                    CPI_CACHE + core->first_cache);
}

static inline void inorder_count_useful_slots(struct inorder_core *core)
{
    slots_attribute(&core->records->slots, CPI_USEFUL, core->useful_slots);
    core->useful_slots = 0;
}

static inline void inorder_lose_slots(struct inorder_core *core, unsigned cause, cycle_t until)
{
    struct slot_account *account = &core->records->slots;
    slots_lose_to_stalls(account, until);
    slots_lose(account, cause, until);
}

#endif
