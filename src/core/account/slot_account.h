/* One thread's CPI stack and profile, for any model of a core.
 *
 * The thread's time is a line of slots, `width` to a cycle, and `charged` marks how far along it
 * every slot has a cause. A core moves the mark only when it learns something: that micro-ops have
 * committed, or what the oldest one had been waiting for. So no slot is missed or counted twice, a
 * sleeping core costs nothing, and a miss is charged once it is known who served it. */
#ifndef CMPSIM_CORE_ACCOUNT_SLOT_ACCOUNT_H
#define CMPSIM_CORE_ACCOUNT_SLOT_ACCOUNT_H

#include "core/account/profile.h"
#include "core/account/stall_account.h"
#include "memory/memory.h"

struct slot_account {
    uint64_t charged; /* counted from the chip's first cycle */
    uint64_t width;
    struct function_span function; /* that holds the next instruction to commit */
    const struct stall_account *stalls;
    uint64_t stalls_seen[2]; /* as stall_elapsed gave them */
    uint64_t slots[CPI_CAUSE_COUNT];

    struct feeder_thread *thread;
    uint64_t entered_icount; /* at which the thread came into `function` */
    uint64_t code_version;
    struct profile profile;
};

/* For the scheduler. */

/* The account counts from cycle `next`. */
void slot_account_init(struct slot_account *account, struct feeder_thread *thread,
                       const struct stall_account *stalls, unsigned width, cycle_t next);
/* Before the thread goes on a core, since it may have moved meanwhile. */
void slot_account_resume(struct slot_account *account, cycle_t next);
/* Moves all before cycle `next` to `slots` and `profile`, or drops it if they are NULL. */
void slot_account_settle(struct slot_account *account, cycle_t next, uint64_t *slots,
                         struct profile *profile);
/* Adds to `slots` those before cycle `next` whose cause is known by now. */
void slot_account_peek(const struct slot_account *account, cycle_t next, uint64_t *slots);
void slot_account_release(struct slot_account *account);

/* For cores. */

/* For slots that the core has itself moved the mark over. */
static inline void slots_attribute(struct slot_account *account, unsigned cause, uint64_t count)
{
    account->slots[cause] += count;
    account->function.counts->slots[cause] += count;
}

static inline void slots_charge(struct slot_account *account, unsigned cause, uint64_t count)
{
    account->charged += count;
    slots_attribute(account, cause, count);
}

/* How many before a cycle have no cause yet. */
static inline uint64_t slots_open(const struct slot_account *account, cycle_t cycle)
{
    return max_u64(cycle * account->width, account->charged) - account->charged;
}

/* The open slots before cycle `until`, which is not in the future, were lost to `cause`. */
static inline void slots_lose(struct slot_account *account, unsigned cause, cycle_t until)
{
    slots_charge(account, cause, slots_open(account, until));
}

void slots_charge_new_stalls(struct slot_account *account, cycle_t now);

static inline bool slots_have_new_stalls(const struct slot_account *account)
{
    const struct stall_account *stalls = account->stalls;
    return stalls->open || stalls->elapsed[false] + stalls->elapsed[true] !=
                               account->stalls_seen[false] + account->stalls_seen[true];
}

/* Comes before any slots_lose of a cycle: time stalled on the log has no other cause. */
static inline void slots_lose_to_stalls(struct slot_account *account, cycle_t now)
{
    if (UNLIKELY(slots_have_new_stalls(account)))
        slots_charge_new_stalls(account, now);
}

static inline unsigned slots_cause_of(enum memory_source source)
{
    if (source < MEMORY_FROM_OTHER_CORE)
        return CPI_CACHE + source;
    return source == MEMORY_FROM_MAIN_MEMORY ? CPI_MEMORY : CPI_COHERENCE;
}

/* An event of the instruction that is committing. */
static inline void slots_count(struct slot_account *account, enum profile_event event,
                               bool happened)
{
    account->function.counts->events[event] += happened;
}

/* An event of any other instruction. */
void slots_count_at(struct slot_account *account, enum profile_event event, uint64_t pc);

void slots_enter_function(struct slot_account *account);

/* Whether the branch that has just committed left the function. If so, charge the slots that are
 * the old function's, and call slots_enter_function. */
static inline bool slots_left_function(const struct slot_account *account, uint64_t pc)
{
    return pc - account->function.start >= account->function.length;
}

#endif
