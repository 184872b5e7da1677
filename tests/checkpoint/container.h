/* A second reader and writer of a checkpoint's outer layers, which follows
 * docs/checkpoint-format.md and uses none of cmpsim's own code for the format. It lets tests change
 * what lies behind the checksums. */
#ifndef CMPSIM_TESTS_CHECKPOINT_CONTAINER_H
#define CMPSIM_TESTS_CHECKPOINT_CONTAINER_H

#include <stddef.h>
#include <stdint.h>

struct bytes {
    uint8_t *data;
    size_t length;
};

void append_bytes(struct bytes *bytes, const void *data, size_t length);
void append_number(struct bytes *bytes, uint64_t number);
/* Each moves `*at` past what it takes. */
uint64_t take_number(const uint8_t **at);
uint64_t take_fixed(const uint8_t **at, unsigned width);

struct bytes load_file(const char *directory, const char *name);
void save_file(const char *directory, const char *name, struct bytes bytes);

/* Makes the sizes and checksums agree with what the two files now hold. */
void reseal_logs(const char *directory);
void reseal_manifest(const char *directory);

enum {
    TAG_RECORDING = 1,
    TAG_COMMAND = 2,
    TAG_THREAD = 5,
    TAG_LOG = 7,
    TAG_LIVE = 8,
    TAG_SAMPLE = 11,
    TAG_SYMBOLS = 12,
    CONTAINER_MAX_ITEMS = 1024,
};

/* The recording section's numbers, up to the size of the logs file. */
enum {
    FIELD_THREADS,
    FIELD_PROCESSORS,
    FIELD_BLOOM_BITS,
    FIELD_BLOOM_WINDOW,
    FIELD_END,
    FIELD_END_CODE,
    RECORDING_FIELDS,
};

struct section {
    uint64_t tag;
    struct bytes body;
};

struct unpacked_log {
    uint64_t kind;
    uint64_t owner;
    uint64_t entries;
    unsigned chunks;
    struct bytes raw;
};

struct container {
    uint64_t recording[RECORDING_FIELDS];
    struct section sections[CONTAINER_MAX_ITEMS]; /* all but the recording and the logs */
    size_t section_count;
    struct unpacked_log logs[CONTAINER_MAX_ITEMS];
    size_t log_count;
};

/* Asserts that the checkpoint is as the document says. */
struct container *container_load(const char *directory);
/* Puts each log in a single chunk. */
void container_save(const struct container *container, const char *directory);
void container_destroy(struct container *container);

#endif
