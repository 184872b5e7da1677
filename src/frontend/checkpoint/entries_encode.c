/* Turns log entries into bytes. entries_decode.c is the mirror image. */
#include "frontend/checkpoint/entries.h"

static void encode_registers(struct entry_encoder *log, const struct register_update *update)
{
    put_number(&log->out, update->count);
    for (uint32_t i = 0; i < update->count; i++) {
        put_number(&log->out, update->words[i]);
        put_change(&log->out, &log->history.words[update->words[i]], update->values[i]);
    }
}

static void encode_memory(struct entry_encoder *log, const struct memory_update *update)
{
    put_change(&log->out, &log->history.address, update->address);
    put_number(&log->out, update->length);
    put_bytes(&log->out, update->bytes, update->length);
    log->history.address += update->length;
}

static void encode_icounts(struct entry_encoder *log, const struct icount_list *list)
{
    put_number(&log->out, list->count);
    for (uint32_t i = 0; i < list->count; i++) {
        const struct thread_icount *item = &list->items[i];
        put_number(&log->out, item->thread);
        put_change(&log->out, history_of_thread(&log->history, item->thread), item->icount);
    }
}

static void encode_call(struct entry_encoder *log, const struct system_call *call)
{
    put_number(&log->out, call->number);
    put_number(&log->out, call->blocked);
    put_number(&log->out, call->waker + 1); /* NO_THREAD wraps to 0 */
    encode_icounts(log, &call->before);
    encode_icounts(log, &call->after);
}

void encode_event(struct entry_encoder *log, const struct thread_event *event)
{
    put_rise(&log->out, &log->history.count, event->icount);
    put_number(&log->out, event->kind);
    switch (event->kind) {
    case EVENT_REGISTERS:
        encode_registers(log, &event->registers);
        break;
    case EVENT_CODE:
        encode_memory(log, &event->code);
        break;
    case EVENT_SYSTEM_CALL:
        encode_call(log, &event->call);
        break;
    }
}

void encode_data_update(struct entry_encoder *log, const struct data_update *update)
{
    put_rise(&log->out, &log->history.count, update->mcount);
    encode_memory(log, &update->update);
}

/* Most filters have a few bits set, and are stored as a list. Full ones are common in racy code. */
static void encode_bloom(struct encoder *out, const uint64_t *filter, unsigned bits)
{
    unsigned count = 0;
    for (unsigned word = 0; word < bits / 64; word++)
        count += (unsigned)__builtin_popcountll(filter[word]);
    if (count == bits) {
        put_number(out, bits + 1);
        return;
    }
    put_number(out, count);
    uint64_t last = 0;
    for (uint64_t word = 0; word < bits / 64; word++)
        for (uint64_t rest = filter[word]; rest; rest &= rest - 1)
            put_rise(out, &last, 64 * word + (unsigned)__builtin_ctzll(rest));
}

void encode_race(struct entry_encoder *log, const struct race *race, unsigned bloom_bits)
{
    put_number(&log->out, race->kind | (race->in_spin ? RACE_SPIN_BIT : 0));
    put_rise(&log->out, &log->history.count, race->mcount);
    put_number(&log->out, race->remote_thread);
    put_change(&log->out, history_of_thread(&log->history, race->remote_thread),
               race->remote_mcount);
    encode_bloom(&log->out, race->bloom, bloom_bits);
}

void encode_digest(struct entry_encoder *log, const struct digest_entry *digest)
{
    put_rise(&log->out, &log->history.count, digest->icount);
    put_word(&log->out, digest->digest);
}

void encode_slice(struct entry_encoder *log, const struct slice *slice)
{
    uint64_t *last = history_of_thread(&log->history, slice->thread);
    put_number(&log->out, slice->thread);
    put_change(&log->out, last, slice->start_icount);
    put_rise(&log->out, last, slice->end_icount);
}

static bool is_zero_page(const uint8_t *bytes)
{
    return !bytes || (bytes[0] == 0 && memcmp(bytes, bytes + 1, PAGE_BYTES - 1) == 0);
}

void encode_page(struct entry_encoder *log, const struct image_entry *page)
{
    bool has_bytes = !is_zero_page(page->bytes);
    put_change(&log->out, &log->history.address, page->address >> PAGE_BITS);
    put_number(&log->out, has_bytes);
    if (has_bytes)
        put_bytes(&log->out, page->bytes, PAGE_BYTES);
}
