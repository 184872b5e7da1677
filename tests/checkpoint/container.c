#include "checkpoint/container.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>
#include <zlib.h>

#include "base/alloc.h"
#include "base/file.h"
#include "checkpoint/support.h"

void append_bytes(struct bytes *bytes, const void *data, size_t length)
{
    bytes->data = alloc_resize(bytes->data, bytes->length + length + 1, 1);
    if (length)
        memcpy(bytes->data + bytes->length, data, length);
    bytes->length += length;
}

void append_number(struct bytes *bytes, uint64_t number)
{
    do {
        append_bytes(bytes, &(uint8_t){number % 128 + (number >= 128 ? 128 : 0)}, 1);
        number /= 128;
    } while (number);
}

static void append_fixed(struct bytes *bytes, uint64_t value, unsigned width)
{
    append_bytes(bytes, &value, width);
}

uint64_t take_number(const uint8_t **at)
{
    uint8_t byte = *(*at)++;
    return byte < 128 ? byte : byte - 128 + 128 * take_number(at);
}

uint64_t take_fixed(const uint8_t **at, unsigned width)
{
    uint64_t value = 0;
    memcpy(&value, *at, width);
    *at += width;
    return value;
}

struct bytes load_file(const char *directory, const char *name)
{
    char *path = alloc_format("%s/%s", directory, name);
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    struct bytes bytes = {0};
    uint8_t block[1 << 16];
    do
        append_bytes(&bytes, block, fread(block, 1, sizeof block, file));
    while (!feof(file) && !ferror(file));
    fclose(file);
    free(path);
    return bytes;
}

void save_file(const char *directory, const char *name, struct bytes bytes)
{
    char *path = alloc_format("%s/%s", directory, name);
    struct error error = {0};
    remove(path); /* truncating would make some file systems flush to the disk */
    FILE *file = file_create(path, &error);
    assert_non_null(file);
    fwrite(bytes.data, 1, bytes.length, file);
    assert_true(file_finish(file, path, &error));
    free(path);
}

static void seal(struct bytes *manifest)
{
    memcpy(manifest->data + 12, &(uint32_t){manifest->length}, 4);
    memcpy(manifest->data + manifest->length - 8,
           &(uint64_t){XXH64(manifest->data, manifest->length - 8, 0)}, 8);
}

void reseal_manifest(const char *directory)
{
    struct bytes manifest = load_file(directory, "manifest");
    seal(&manifest);
    save_file(directory, "manifest", manifest);
    free(manifest.data);
}

/* The size of the logs has not changed, and their checksum ends the first section. */
void reseal_logs(const char *directory)
{
    struct bytes manifest = load_file(directory, "manifest");
    struct bytes logs = load_file(directory, "logs");
    const uint8_t *at = manifest.data + 16;
    assert_int_equal(take_number(&at), TAG_RECORDING);
    size_t length = take_number(&at);
    memcpy(manifest.data + (at - manifest.data) + length - 8,
           &(uint64_t){XXH64(logs.data, logs.length, 0)}, 8);
    seal(&manifest);
    save_file(directory, "manifest", manifest);
    free(manifest.data);
    free(logs.data);
}

static void load_log(struct unpacked_log *log, const uint8_t *at, struct bytes logs)
{
    log->kind = take_number(&at);
    log->owner = take_number(&at);
    uint64_t offset = take_number(&at);
    log->entries = take_number(&at);
    uint64_t stored_total = 0;
    for (; offset; log->chunks++) {
        const uint8_t *chunk = logs.data + offset;
        offset = take_fixed(&chunk, 8);
        assert_int_equal(take_fixed(&chunk, 4), log->kind);
        assert_int_equal(take_fixed(&chunk, 4), log->owner);
        uLong stored = take_fixed(&chunk, 4);
        uLongf length = take_fixed(&chunk, 4);
        uint8_t *raw = alloc_zeroed(length, 1);
        assert_int_equal(uncompress(raw, &length, chunk, stored), Z_OK);
        append_bytes(&log->raw, raw, length);
        free(raw);
        stored_total += 24 + stored;
    }
    assert_int_equal(take_number(&at), stored_total);
    assert_int_equal(take_number(&at), log->raw.length);
}

