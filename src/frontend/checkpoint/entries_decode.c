/* Turns bytes from a stranger into log entries that can be trusted. After a fault every number
 * reads as zero, which is a safe index into each array used here. */
#include "frontend/checkpoint/entries.h"

static const struct thread_totals *totals_of(const struct entry_decoder *log, uint32_t thread)
{
    return &log->manifest->threads[thread].totals;
}

static uint32_t get_thread(struct entry_decoder *log)
{
    return get_at_most(&log->in, log->manifest->thread_count - 1, "a thread that does not exist");
}

static uint32_t get_other_thread(struct entry_decoder *log)
{
    uint32_t thread = get_thread(log);
    decoder_require(&log->in, thread != log->owner, "a thread that waits for itself");
    return thread;
}

static uint64_t get_icount(struct entry_decoder *log)
{
    return get_rise(&log->in, &log->history.count, totals_of(log, log->owner)->instructions,
                    "an icount that falls or passes the thread's end");
}

static uint64_t get_mcount(struct entry_decoder *log)
{
    uint64_t mcount =
        get_rise(&log->in, &log->history.count, totals_of(log, log->owner)->memory_operations,
                 "an mcount that falls or passes the thread's end");
    decoder_require(&log->in, mcount > 0, "an mcount of zero");
    return mcount;
}

static uint64_t get_count_of(struct entry_decoder *log, uint32_t thread, uint64_t total)
{
    uint64_t count = get_change(&log->in, history_of_thread(&log->history, thread));
    return decoder_require(&log->in, count <= total, "a count past the end of the thread it names")
               ? count
               : 0;
}

static void decode_registers(struct entry_decoder *log, struct register_update *update)
{
    update->count = get_at_most(&log->in, X86_STATE_WORDS, "too many registers");
    for (uint32_t i = 0; i < update->count; i++) {
        uint8_t word = get_at_most(&log->in, X86_STATE_WORDS - 1, "an unknown register");
        decoder_require(&log->in, i == 0 || word > update->words[i - 1], "registers out of order");
        update->words[i] = word;
        update->values[i] = get_change(&log->in, &log->history.words[word]);
    }
}

static void decode_memory(struct entry_decoder *log, struct memory_update *update)
{
    update->address = get_change(&log->in, &log->history.address);
    decoder_require(&log->in, update->address >> CHECKPOINT_ADDRESS_BITS == 0,
                    "an address outside user memory");
    update->length = get_at_most(&log->in, PAGE_BYTES - update->address % PAGE_BYTES,
                                 "an update that leaves its page");
    decoder_require(&log->in, update->length > 0, "an empty update");
    update->bytes = get_bytes(&log->in, update->length);
    log->history.address += update->length;
}

/* Puts the list's items in log->icounts from `first` on, and returns how many there are. */
static uint32_t decode_icounts(struct entry_decoder *log, uint32_t first)
{
    uint32_t count = get_at_most(&log->in, log->manifest->thread_count - 1, "too many icounts");
    log->icounts = alloc_reserve(log->icounts, &log->icounts_capacity, (size_t)first + count + 1,
                                 sizeof *log->icounts);
    for (uint32_t i = 0; i < count; i++) {
        struct thread_icount *item = &log->icounts[first + i];
        item->thread = get_other_thread(log);
        item->icount = get_count_of(log, item->thread, totals_of(log, item->thread)->instructions);
    }
    return count;
}

static void decode_call(struct entry_decoder *log, struct system_call *call)
{
    call->number = get_at_most(&log->in, UINT32_MAX, "a call number beyond 32 bits");
    call->blocked = get_at_most(&log->in, 1, "unknown flags");
    call->waker =
        get_at_most(&log->in, log->manifest->thread_count, "a waker that does not exist") - 1;
    decoder_require(&log->in, call->waker != log->owner, "a thread that wakes itself");
    call->before.count = decode_icounts(log, 0);
    call->after.count = decode_icounts(log, call->before.count);
    call->before.items = log->icounts;
    call->after.items = log->icounts + call->before.count;
}

