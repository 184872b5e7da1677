#include "core/account/stall_account.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

static bool continues_last(const struct stall_account *account, struct stall_cause cause)
{
    if (!account->count)
        return false;
    struct stall_cause last = account->held[account->count - 1].cause;
    return last.icount == cause.icount && last.class == cause.class &&
           last.is_wait == cause.is_wait;
}

static void hold(struct stall_account *account, struct stall_cause cause, cycle_t now)
{
    size_t initialised = account->capacity;
    account->held =
        alloc_reserve(account->held, &account->capacity, account->count + 1, sizeof *account->held);
    for (size_t i = initialised; i < account->capacity; i++)
        account->held[i] = (struct held_stall){0};

    struct held_stall *stall = &account->held[account->count++];
    stall->cause = cause;
    stall->cycles = 0;
    stall->start = now;
    stall->thread_count = account->feeder->first_thread + account->feeder->thread_count +
                          account->feeder->later_threads;
    stall->icounts = alloc_reserve(stall->icounts, &stall->capacity,
                                   2 * (size_t)stall->thread_count, sizeof *stall->icounts);
    memcpy(stall->icounts, account->feeder->icounts - account->feeder->first_thread,
           stall->thread_count * sizeof *stall->icounts);
}

void stall_begin(struct stall_account *account, struct stall_cause cause, cycle_t now)
{
    if (account->open && continues_last(account, cause))
        return;
    stall_end(account, now);
    if (!continues_last(account, cause))
        hold(account, cause, now);
    account->open = true;
    account->opened_at = now;
}

void stall_end(struct stall_account *account, cycle_t now)
{
    if (!account->open)
        return;
    account->open = false;
    struct held_stall *stall = &account->held[account->count - 1];
    stall->cycles += now - account->opened_at;
    account->elapsed[stall->cause.is_wait] += now - account->opened_at;
    if (stall->cycles && stall->cause.class <= STALL_FALSE)
        account->last_race = (struct race_stall){stall->cause.remote_thread, stall->cycles, now};
    if (stall->cycles >= STALL_LONG_CYCLES)
        memcpy(stall->icounts + stall->thread_count,
               account->feeder->icounts - account->feeder->first_thread,
               stall->thread_count * sizeof *stall->icounts);
    if (!stall->cycles)
        account->count--;
}

uint64_t stall_elapsed(const struct stall_account *account, bool is_wait, cycle_t now)
{
    bool is_growing = account->open && account->held[account->count - 1].cause.is_wait == is_wait;
    return account->elapsed[is_wait] + (is_growing ? now - account->opened_at : 0);
}

void stall_restart(struct stall_account *account, cycle_t now)
{
    size_t count = account->count;
    account->count = 0;
    if (account->open)
        hold(account, account->held[count - 1].cause, now);
    account->opened_at = now;
}

bool stall_flush(struct stall_account *account, uint64_t icount, struct stall_trace *trace,
                 cycle_t now)
{
    bool goes_on = account->open && account->held[account->count - 1].cause.icount <= icount;
    struct stall_cause cause =
        goes_on ? account->held[account->count - 1].cause : (struct stall_cause){0};
    if (goes_on)
        stall_end(account, now);
    bool written = stall_commit(account, icount + 1, trace);
    if (goes_on)
        stall_begin(account, cause, now);
    return written;
}

void stall_squash(struct stall_account *account, uint64_t icount)
{
    while (account->count && account->held[account->count - 1].cause.icount >= icount) {
        account->count--;
        account->open = false;
    }
}

static bool report(struct stall_account *account, const struct held_stall *stall,
                   struct stall_trace *trace)
{
    account->totals->stall_cycles[stall->cause.class] += stall->cycles;
    if (stall->cause.is_wait)
        account->totals->wait_cycles += stall->cycles;
    const struct checkpoint *checkpoint = account->feeder->checkpoint;
    struct stall_event event = {
        .thread = account->totals->id,
        .icount = stall->cause.icount,
        .class = stall->cause.class,
        .wait = stall->cause.is_wait,
        .cycles = stall->cycles,
        .thread_count = stall->cycles >= STALL_LONG_CYCLES ? stall->thread_count : 0,
        .start_icounts = stall->icounts,
        .end_icounts = stall->icounts + stall->thread_count,
        .start_cycle = stall->start,
        .pc = stall->cause.pc,
        .remote_thread = stall->cause.remote_thread == NO_THREAD
                             ? NO_THREAD
                             : stall->cause.remote_thread + account->feeder->first_thread,
        .function = checkpoint ? checkpoint_function_at(checkpoint, stall->cause.pc) : NULL,
    };
    return stall_trace_add(trace, &event);
}

bool stall_commit(struct stall_account *account, uint64_t icount, struct stall_trace *trace)
{
    bool written = true;
    while (account->count && account->held[0].cause.icount < icount) {
        struct held_stall oldest = account->held[0];
        written &= !trace || report(account, &oldest, trace);
        account->count--;
        memmove(account->held, account->held + 1, account->count * sizeof oldest);
        account->held[account->count] = oldest;
    }
    return written;
}

void stall_account_release(struct stall_account *account)
{
    for (size_t i = 0; i < account->capacity; i++)
        free(account->held[i].icounts);
    free(account->held);
    account->held = NULL;
    account->count = account->capacity = 0;
}
