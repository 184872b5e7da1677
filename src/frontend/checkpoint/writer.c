/* Each log gathers entries in a buffer, which is compressed and appended to the logs file when it
 * is full. The chunk before it in the same log is then patched to point there, so that nothing need
 * be remembered about older chunks. */
#include "frontend/checkpoint/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "base/file.h"
#include "frontend/checkpoint/entries.h"
#include "frontend/checkpoint/format.h"

enum {
    /* Chunks shrink as more logs are open, which bounds the reader's buffers as well as ours. */
    BUFFER_BUDGET_BYTES = 16 << 20,
    CHUNK_LARGEST_TARGET = 120 << 10,
    CHUNK_SMALLEST_TARGET = 3 << 10,
};

struct open_log {
    struct entry_encoder entries;
    enum log_kind kind;
    uint32_t owner;
    uint64_t last_chunk; /* or 0 */
};

struct output_file {
    char *path;
    int descriptor;
};

struct checkpoint_writer {
    struct contents contents;
    struct open_log **logs[LOG_KINDS]; /* by owner; NULL before the first entry and after the end */
    size_t open_count;
    size_t chunk_target;
    size_t thread_capacity;
    bool *ended; /* by thread */
    struct output_file manifest_file;
    struct output_file logs_file;
    z_stream deflater;
    struct encoder chunk;
    struct error failure;
};

const struct output_kind checkpoint_output_kind = {
    .noun = "checkpoint",
    .marker = MANIFEST_FILE,
    .patterns = (const char *const[]){LOGS_FILE, NULL},
};

static void note_file_failure(struct checkpoint_writer *writer, const struct output_file *file,
                              int number)
{
    if (number)
        error_set(&writer->failure, ERROR_FAILED,
                  "%s: cannot write: %s; make room there, or choose another place with -o",
                  file->path, strerror(number));
}

static void write_file(struct checkpoint_writer *writer, const struct output_file *file,
                       const void *bytes, size_t length, uint64_t offset)
{
    if (!checkpoint_writer_failed(writer))
        note_file_failure(writer, file, write_at(file->descriptor, bytes, length, offset));
}

static void append_to_logs(struct checkpoint_writer *writer, const void *bytes, size_t length)
{
    write_file(writer, &writer->logs_file, bytes, length, writer->contents.logs_bytes);
    writer->contents.logs_bytes += length;
}

static void create_file(struct checkpoint_writer *writer, struct output_file *file,
                        const char *directory, const char *name)
{
    file->path = alloc_format("%s/%s", directory, name);
    file->descriptor = open(file->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file->descriptor < 0)
        note_file_failure(writer, file, errno);
    else
        file->descriptor = file_move_high(file->descriptor);
}

static void release_file(struct output_file *file)
{
    if (file->descriptor >= 0)
        close(file->descriptor);
    free(file->path);
}

static const char *const *copy_command(const char *const *command)
{
    size_t count = 0;
    while (command[count])
        count++;
    const char **copy = alloc_zeroed(count + 1, sizeof *copy);
    for (size_t i = 0; i < count; i++)
        copy[i] = alloc_format("%s", command[i]);
    return copy;
}

static bool report(const struct checkpoint_writer *writer, struct error *error)
{
    return !checkpoint_writer_failed(writer) ||
           error_set(error, writer->failure.kind, "%s", writer->failure.message);
}

