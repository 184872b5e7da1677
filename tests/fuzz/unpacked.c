#include "fuzz/unpacked.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "checkpoint/container.h"

/* The first byte of a part. */
enum part_kind {
    PART_SECTION,
    PART_LOG,
    PART_OVER_LOGS,
    PART_OVER_MANIFEST,
    PART_KINDS,
};

void unpack_checkpoint(const char *directory, FILE *out)
{
    struct container *container = container_load(directory);
    struct bytes all = {0};
    for (unsigned field = 0; field < RECORDING_FIELDS; field++)
        append_number(&all, container->recording[field]);
    for (size_t i = 0; i < container->section_count; i++) {
        const struct section *section = &container->sections[i];
        append_bytes(&all, PART_SEPARATOR, strlen(PART_SEPARATOR));
        append_number(&all, PART_SECTION);
        append_number(&all, section->tag);
        append_bytes(&all, section->body.data, section->body.length);
    }
    for (size_t i = 0; i < container->log_count; i++) {
        const struct unpacked_log *log = &container->logs[i];
        append_bytes(&all, PART_SEPARATOR, strlen(PART_SEPARATOR));
        const uint64_t numbers[] = {PART_LOG, log->kind, log->owner, log->entries};
        for (size_t number = 0; number < ARRAY_LENGTH(numbers); number++)
            append_number(&all, numbers[number]);
        append_bytes(&all, log->raw.data, log->raw.length);
    }
    fwrite(all.data, 1, all.length, out);
    free(all.data);
    container_destroy(container);
}

static void add_part(struct container *container, enum part_kind kind, struct input part)
{
    if (kind == PART_SECTION && container->section_count < CONTAINER_MAX_ITEMS) {
        struct section *section = &container->sections[container->section_count++];
        section->tag = take_count(&part);
        append_bytes(&section->body, part.data, part.size);
    } else if (kind == PART_LOG && container->log_count < CONTAINER_MAX_ITEMS) {
        struct unpacked_log *log = &container->logs[container->log_count++];
        log->kind = take_count(&part);
        log->owner = take_count(&part);
        log->entries = take_count(&part);
        append_bytes(&log->raw, part.data, part.size);
    }
}

static void write_over(const char *directory, const char *name, struct input part)
{
    struct bytes file = load_file(directory, name);
    size_t offset = take_count(&part) % file.length;
    memcpy(file.data + offset, part.data, min_u64(part.size, file.length - offset));
    save_file(directory, name, file);
    free(file.data);
}

void pack_checkpoint(struct input input, const char *directory)
{
    struct container *container = alloc_zeroed(1, sizeof *container);
    struct input recording = take_part(&input);
    for (unsigned field = 0; field < RECORDING_FIELDS; field++)
        container->recording[field] = take_count(&recording);
    struct input last[PART_KINDS] = {0};
    while (input.size) {
        struct input part = take_part(&input);
        enum part_kind kind = take_integer(&part, 1) % PART_KINDS;
        last[kind] = part;
        add_part(container, kind, part);
    }
    container_save(container, directory);
    container_destroy(container);
    if (last[PART_OVER_LOGS].size) {
        write_over(directory, "logs", last[PART_OVER_LOGS]);
        reseal_logs(directory);
    }
    if (last[PART_OVER_MANIFEST].size) {
        write_over(directory, "manifest", last[PART_OVER_MANIFEST]);
        reseal_manifest(directory);
    }
}
