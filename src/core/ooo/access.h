/* What loads and stores have in common: the address, the log's permission, and the lines. */
#ifndef CMPSIM_CORE_OOO_ACCESS_H
#define CMPSIM_CORE_OOO_ACCESS_H

#include "core/ooo/pipeline.h"

/* A token names one miss for good, so that a fill for a squashed access finds no taker. Its low
 * bits say which queue entry to look at. */
enum {
    TOKEN_INDEX_BITS = 10,
    TOKEN_INDEX_MASK = (1 << TOKEN_INDEX_BITS) - 1
};
#define TOKEN_OF_LOAD (UINT64_C(1) << TOKEN_INDEX_BITS)

static inline uint64_t next_token(const struct ooo_core *core, uint64_t low_bits)
{
    return (core->misses_sent + 1) << (TOKEN_INDEX_BITS + 1) | low_bits;
}

/* A recorded thread needs none of this: an access that faulted is not in its checkpoint. */
static inline void access_check(const struct ooo_core *core, struct slot *slot, uint64_t address)
{
    static const uint8_t flags[] = {
        [WRITE_SERIALIZING] = SLOT_SERIALIZES,
        [WRITE_FORBIDDEN] = SLOT_UNWRITABLE,
    };
    const struct uop *uop = slot->uop;
    struct feeder *feeder = core->thread->feeder;
    if (uop->attributes & UOP_ALIGNED && address % uop->size)
        slot->flags |= SLOT_FAULT;
    else if (uop->kind == UOP_STORE || uop->attributes & UOP_LOAD_TO_WRITE)
        slot->flags |= flags[feeder->source->check_write(feeder, address, uop->size)];
}

/* Shows a committing access to a live source. */
static inline void access_report(const struct ooo_core *core, const struct access *access,
                                 const union x86_value *value, uint64_t mcount, bool is_write)
{
    struct committed_access committed = {*value, access->address, mcount, access->size, is_write};
    core->thread->feeder->source->commit_access(core->thread, &committed);
}

/* Works out where a micro-op's access goes. Returns false, having put the micro-op aside with no
 * port or line held, if the log makes it wait. */
static inline bool access_prepare(struct ooo_core *core, struct slot *slot, struct access *access)
{
    const struct uop *uop = slot->uop;
    uint64_t address = uop_address(uop, slot->sources[0]->q[0], slot->sources[1]->q[0]);
    uint8_t size = uop->attributes & UOP_GUARDED && !slot->sources[1]->q[0] ? 0 : uop->size;

    struct log_wait wait;
    if (UNLIKELY(core->thread->order.races.count) &&
        order_must_wait(core->thread, slot->fetched->mcount, address, size, &wait)) {
        slot->stall_class = (uint8_t)wait.class;
        slot->stall_is_wait = wait.is_wait;
        slot->stall_remote = (uint16_t)wait.remote_thread;
        slot_set_add(core->log_blocked, slot_index(core, slot->sequence));
        return false;
    }
    if (UNLIKELY(core->thread->is_live) && size)
        access_check(core, slot, address);
    access->address = address;
    access->size = slot->flags & SLOT_TRAPS ? 0 : size;
    return true;
}

/* Addresses wrap, since a wrong path may use any. */
static inline bool accesses_overlap(const struct access *a, const struct access *b)
{
    return a->size && b->size &&
           (a->address - b->address < b->size || b->address - a->address < a->size);
}

static inline unsigned access_line_count(const struct ooo_core *core, const struct access *access)
{
    uint64_t first_line = access->address & core->line_mask;
    uint64_t last_line = (access->address + access->size - 1) & core->line_mask;
    return access->size ? 1 + (first_line != last_line) : 0;
}

static inline uint64_t access_line(const struct ooo_core *core, const struct access *access,
                                   unsigned which)
{
    return (access->address + (which ? access->size - 1U : 0)) & core->line_mask;
}

/* Asks for the next line that the access does not hold. */
static inline enum memory_outcome access_request(struct ooo_core *core, struct access *access,
                                                 enum memory_request request, uint64_t pc,
                                                 uint64_t token_bits, cycle_t now)
{
    uint64_t token = next_token(core, token_bits);
    enum memory_outcome outcome = memory_access(
        core->port, request, access_line(core, access, access->lines_held), pc, token, now);
    if (outcome == MEMORY_HIT) {
        access->lines_held++;
    } else if (outcome == MEMORY_MISS) {
        access->token = token;
        core->misses_sent++;
    }
    return outcome;
}

/* Returns whether the fill is the one that the access waits for. */
static inline bool access_filled(struct access *access, const struct memory_event *event)
{
    if (access->token != event->token)
        return false;
    access->token = 0;
    access->lines_held++;
    return true;
}

#endif