struct checkpoint_writer *checkpoint_writer_create(const char *directory,
                                                   const struct recording_setup *setup,
                                                   struct error *error)
{
    struct checkpoint_writer *writer = alloc_zeroed(1, sizeof *writer);
    struct manifest *manifest = &writer->contents.manifest;
    manifest->setup = *setup;
    manifest->setup.command = copy_command(setup->command);
    for (unsigned kind = THREAD_LOG_KINDS; kind < LOG_KINDS; kind++) {
        uint32_t owners = log_owners(manifest, kind);
        writer->logs[kind] = alloc_zeroed(owners, sizeof(struct open_log *));
        writer->contents.places[kind] = alloc_zeroed(owners, sizeof(struct log_place));
    }
    if (deflateInit(&writer->deflater, Z_BEST_SPEED) != Z_OK)
        error_set(&writer->failure, ERROR_FAILED, "%s: zlib cannot start", directory);
    create_file(writer, &writer->manifest_file, directory, MANIFEST_FILE);
    create_file(writer, &writer->logs_file, directory, LOGS_FILE);
    append_to_logs(writer, LOGS_MAGIC, MAGIC_BYTES);
    if (report(writer, error))
        return writer;
    checkpoint_writer_destroy(writer);
    return NULL;
}

/* Leaves the header and the compressed bytes in writer->chunk. */
static void compress_chunk(struct checkpoint_writer *writer, const struct open_log *log)
{
    const struct encoder *raw = &log->entries.out;
    struct chunk_header header = {.kind = log->kind, .owner = log->owner, .raw_bytes = raw->length};
    z_stream *deflater = &writer->deflater;
    deflateReset(deflater);
    size_t bound = deflateBound(deflater, raw->length);
    writer->chunk.length = 0;
    encoder_reserve(&writer->chunk, sizeof header + bound);
    deflater->next_in = raw->bytes;
    deflater->avail_in = raw->length;
    deflater->next_out = writer->chunk.bytes + sizeof header;
    deflater->avail_out = bound;
    if (deflate(deflater, Z_FINISH) != Z_STREAM_END)
        error_set(&writer->failure, ERROR_FAILED, "%s: zlib failed", writer->logs_file.path);
    header.stored_bytes = deflater->total_out;
    memcpy(writer->chunk.bytes, &header, sizeof header);
    writer->chunk.length = sizeof header + header.stored_bytes;
}

static void write_chunk(struct checkpoint_writer *writer, struct open_log *log)
{
    struct log_place *place = &writer->contents.places[log->kind][log->owner];
    uint64_t offset = writer->contents.logs_bytes;
    compress_chunk(writer, log);
    append_to_logs(writer, writer->chunk.bytes, writer->chunk.length);
    if (log->last_chunk)
        write_file(writer, &writer->logs_file, &offset, sizeof offset,
                   log->last_chunk + offsetof(struct chunk_header, next));
    else
        place->first_chunk = offset;
    log->last_chunk = offset;
    place->size.stored_bytes += writer->chunk.length;
    place->size.raw_bytes += log->entries.out.length;
}

static void flush_log(struct checkpoint_writer *writer, struct open_log *log)
{
    if (log->entries.out.length && !checkpoint_writer_failed(writer))
        write_chunk(writer, log);
    log->entries.out.length = 0;
}

static void set_open_count(struct checkpoint_writer *writer, size_t count)
{
    writer->open_count = count;
    size_t share = BUFFER_BUDGET_BYTES / max_u64(count, 1);
    writer->chunk_target = min_u64(max_u64(share, CHUNK_SMALLEST_TARGET), CHUNK_LARGEST_TARGET);
}

static void discard_log(struct checkpoint_writer *writer, enum log_kind kind, uint32_t owner)
{
    struct open_log *log = writer->logs[kind][owner];
    if (!log)
        return;
    free(log->entries.out.bytes);
    free(log);
    writer->logs[kind][owner] = NULL;
    set_open_count(writer, writer->open_count - 1);
}

static void close_log(struct checkpoint_writer *writer, enum log_kind kind, uint32_t owner)
{
    if (writer->logs[kind][owner])
        flush_log(writer, writer->logs[kind][owner]);
    discard_log(writer, kind, owner);
}

static struct open_log *open_log(struct checkpoint_writer *writer, enum log_kind kind,
                                 uint32_t owner)
{
    if (kind < THREAD_LOG_KINDS && writer->ended[owner])
        error_set(&writer->failure, ERROR_FAILED, "%s: thread %u has %s after its end",
                  writer->logs_file.path, owner, log_kind_name(kind));
    struct open_log *log = alloc_zeroed(1, sizeof *log);
    log->kind = kind;
    log->owner = owner;
    writer->logs[kind][owner] = log;
    set_open_count(writer, writer->open_count + 1);
    return log;
}

