/* Follows one log's chain of chunks, holding one of them at a time. */
#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <zlib.h>

#include "frontend/checkpoint/entries.h"
#include "frontend/checkpoint/opened.h"

enum {
    CURSORS_MAX_BUFFERED_BYTES = 1 << 30
};

struct log_cursor {
    struct entry_decoder entries;
    struct checkpoint *checkpoint;
    enum log_kind kind;
    uint64_t entries_read;
    struct log_size left; /* what the manifest promises beyond this point */
    uint64_t next_chunk;
    uint8_t *buffer;
    size_t buffer_bytes;
    union {
        struct thread_event event;
        struct data_update data_update;
        struct race race;
        struct digest_entry digest;
        struct slice slice;
        struct image_entry page;
    };
};

struct log_cursor *log_cursor_open(struct checkpoint *checkpoint, enum log_kind kind,
                                   uint32_t owner)
{
    assert(owner < log_owners(&checkpoint->contents.manifest, kind));
    const struct log_place *place = &checkpoint->contents.places[kind][owner];
    struct log_cursor *cursor = alloc_zeroed(1, sizeof *cursor);
    cursor->entries.manifest = &checkpoint->contents.manifest;
    cursor->entries.owner = owner;
    cursor->checkpoint = checkpoint;
    cursor->kind = kind;
    cursor->left = place->size;
    cursor->next_chunk = place->first_chunk;
    return cursor;
}

static void release_buffer(struct log_cursor *cursor)
{
    atomic_fetch_sub(&cursor->checkpoint->buffered_bytes, cursor->buffer_bytes);
    free(cursor->buffer);
    cursor->buffer = NULL;
    cursor->buffer_bytes = 0;
    cursor->entries.in.at = cursor->entries.in.end = NULL;
}

void log_cursor_close(struct log_cursor *cursor)
{
    if (!cursor)
        return;
    release_buffer(cursor);
    free(cursor->entries.icounts);
    free(cursor);
}

static bool require(struct log_cursor *cursor, bool condition, const char *fault)
{
    return decoder_require(&cursor->entries.in, condition, fault);
}

static bool read_logs(struct log_cursor *cursor, void *bytes, size_t length, uint64_t offset)
{
    return require(cursor, read_at(cursor->checkpoint->logs_descriptor, bytes, length, offset) == 0,
                   "a chunk that cannot be read");
}

/* Every chunk uses up some of the log's stated size, so a chain that loops soon ends. */
static bool read_header(struct log_cursor *cursor, struct chunk_header *header)
{
    uint64_t offset = cursor->next_chunk;
    return require(cursor, offset >= MAGIC_BYTES, "fewer entries than the manifest says") &&
           read_logs(cursor, header, sizeof *header, offset) &&
           require(cursor, header->kind == cursor->kind && header->owner == cursor->entries.owner,
                   "a chunk of another log") &&
           require(cursor,
                   header->raw_bytes > 0 && header->raw_bytes <= CHUNK_MAX_RAW_BYTES &&
                       header->stored_bytes <= CHUNK_MAX_STORED_BYTES,
                   "a chunk of an impossible size") &&
           require(cursor,
                   header->raw_bytes <= cursor->left.raw_bytes &&
                       sizeof *header + header->stored_bytes <= cursor->left.stored_bytes,
                   "more bytes than the manifest says") &&
           require(cursor, !header->next || header->next > offset, "chunks out of order");
}

static bool inflate_chunk(struct log_cursor *cursor, const struct chunk_header *header)
{
    uint8_t *stored = alloc_resize(NULL, header->stored_bytes + 1, 1);
    uLongf length = header->raw_bytes;
    bool done =
        read_logs(cursor, stored, header->stored_bytes, cursor->next_chunk + sizeof *header) &&
        require(cursor,
                uncompress(cursor->buffer, &length, stored, header->stored_bytes) == Z_OK &&
                    length == header->raw_bytes,
                "a chunk that does not decompress to its stated size");
    free(stored);
    return done;
}

