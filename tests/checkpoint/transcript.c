#include <inttypes.h>
#include <stdlib.h>
#include <xxhash.h>

#include "checkpoint/support.h"

void note(FILE *out, uint64_t value)
{
    fprintf(out, " %" PRIx64, value);
}

void note_bytes(FILE *out, const uint8_t *bytes, uint64_t length)
{
    note(out, length);
    note(out, XXH64(bytes, length, 0));
}

static void note_memory(FILE *out, const struct memory_update *update)
{
    note(out, update->address);
    note_bytes(out, update->bytes, update->length);
}

static void note_icounts(FILE *out, const struct icount_list *list)
{
    note(out, list->count);
    for (uint32_t i = 0; i < list->count; i++) {
        note(out, list->items[i].thread);
        note(out, list->items[i].icount);
    }
}

void note_event(FILE *out, const struct thread_event *event)
{
    fputs("\nevent", out);
    note(out, event->icount);
    note(out, event->kind);
    if (event->kind == EVENT_REGISTERS) {
        for (uint32_t i = 0; i < event->registers.count; i++) {
            note(out, event->registers.words[i]);
            note(out, event->registers.values[i]);
        }
    } else if (event->kind == EVENT_CODE) {
        note_memory(out, &event->code);
    } else {
        note(out, event->call.number);
        note(out, event->call.blocked);
        note(out, event->call.waker);
        note_icounts(out, &event->call.before);
        note_icounts(out, &event->call.after);
    }
}

void note_data_update(FILE *out, const struct data_update *update)
{
    fputs("\nupdate", out);
    note(out, update->mcount);
    note_memory(out, &update->update);
}

void note_race(FILE *out, const struct race *race)
{
    fputs("\nrace", out);
    note(out, race->kind);
    note(out, race->in_spin);
    note(out, race->mcount);
    note(out, race->remote_thread);
    note(out, race->remote_mcount);
    for (unsigned bit = 0; bit < BLOOM_MAX_BITS; bit++)
        if (race->bloom[bit / 64] >> bit % 64 & 1)
            note(out, bit);
}

void note_digest(FILE *out, const struct digest_entry *digest)
{
    fputs("\ndigest", out);
    note(out, digest->icount);
    note(out, digest->digest);
}

void note_slice(FILE *out, const struct slice *slice)
{
    fputs("\nslice", out);
    note(out, slice->thread);
    note(out, slice->start_icount);
    note(out, slice->end_icount);
}

void note_page(FILE *out, const struct image_entry *page)
{
    fputs("\npage", out);
    note(out, page->address);
    if (page->bytes)
        note_bytes(out, page->bytes, PAGE_BYTES);
}

void note_thread(FILE *out, const struct checkpoint_thread *thread)
{
    fputs("\nthread", out);
    note(out, thread->start.parent);
    note(out, thread->start.parent_icount);
    note(out, thread->totals.instructions);
    note(out, thread->totals.memory_operations);
    note(out, thread->totals.loads);
    note(out, thread->totals.end);
    note(out, thread->digest);
    for (unsigned word = 0; word < X86_STATE_WORDS; word++)
        note(out, thread->start.words[word]);
}

struct reading {
    const struct manifest *manifest;
    uint32_t owner;
    uint64_t last_count;
};

static const struct thread_totals *totals_of(const struct reading *reading, uint32_t thread)
{
    assert_true(thread < reading->manifest->thread_count);
    return &reading->manifest->threads[thread].totals;
}

static const struct thread_totals *totals_of_other(const struct reading *reading, uint32_t thread)
{
    assert_int_not_equal(thread, reading->owner);
    return totals_of(reading, thread);
}

static void assert_icount(struct reading *reading, uint64_t icount)
{
    assert_in_range(icount, reading->last_count, totals_of(reading, reading->owner)->instructions);
    reading->last_count = icount;
}

static void assert_mcount(struct reading *reading, uint64_t mcount)
{
    assert_in_range(mcount, max_u64(reading->last_count, 1),
                    totals_of(reading, reading->owner)->memory_operations);
    reading->last_count = mcount;
}