/* Counts one more entry, and returns where to encode it. */
static struct entry_encoder *add_entry(struct checkpoint_writer *writer, enum log_kind kind,
                                       uint32_t owner)
{
    struct open_log *log = writer->logs[kind][owner];
    if (UNLIKELY(!log))
        log = open_log(writer, kind, owner);
    else if (UNLIKELY(log->entries.out.length >= writer->chunk_target))
        flush_log(writer, log);
    writer->contents.places[kind][owner].size.entries++;
    return &log->entries;
}

void checkpoint_write_sample(struct checkpoint_writer *writer, const struct sample *sample)
{
    writer->contents.manifest.sample = *sample;
}

struct symbol_table *checkpoint_writer_symbols(struct checkpoint_writer *writer)
{
    return &writer->contents.manifest.symbols;
}

static void grow_thread_tables(struct checkpoint_writer *writer)
{
    struct contents *contents = &writer->contents;
    size_t capacity = writer->thread_capacity = max_u64(2 * writer->thread_capacity, 1);
    contents->manifest.threads =
        alloc_resize(contents->manifest.threads, capacity, sizeof(struct checkpoint_thread));
    writer->ended = alloc_resize(writer->ended, capacity, sizeof(bool));
    for (unsigned kind = 0; kind < THREAD_LOG_KINDS; kind++) {
        writer->logs[kind] = alloc_resize(writer->logs[kind], capacity, sizeof(struct open_log *));
        contents->places[kind] =
            alloc_resize(contents->places[kind], capacity, sizeof(struct log_place));
    }
}

uint32_t checkpoint_begin_thread(struct checkpoint_writer *writer, const struct thread_start *start)
{
    struct manifest *manifest = &writer->contents.manifest;
    if (manifest->thread_count >= CHECKPOINT_MAX_THREADS)
        error_set(&writer->failure, ERROR_FAILED,
                  "the program started more than %d threads, the most that a checkpoint holds; "
                  "record a shorter run",
                  CHECKPOINT_MAX_THREADS);
    uint32_t id = manifest->thread_count++;
    if (id == writer->thread_capacity)
        grow_thread_tables(writer);
    manifest->threads[id] = (struct checkpoint_thread){.start = *start};
    writer->ended[id] = false;
    for (unsigned kind = 0; kind < THREAD_LOG_KINDS; kind++) {
        writer->logs[kind][id] = NULL;
        writer->contents.places[kind][id] = (struct log_place){0};
    }
    return id;
}

void checkpoint_write_warmup(struct checkpoint_writer *writer, uint32_t thread, uint64_t icount)
{
    writer->contents.manifest.threads[thread].start.warmup_icount = icount;
}

void checkpoint_end_thread(struct checkpoint_writer *writer, uint32_t thread,
                           const struct thread_totals *totals)
{
    writer->contents.manifest.threads[thread].totals = *totals;
    writer->ended[thread] = true;
    for (unsigned kind = 0; kind < THREAD_LOG_KINDS; kind++)
        close_log(writer, kind, thread);
}

void checkpoint_write_event(struct checkpoint_writer *writer, uint32_t thread,
                            const struct thread_event *event)
{
    encode_event(add_entry(writer, LOG_EVENTS, thread), event);
}

void checkpoint_write_data_update(struct checkpoint_writer *writer, uint32_t thread,
                                  const struct data_update *update)
{
    encode_data_update(add_entry(writer, LOG_DATA_UPDATES, thread), update);
}

void checkpoint_write_race(struct checkpoint_writer *writer, uint32_t thread,
                           const struct race *race)
{
    encode_race(add_entry(writer, LOG_RACES, thread), race,
                writer->contents.manifest.setup.bloom_bits);
}