static void load_chunk(struct log_cursor *cursor)
{
    struct chunk_header header = {0};
    release_buffer(cursor);
    if (!read_header(cursor, &header))
        return;
    cursor->buffer_bytes = header.raw_bytes;
    size_t others = atomic_fetch_add(&cursor->checkpoint->buffered_bytes, header.raw_bytes);
    if (!require(cursor, others + header.raw_bytes <= CURSORS_MAX_BUFFERED_BYTES,
                 "a chunk that takes the open chunks of all logs past 1 GiB"))
        return;
    cursor->buffer = alloc_resize(NULL, header.raw_bytes, 1);
    if (!inflate_chunk(cursor, &header))
        return;
    cursor->entries.in.at = cursor->buffer;
    cursor->entries.in.end = cursor->buffer + header.raw_bytes;
    cursor->left.stored_bytes -= sizeof header + header.stored_bytes;
    cursor->left.raw_bytes -= header.raw_bytes;
    cursor->next_chunk = header.next;
}

static void report_fault(const struct log_cursor *cursor, struct error *error)
{
    if (error_is_set(error))
        return;
    error_set(error, ERROR_BAD_INPUT, "%s: invalid: the %s log", cursor->checkpoint->logs_path,
              log_kind_name(cursor->kind));
    if (cursor->kind <= LOG_SLICES)
        error_append(error, " of %s %u", cursor->kind == LOG_SLICES ? "processor" : "thread",
                     cursor->entries.owner);
    error_append(error, " has, at entry %" PRIu64 ", %s" DAMAGE_REMEDY, cursor->entries_read + 1,
                 cursor->entries.in.fault);
}

/* Whether there are bytes from which to decode another entry. */
static bool begin_entry(struct log_cursor *cursor, struct error *error)
{
    const struct decoder *in = &cursor->entries.in;
    if (LIKELY(in->at != in->end))
        return true;
    if (cursor->left.entries && !in->fault)
        load_chunk(cursor);
    else
        release_buffer(cursor);
    if (in->fault)
        report_fault(cursor, error);
    return in->at != in->end;
}

/* Whether the entry just decoded is good. */
static bool end_entry(struct log_cursor *cursor, struct error *error)
{
    const struct decoder *in = &cursor->entries.in;
    if (UNLIKELY(--cursor->left.entries == 0))
        require(cursor,
                in->at == in->end && !cursor->next_chunk && !cursor->left.stored_bytes &&
                    !cursor->left.raw_bytes,
                "bytes beyond its last entry");
    if (UNLIKELY(in->fault)) {
        report_fault(cursor, error);
        return false;
    }
    cursor->entries_read++;
    return true;
}

const struct thread_event *log_next_event(struct log_cursor *cursor, struct error *error)
{
    if (!begin_entry(cursor, error))
        return NULL;
    decode_event(&cursor->entries, &cursor->event);
    return end_entry(cursor, error) ? &cursor->event : NULL;
}

const struct data_update *log_next_data_update(struct log_cursor *cursor, struct error *error)
{
    if (!begin_entry(cursor, error))
        return NULL;
    decode_data_update(&cursor->entries, &cursor->data_update);
    return end_entry(cursor, error) ? &cursor->data_update : NULL;
}

const struct race *log_next_race(struct log_cursor *cursor, struct error *error)
{
    if (!begin_entry(cursor, error))
        return NULL;
    decode_race(&cursor->entries, &cursor->race);
    return end_entry(cursor, error) ? &cursor->race : NULL;
}

const struct digest_entry *log_next_digest(struct log_cursor *cursor, struct error *error)
{
    if (!begin_entry(cursor, error))
        return NULL;
    decode_digest(&cursor->entries, &cursor->digest, cursor->left.entries == 1);
    return end_entry(cursor, error) ? &cursor->digest : NULL;
}

const struct slice *log_next_slice(struct log_cursor *cursor, struct error *error)
{
    if (!begin_entry(cursor, error))
        return NULL;
    decode_slice(&cursor->entries, &cursor->slice);
    return end_entry(cursor, error) ? &cursor->slice : NULL;
}

const struct image_entry *log_next_page(struct log_cursor *cursor, struct error *error)
{
    if (!begin_entry(cursor, error))
        return NULL;
    decode_page(&cursor->entries, &cursor->page);
    return end_entry(cursor, error) ? &cursor->page : NULL;
}
