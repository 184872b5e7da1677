/* The out-of-order core's CPI stack. A slot in which nothing commits is charged to whatever held up
 * the oldest micro-op, which is known once that commits. */
#ifndef CMPSIM_CORE_OOO_ACCOUNT_H
#define CMPSIM_CORE_OOO_ACCOUNT_H

#include "core/ooo/pipeline.h"

enum {
    DISPATCH_TO_COMMIT = 3 /* cycles, at the least */
};

/* A micro-op that takes several entries may use slots of the following cycles. */
static inline void account_useful_slots(struct ooo_core *core, cycle_t until)
{
    struct slot_account *account = &core->records->slots;
    uint64_t count = min_u64(core->useful_slots, slots_open(account, until));
    slots_charge(account, CPI_USEFUL, count);
    core->useful_slots -= count;
}

static inline void account_lost_slots(struct ooo_core *core, const struct slot *oldest, cycle_t now)
{
    struct slot_account *account = &core->records->slots;
    if (UNLIKELY(core->useful_slots))
        account_useful_slots(core, now);
    slots_lose_to_stalls(account, now);
    if (!slots_open(account, now))
        return;
    cycle_t soonest = oldest->fetched->decoded_at + DISPATCH_TO_COMMIT;
    if (soonest * account->width > account->charged)
        slots_lose(account, oldest->fetched->delay, min_u64(soonest, now));
    unsigned cause = CPI_CORE;
    if (oldest->uop->kind == UOP_LOAD) {
        const struct load_entry *load = &core->loads.entries[core->loads.head & core->loads.mask];
        if (UNLIKELY(load->translated_at))
            slots_lose(account, CPI_TLB, load->translated_at);
        cause = slots_cause_of(load->source);
    }
    slots_lose(account, cause, now);
}

/* The oldest store has got its line. That was what the thread waited for if it has nothing else in
 * flight, or if its oldest micro-op must follow the stores. */
static inline void account_store_miss(struct ooo_core *core, const struct memory_event *event,
                                      cycle_t now)
{
    bool is_empty = core->head == core->tail;
    bool holds_up =
        is_empty ? core->stores.tail - core->stores.head >= core->shared->share.store_queue ||
                       core->thread->cpu.icount == core->fetch.stop_icount
                 : slot_set_has(core->parked, slot_index(core, core->head)) ||
                       slot_at(core, core->head)->fetched->instruction->attributes & X86_FENCE;
    if (!holds_up)
        return;
    struct slot_account *account = &core->records->slots;
    slots_lose_to_stalls(account, now);
    slots_lose(account, CPI_TLB, event->translated_at);
    slots_lose(account, slots_cause_of(event->source), now);
}

#endif