void decode_event(struct entry_decoder *log, struct thread_event *event)
{
    event->icount = get_icount(log);
    event->kind = get_at_most(&log->in, EVENT_SYSTEM_CALL, "an unknown kind of event");
    switch (event->kind) {
    case EVENT_REGISTERS:
        decode_registers(log, &event->registers);
        break;
    case EVENT_CODE:
        decode_memory(log, &event->code);
        break;
    case EVENT_SYSTEM_CALL:
        decode_call(log, &event->call);
        break;
    }
}

void decode_data_update(struct entry_decoder *log, struct data_update *update)
{
    update->mcount = get_mcount(log);
    decode_memory(log, &update->update);
}

static void decode_bloom(struct decoder *in, struct race *race, unsigned bits)
{
    memset(race->bloom, 0, sizeof race->bloom);
    uint64_t count = get_at_most(in, bits + 1, "an overfull Bloom filter");
    if (count > bits) {
        memset(race->bloom, UINT8_MAX, bits / 8);
        return;
    }
    uint64_t bit = 0;
    for (uint64_t i = 0; i < count; i++) {
        get_rise(in, &bit, bits - 1, "a bit outside the Bloom filter");
        race->bloom[bit / 64] |= UINT64_C(1) << bit % 64;
    }
}

void decode_race(struct entry_decoder *log, struct race *race)
{
    uint64_t flags = get_number(&log->in);
    decoder_require(&log->in, (flags & ~(uint64_t)RACE_SPIN_BIT) <= RACE_WRITE_AFTER_WRITE,
                    "an unknown kind of race");
    race->kind = flags % RACE_SPIN_BIT;
    race->in_spin = flags & RACE_SPIN_BIT;
    race->mcount = get_mcount(log);
    race->remote_thread = get_other_thread(log);
    race->remote_mcount = get_count_of(log, race->remote_thread,
                                       totals_of(log, race->remote_thread)->memory_operations);
    decode_bloom(&log->in, race, log->manifest->setup.bloom_bits);
}

void decode_digest(struct entry_decoder *log, struct digest_entry *digest, bool last)
{
    uint64_t previous_icount = log->history.count;
    digest->icount = get_icount(log);
    digest->digest = get_word(&log->in);
    decoder_require(&log->in, digest->icount - previous_icount <= DIGEST_MAX_GAP,
                    "too many instructions since the last digest");
    const struct checkpoint_thread *thread = &log->manifest->threads[log->owner];
    bool is_final =
        digest->icount == thread->totals.instructions && digest->digest == thread->digest;
    decoder_require(&log->in, !last || is_final,
                    "a last digest that is not the thread's final one");
}

void decode_slice(struct entry_decoder *log, struct slice *slice)
{
    slice->thread = get_thread(log);
    uint64_t total = totals_of(log, slice->thread)->instructions;
    slice->start_icount = get_count_of(log, slice->thread, total);
    uint64_t length = get_at_most(&log->in, total - slice->start_icount,
                                  "a slice that falls or passes the thread's end");
    decoder_require(&log->in, length > 0, "an empty slice");
    slice->end_icount = slice->start_icount + length;
    *history_of_thread(&log->history, slice->thread) = slice->end_icount;
}

void decode_page(struct entry_decoder *log, struct image_entry *page)
{
    uint64_t number = get_change(&log->in, &log->history.address);
    decoder_require(&log->in, number >> (CHECKPOINT_ADDRESS_BITS - PAGE_BITS) == 0,
                    "an address outside user memory");
    page->address = number << PAGE_BITS;
    bool has_bytes = get_at_most(&log->in, 1, "unknown flags");
    page->bytes = has_bytes ? get_bytes(&log->in, PAGE_BYTES) : NULL;
}
