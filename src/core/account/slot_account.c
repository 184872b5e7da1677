#include "core/account/slot_account.h"

#include <string.h>

_Static_assert((int)MEMORY_FROM_OTHER_CORE <= (int)CPI_CACHE_LIMIT, "each level has a cause");

static void count_instructions(struct slot_account *account)
{
    uint64_t icount = account->thread->cpu.icount;
    account->function.counts->events[PROFILE_INSTRUCTIONS] += icount - account->entered_icount;
    account->entered_icount = icount;
}

static struct function_span function_at(struct slot_account *account, uint64_t pc)
{
    return *profile_find(&account->profile, account->thread->feeder, pc);
}

void slots_enter_function(struct slot_account *account)
{
    count_instructions(account);
    account->function = function_at(account, account->thread->cpu.pc);
}

void slots_count_at(struct slot_account *account, enum profile_event event, uint64_t pc)
{
    function_at(account, pc).counts->events[event]++;
}

/* Older micro-ops may commit in a cycle that counts as a stall, so a stall takes only slots that
 * are still open. The result is indexed by whether they are waits. */
static void find_stalled_slots(const struct slot_account *account, cycle_t now, uint64_t slots[2])
{
    uint64_t open = slots_open(account, now);
    for (int is_wait = 1; is_wait >= 0; is_wait--) {
        uint64_t seen = account->stalls_seen[is_wait];
        uint64_t cycles = max_u64(stall_elapsed(account->stalls, is_wait, now), seen) - seen;
        slots[is_wait] = min_u64(open, cycles * account->width);
        open -= slots[is_wait];
    }
}

static void see_stalls(struct slot_account *account, cycle_t now)
{
    for (int is_wait = 0; is_wait < 2; is_wait++)
        account->stalls_seen[is_wait] = stall_elapsed(account->stalls, is_wait, now);
}

void slots_charge_new_stalls(struct slot_account *account, cycle_t now)
{
    uint64_t stalled[2];
    find_stalled_slots(account, now, stalled);
    slots_charge(account, CPI_LOG_STALLS, stalled[false]);
    slots_charge(account, CPI_WAITS, stalled[true]);
    see_stalls(account, now);
}

void slot_account_init(struct slot_account *account, struct feeder_thread *thread,
                       const struct stall_account *stalls, unsigned width, cycle_t next)
{
    *account = (struct slot_account){
        .charged = next * width,
        .width = width,
        .stalls = stalls,
        .thread = thread,
        .entered_icount = thread->cpu.icount,
        .code_version = thread->feeder->code_version,
    };
    account->function = function_at(account, thread->cpu.pc);
    see_stalls(account, next);
}

void slot_account_resume(struct slot_account *account, cycle_t next)
{
    slots_lose_to_stalls(account, next);
    slots_lose(account, CPI_CORE, next);
    if (account->code_version != account->thread->feeder->code_version)
        profile_forget_addresses(&account->profile);
    account->code_version = account->thread->feeder->code_version;
    slots_enter_function(account);
}

/* A core may have worked out cycles that are still to come. */
static void take_back_future(struct slot_account *account, cycle_t next)
{
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        uint64_t excess = min_u64(account->charged - next * account->width, account->slots[cause]);
        uint64_t *of_function = &account->function.counts->slots[cause];
        account->charged -= excess;
        account->slots[cause] -= excess;
        *of_function -= min_u64(*of_function, excess);
    }
}

/* Nobody knows yet what the oldest instruction is waiting for, so that goes to the core. */
void slot_account_settle(struct slot_account *account, cycle_t next, uint64_t *slots,
                         struct profile *profile)
{
    slots_lose_to_stalls(account, next);
    slots_lose(account, CPI_CORE, next);
    take_back_future(account, next);
    count_instructions(account);
    if (slots)
        slot_account_peek(account, next, slots);
    memset(account->slots, 0, sizeof account->slots);
    profile_move_counts(&account->profile, profile);
}

void slot_account_peek(const struct slot_account *account, cycle_t next, uint64_t *slots)
{
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        slots[cause] += account->slots[cause];
    uint64_t stalled[2];
    find_stalled_slots(account, next, stalled);
    slots[CPI_LOG_STALLS] += stalled[false];
    slots[CPI_WAITS] += stalled[true];
}

void slot_account_release(struct slot_account *account)
{
    profile_release(&account->profile);
}