static void assert_memory(const struct memory_update *update)
{
    assert_true(update->address < UINT64_C(0x800000000000));
    assert_in_range(update->length, 1, PAGE_BYTES - update->address % PAGE_BYTES);
}

static void assert_icounts(const struct reading *reading, const struct icount_list *list)
{
    for (uint32_t i = 0; i < list->count; i++)
        assert_true(list->items[i].icount <=
                    totals_of_other(reading, list->items[i].thread)->instructions);
}

static void assert_event(struct reading *reading, const struct thread_event *event)
{
    assert_icount(reading, event->icount);
    if (event->kind == EVENT_REGISTERS) {
        const uint8_t *words = event->registers.words;
        for (uint32_t i = 0; i < event->registers.count; i++)
            assert_in_range(words[i], i ? words[i - 1] + 1 : 0, X86_STATE_WORDS - 1);
    } else if (event->kind == EVENT_CODE) {
        assert_memory(&event->code);
    } else {
        assert_int_equal(event->kind, EVENT_SYSTEM_CALL);
        if (event->call.waker != NO_THREAD)
            totals_of_other(reading, event->call.waker);
        assert_icounts(reading, &event->call.before);
        assert_icounts(reading, &event->call.after);
    }
}

static void read_log(struct reading *reading, enum log_kind kind, struct log_cursor *cursor,
                     FILE *out, struct error *error)
{
    switch (kind) {
    case LOG_EVENTS:
        for (const struct thread_event *event; (event = log_next_event(cursor, error));) {
            assert_event(reading, event);
            note_event(out, event);
        }
        break;
    case LOG_DATA_UPDATES:
        for (const struct data_update *update; (update = log_next_data_update(cursor, error));) {
            assert_mcount(reading, update->mcount);
            assert_memory(&update->update);
            note_data_update(out, update);
        }
        break;
    case LOG_RACES:
        for (const struct race *race; (race = log_next_race(cursor, error));) {
            assert_mcount(reading, race->mcount);
            assert_true(race->kind <= RACE_WRITE_AFTER_WRITE);
            assert_true(race->remote_mcount <=
                        totals_of_other(reading, race->remote_thread)->memory_operations);
            note_race(out, race);
        }
        break;
    case LOG_DIGESTS:
        for (const struct digest_entry *digest; (digest = log_next_digest(cursor, error));) {
            assert_icount(reading, digest->icount);
            note_digest(out, digest);
        }
        break;
    case LOG_SLICES:
        for (const struct slice *slice; (slice = log_next_slice(cursor, error));) {
            assert_in_range(slice->end_icount, slice->start_icount + 1,
                            totals_of(reading, slice->thread)->instructions);
            note_slice(out, slice);
        }
        break;
    default:
        for (const struct image_entry *page; (page = log_next_page(cursor, error));) {
            assert_memory(&(struct memory_update){page->address, PAGE_BYTES, NULL});
            note_page(out, page);
        }
    }
}

static void read_logs(struct checkpoint *checkpoint, FILE *out, struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    for (unsigned kind = 0; kind < LOG_KINDS; kind++) {
        uint32_t owners = kind == LOG_SLICES ? manifest->setup.processors : 1;
        if (kind < THREAD_LOG_KINDS)
            owners = manifest->thread_count;
        for (uint32_t owner = 0; owner < owners; owner++) {
            struct log_cursor *cursor = log_cursor_open(checkpoint, kind, owner);
            read_log(&(struct reading){manifest, owner, 0}, kind, cursor, out, error);
            log_cursor_close(cursor);
        }
    }
}

char *read_transcript(const char *directory, struct error *error)
{
    struct checkpoint *checkpoint = checkpoint_open(directory, error);
    if (!checkpoint)
        return NULL;
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    for (uint32_t id = 0; id < manifest->thread_count; id++) {
        const struct thread_start *start = &manifest->threads[id].start;
        assert_true(start->parent == NO_THREAD ||
                    (start->parent < id &&
                     start->parent_icount <= manifest->threads[start->parent].totals.instructions));
        note_thread(out, &manifest->threads[id]);
    }
    read_logs(checkpoint, out, error);
    fclose(out);
    checkpoint_close(checkpoint);
    if (!error_is_set(error))
        return text;
    free(text);
    return NULL;
}
