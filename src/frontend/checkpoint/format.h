/* The layout of a checkpoint's two files, which only the writer and the reader need to know.
 * docs/checkpoint-format.md is the specification. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_FORMAT_H
#define CMPSIM_FRONTEND_CHECKPOINT_FORMAT_H

#include "base/error.h"
#include "frontend/checkpoint/coding.h"
#include "frontend/checkpoint/manifest.h"

#define MANIFEST_FILE "manifest"
#define LOGS_FILE "logs"
#define MANIFEST_MAGIC "CMPSIMCK"
#define LOGS_MAGIC "CMPSIMLG"

/* Ends every message about a checkpoint that was once whole. */
#define DAMAGE_REMEDY "; copy or record the checkpoint again"

enum {
    MAGIC_BYTES = 8,
    MANIFEST_MAX_BYTES = 128 << 20,
    CHUNK_MAX_RAW_BYTES = 2 << 20, /* enough for a system call that lists every thread twice */
    CHUNK_MAX_STORED_BYTES = 3 << 20,
};

/* The manifest is this, then tagged sections, then the XXH64 of all that came before. */
struct manifest_header {
    char magic[MAGIC_BYTES];
    uint32_t version;
    uint32_t file_bytes;
};

enum section_tag {
    SECTION_MUST_UNDERSTAND = 1, /* a bit of every tag: a reader that does not must refuse */
    SECTION_RECORDING = 0 << 1 | SECTION_MUST_UNDERSTAND,
    SECTION_COMMAND = 1 << 1,
    SECTION_THREAD = 2 << 1 | SECTION_MUST_UNDERSTAND,
    SECTION_LOG = 3 << 1 | SECTION_MUST_UNDERSTAND,
    SECTION_LIVE = 4 << 1,
    SECTION_SAMPLE = 5 << 1 | SECTION_MUST_UNDERSTAND,
    SECTION_SYMBOLS = 6 << 1,
};

/* All logs share one file, so that a thousand threads need one descriptor. A log is a chain of
 * chunks, each this header and then a zlib stream of whole entries. */
struct chunk_header {
    uint64_t next; /* the offset of the log's next chunk, or 0 */
    uint32_t kind;
    uint32_t owner;
    uint32_t stored_bytes;
    uint32_t raw_bytes;
};

struct log_place {
    uint64_t first_chunk;
    struct log_size size;
};

/* All that the manifest file holds. */
struct contents {
    struct manifest manifest;
    uint64_t logs_bytes;
    uint64_t logs_checksum;
    struct log_place *places[LOG_KINDS]; /* each indexed by owner */
};

/* How many logs of a kind there are. */
uint32_t log_owners(const struct manifest *manifest, enum log_kind kind);
void contents_release(struct contents *contents);

void manifest_encode(const struct contents *contents, struct encoder *out);
/* Fills zeroed `contents`, which need releasing even on failure. `path` is for messages. */
bool manifest_decode(struct contents *contents, const uint8_t *bytes, size_t length,
                     const char *path, struct error *error);

/* Each reports damage to the file at `path` unless the two values agree. */
bool check_file_size(const char *path, uint64_t found, uint64_t expected, struct error *error);
bool check_checksum(const char *path, uint64_t found, uint64_t expected, struct error *error);

/* These return 0 or an errno value. The end of the file counts as ENODATA. */
int read_at(int descriptor, void *bytes, size_t length, uint64_t offset);
int write_at(int descriptor, const void *bytes, size_t length, uint64_t offset);
int checksum_file(int descriptor, uint64_t length, uint64_t *checksum);

#endif