static void load_section(struct container *container, uint64_t tag, const uint8_t *at,
                         size_t length, struct bytes logs)
{
    assert_true(container->log_count < CONTAINER_MAX_ITEMS &&
                container->section_count < CONTAINER_MAX_ITEMS);
    if (tag == TAG_RECORDING) {
        for (unsigned field = 0; field < RECORDING_FIELDS; field++)
            container->recording[field] = take_number(&at);
        assert_int_equal(take_number(&at), logs.length);
        assert_int_equal(take_fixed(&at, 8), XXH64(logs.data, logs.length, 0));
    } else if (tag == TAG_LOG) {
        load_log(&container->logs[container->log_count++], at, logs);
    } else {
        struct section *section = &container->sections[container->section_count++];
        section->tag = tag;
        append_bytes(&section->body, at, length);
    }
}

struct container *container_load(const char *directory)
{
    struct container *container = alloc_zeroed(1, sizeof *container);
    struct bytes manifest = load_file(directory, "manifest");
    struct bytes logs = load_file(directory, "logs");
    assert_memory_equal(manifest.data, "CMPSIMCK", 8);
    assert_memory_equal(logs.data, "CMPSIMLG", 8);
    const uint8_t *at = manifest.data + 8;
    assert_int_equal(take_fixed(&at, 4), 1);
    assert_int_equal(take_fixed(&at, 4), manifest.length);
    while (at < manifest.data + manifest.length - 8) {
        uint64_t tag = take_number(&at);
        uint64_t length = take_number(&at);
        load_section(container, tag, at, length, logs);
        at += length;
    }
    assert_int_equal(take_fixed(&at, 8), XXH64(manifest.data, manifest.length - 8, 0));
    free(manifest.data);
    free(logs.data);
    return container;
}

static void append_section(struct bytes *manifest, uint64_t tag, struct bytes body)
{
    append_number(manifest, tag);
    append_number(manifest, body.length);
    append_bytes(manifest, body.data, body.length);
}

static void save_log(const struct unpacked_log *log, struct bytes *sections, struct bytes *logs)
{
    uLongf stored = compressBound(log->raw.length);
    uint8_t *packed = alloc_zeroed(stored, 1);
    assert_int_equal(compress2(packed, &stored, log->raw.data, log->raw.length, Z_NO_COMPRESSION),
                     Z_OK);
    const uint64_t fields[] = {log->kind,    log->owner,  logs->length,
                               log->entries, 24 + stored, log->raw.length};
    struct bytes body = {0};
    for (size_t i = 0; i < ARRAY_LENGTH(fields); i++)
        append_number(&body, fields[i]);
    append_section(sections, TAG_LOG, body);
    append_fixed(logs, 0, 8);
    append_fixed(logs, log->kind, 4);
    append_fixed(logs, log->owner, 4);
    append_fixed(logs, stored, 4);
    append_fixed(logs, log->raw.length, 4);
    append_bytes(logs, packed, stored);
    free(body.data);
    free(packed);
}

void container_save(const struct container *container, const char *directory)
{
    struct bytes logs = {0};
    struct bytes sections = {0};
    append_bytes(&logs, "CMPSIMLG", 8);
    for (size_t i = 0; i < container->section_count; i++)
        append_section(&sections, container->sections[i].tag, container->sections[i].body);
    for (size_t i = 0; i < container->log_count; i++)
        save_log(&container->logs[i], &sections, &logs);

    struct bytes recording = {0};
    for (unsigned field = 0; field < RECORDING_FIELDS; field++)
        append_number(&recording, container->recording[field]);
    append_number(&recording, logs.length);
    append_fixed(&recording, XXH64(logs.data, logs.length, 0), 8);

    struct bytes manifest = {0};
    append_bytes(&manifest, "CMPSIMCK", 8);
    append_fixed(&manifest, 1, 4);
    append_fixed(&manifest, 0, 4);
    append_section(&manifest, TAG_RECORDING, recording);
    append_bytes(&manifest, sections.data, sections.length);
    append_fixed(&manifest, 0, 8);
    seal(&manifest);
    save_file(directory, "manifest", manifest);
    save_file(directory, "logs", logs);
    free(manifest.data);
    free(recording.data);
    free(sections.data);
    free(logs.data);
}

void container_destroy(struct container *container)
{
    for (size_t i = 0; i < container->section_count; i++)
        free(container->sections[i].body.data);
    for (size_t i = 0; i < container->log_count; i++)
        free(container->logs[i].raw.data);
    free(container);
}