void checkpoint_write_digest(struct checkpoint_writer *writer, uint32_t thread,
                             const struct digest_entry *digest)
{
    encode_digest(add_entry(writer, LOG_DIGESTS, thread), digest);
    writer->contents.manifest.threads[thread].digest = digest->digest;
}

void checkpoint_write_slice(struct checkpoint_writer *writer, uint32_t processor,
                            const struct slice *slice)
{
    encode_slice(add_entry(writer, LOG_SLICES, processor), slice);
}

static void write_page(struct checkpoint_writer *writer, enum log_kind kind,
                       struct image_entry page)
{
    if (writer->contents.places[kind][0].size.entries >= CHECKPOINT_MAX_PAGES)
        error_set(&writer->failure, ERROR_FAILED,
                  "the program touched more than 64 GiB, the most that a checkpoint holds; record "
                  "a smaller run");
    encode_page(add_entry(writer, kind, 0), &page);
}

void checkpoint_write_data_page(struct checkpoint_writer *writer, uint64_t address,
                                const uint8_t *bytes)
{
    write_page(writer, LOG_DATA_IMAGE, (struct image_entry){address, bytes});
}

void checkpoint_write_code_page(struct checkpoint_writer *writer, uint64_t address,
                                const uint8_t *bytes)
{
    write_page(writer, LOG_CODE_IMAGE, (struct image_entry){address, bytes});
}

static void write_manifest(struct checkpoint_writer *writer)
{
    struct contents *contents = &writer->contents;
    /* Patching rules out a running checksum, so the file is read back. */
    note_file_failure(writer, &writer->logs_file,
                      checksum_file(writer->logs_file.descriptor, contents->logs_bytes,
                                    &contents->logs_checksum));
    struct encoder out = {0};
    manifest_encode(contents, &out);
    write_file(writer, &writer->manifest_file, out.bytes, out.length, 0);
    free(out.bytes);
}

/* Some file systems report a full disk only now. */
static void close_file(struct checkpoint_writer *writer, struct output_file *file)
{
    if (close(file->descriptor) != 0)
        note_file_failure(writer, file, errno);
    file->descriptor = -1;
}

bool checkpoint_writer_finish(struct checkpoint_writer *writer, struct program_end end,
                              struct error *error)
{
    struct manifest *manifest = &writer->contents.manifest;
    manifest->end = end;
    for (uint32_t id = 0; id < manifest->thread_count; id++)
        if (!writer->ended[id])
            error_set(&writer->failure, ERROR_FAILED, "%s: thread %u was never ended",
                      writer->logs_file.path, id);
    for (unsigned kind = THREAD_LOG_KINDS; kind < LOG_KINDS; kind++)
        for (uint32_t owner = 0; owner < log_owners(manifest, kind); owner++)
            close_log(writer, kind, owner);
    if (!checkpoint_writer_failed(writer))
        write_manifest(writer);
    close_file(writer, &writer->logs_file);
    close_file(writer, &writer->manifest_file);
    return report(writer, error);
}

void checkpoint_writer_destroy(struct checkpoint_writer *writer)
{
    if (!writer)
        return;
    for (unsigned kind = 0; kind < LOG_KINDS; kind++) {
        for (uint32_t owner = 0; owner < log_owners(&writer->contents.manifest, kind); owner++)
            discard_log(writer, kind, owner);
        free(writer->logs[kind]);
    }
    release_file(&writer->manifest_file);
    release_file(&writer->logs_file);
    deflateEnd(&writer->deflater);
    free(writer->chunk.bytes);
    free(writer->ended);
    contents_release(&writer->contents);
    free(writer);
}

bool checkpoint_writer_failed(const struct checkpoint_writer *writer)
{
    return error_is_set(&writer->failure);
}

void checkpoint_writer_descriptors(const struct checkpoint_writer *writer,
                                   int descriptors[CHECKPOINT_WRITER_DESCRIPTORS])
{
    descriptors[0] = writer->manifest_file.descriptor;
    descriptors[1] = writer->logs_file.descriptor;
}
