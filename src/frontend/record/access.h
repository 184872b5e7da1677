/* The recorder's side of the in-order driver's loads and stores.
 *
 * An access to bytes that the thread already holds, on a line that nobody contends for, only checks
 * or updates the shadow and leaves its time in the race directory. The rest take the slow path. */
#ifndef CMPSIM_FRONTEND_RECORD_ACCESS_H
#define CMPSIM_FRONTEND_RECORD_ACCESS_H

#include <string.h>

#include "frontend/process/shared_memory.h"
#include "frontend/record/recording.h"

/* An instruction that faults is never replayed, so it must leave no write behind. Its loads do no
 * harm. But before a data update, or a store that a faulting one could follow, the instruction is
 * tried on a copy of the cpu.
 *
 * So is an atomic instruction on shared memory, which another process may beat to it. That
 * rehearsal really makes the store, if it can, and the run that follows logs what the rehearsal
 * did. */
enum access_mode {
    ACCESS_ORDINARY,
    ACCESS_REHEARSAL, /* checks permissions, and changes nothing */
    ACCESS_REHEARSED, /* one instruction, known to complete */
};

enum refusal {
    REFUSAL_GIVE_WAY,
    REFUSAL_REHEARSE,
    REFUSAL_READ_FAULT,
    REFUSAL_WRITE_FAULT,
};

/* Lasts for one run of the driver. */
struct driver_memory {
    const struct tlb *tlb; /* the thread's own, or an empty one to shut the fast path */
    uint64_t loads;
    uint64_t last_load_mcount;
    struct recording *recording;
    struct recorded_thread *thread;
    enum access_mode mode;
    uint64_t level_icount; /* beyond this, the thread is ahead of another */
    uint64_t cost;         /* of this run, beyond its instructions */
    enum refusal refusal;
    uint64_t fault_address;
    /* The range of the stores that hit executed code; empty if `end` is 0. */
    uint64_t rewritten_start;
    uint64_t rewritten_end;
    bool found_shared_change;
    uint8_t atomically_loaded[LARGEST_ATOMIC_BYTES];
};

bool access_load_slowly(struct driver_memory *memory, const struct x86_access *access, void *bytes);
bool access_store_slowly(struct driver_memory *memory, const struct x86_access *access,
                         const void *bytes);

/* Empties the thread's TLB if the recording's version has moved on. */
static inline void tlb_refresh(const struct recording *recording, struct live_thread *live)
{
    if (UNLIKELY(live->tlb_version != recording->tlb_version)) {
        memset(&live->tlb, 0, sizeof live->tlb);
        live->tlb_version = recording->tlb_version;
    }
}

ALWAYS_INLINE unsigned tlb_index(uint64_t address)
{
    return (address >> PAGE_BITS) % TLB_ENTRIES;
}

ALWAYS_INLINE uint64_t tlb_tag(uint64_t address)
{
    return address | (PAGE_BYTES - 1);
}

/* Masked moves and state saves store piece by piece. */
ALWAYS_INLINE bool may_be_one_of_several(const struct x86_access *store)
{
    return store->attributes & UOP_GUARDED || !is_power_of_two(store->size);
}

/* The thread's record of the line, if the access may take the fast path; otherwise NULL. */
ALWAYS_INLINE struct line_record *held_line(const struct tlb_entry *entry, struct x86_access access,
                                            bool for_writing)
{
    uint64_t tag = for_writing ? entry->write_tag : entry->read_tag;
    if (UNLIKELY(tag != tlb_tag(access.address) || access.attributes & UOP_LOCKED ||
                 access.address % RACE_LINE_BYTES + access.size > RACE_LINE_BYTES))
        return NULL;
    unsigned line = race_line_index(access.address);
    struct line_record *record = &entry->sharer->lines[line];
    uint64_t bytes = race_byte_mask(access.address, access.size);
    if (UNLIKELY(bytes & ~race_held_bytes(record, for_writing) || entry->page->contention[line]))
        return NULL;
    return record;
}

ALWAYS_INLINE void count_load(struct driver_memory *memory, uint64_t mcount)
{
    memory->loads += mcount != memory->last_load_mcount;
    memory->last_load_mcount = mcount;
}

ALWAYS_INLINE bool driver_load(struct driver_memory *memory, struct x86_access access, void *bytes)
{
    count_load(memory, access.mcount);
    const struct tlb_entry *entry = &memory->tlb->entries[tlb_index(access.address)];
    struct line_record *record = UNLIKELY(access.attributes & UOP_LOAD_TO_WRITE)
                                     ? held_line(entry, access, true)
                                     : held_line(entry, access, false);
    if (LIKELY(record)) {
        const uint8_t *shadowed = entry->page->bytes + access.address % PAGE_BYTES;
        if (LIKELY(memcmp(shadowed, host_pointer(access.address), access.size) == 0)) {
            record->read_mcount = access.mcount;
            memcpy(bytes, shadowed, access.size);
            return true;
        }
    }
    /* Copies, so that the fast path can keep the originals in registers. */
    struct x86_access slow_access = access;
    union x86_value value;
    if (!access_load_slowly(memory, &slow_access, &value))
        return false;
    memcpy(bytes, &value, access.size);
    return true;
}

ALWAYS_INLINE bool driver_store(struct driver_memory *memory, struct x86_access access,
                                const void *bytes)
{
    const struct tlb_entry *entry = &memory->tlb->entries[tlb_index(access.address)];
    struct line_record *record = held_line(entry, access, true);
    if (LIKELY(record) && !(may_be_one_of_several(&access) && entry->page->borders_unwritable)) {
        record->write_mcount = access.mcount;
        memcpy(entry->page->bytes + access.address % PAGE_BYTES, bytes, access.size);
        host_store(access.address, bytes, access.size);
        return true;
    }
    struct x86_access slow_access = access;
    return access_store_slowly(memory, &slow_access, bytes);
}

#endif
