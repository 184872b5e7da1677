#include "frontend/checkpoint/format.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>
#define XXH_STATIC_LINKING_ONLY /* for a state on the stack */
#include <xxhash.h>

enum {
    CHECKSUM_BLOCK_BYTES = 256 << 10
};

_Static_assert(sizeof(struct manifest_header) == 16 && sizeof(struct chunk_header) == 24,
               "headers are stored as they lie in memory");

const char *log_kind_name(enum log_kind kind)
{
    static const char *const names[LOG_KINDS] = {
        [LOG_EVENTS] = "events",         [LOG_DATA_UPDATES] = "data_updates",
        [LOG_RACES] = "races",           [LOG_DIGESTS] = "digests",
        [LOG_SLICES] = "slices",         [LOG_DATA_IMAGE] = "data_image",
        [LOG_CODE_IMAGE] = "code_image",
    };
    return names[kind];
}

uint32_t log_owners(const struct manifest *manifest, enum log_kind kind)
{
    if (kind < THREAD_LOG_KINDS)
        return manifest->thread_count;
    return kind == LOG_SLICES ? manifest->setup.processors : 1;
}

void contents_release(struct contents *contents)
{
    char **command = (char **)contents->manifest.setup.command;
    for (size_t i = 0; command && command[i]; i++)
        free(command[i]);
    free(command);
    free(contents->manifest.threads);
    symbol_table_release(&contents->manifest.symbols);
    for (unsigned kind = 0; kind < LOG_KINDS; kind++)
        free(contents->places[kind]);
}

int read_at(int descriptor, void *bytes, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;) {
        ssize_t count = TEMP_FAILURE_RETRY(
            pread(descriptor, (char *)bytes + done, length - done, (off_t)(offset + done)));
        if (count <= 0)
            return count ? errno : ENODATA;
        done += (size_t)count;
    }
    return 0;
}

int write_at(int descriptor, const void *bytes, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;) {
        ssize_t count = TEMP_FAILURE_RETRY(
            pwrite(descriptor, (const char *)bytes + done, length - done, (off_t)(offset + done)));
        if (count <= 0)
            return count ? errno : ENOSPC;
        done += (size_t)count;
    }
    return 0;
}

int checksum_file(int descriptor, uint64_t length, uint64_t *checksum)
{
    uint8_t *block = alloc_resize(NULL, CHECKSUM_BLOCK_BYTES, 1);
    XXH64_state_t state;
    XXH64_reset(&state, 0);
    int failure = 0;
    for (uint64_t offset = 0; offset < length && !failure; offset += CHECKSUM_BLOCK_BYTES) {
        size_t count = min_u64(length - offset, CHECKSUM_BLOCK_BYTES);
        failure = read_at(descriptor, block, count, offset);
        if (!failure)
            XXH64_update(&state, block, count);
    }
    free(block);
    *checksum = XXH64_digest(&state);
    return failure;
}

bool check_file_size(const char *path, uint64_t found, uint64_t expected, struct error *error)
{
    return found == expected ||
           error_set(error, ERROR_BAD_INPUT,
                     "%s: %s: it has %" PRIu64 " bytes instead of %" PRIu64 DAMAGE_REMEDY, path,
                     found < expected ? "truncated" : "altered", found, expected);
}

bool check_checksum(const char *path, uint64_t found, uint64_t expected, struct error *error)
{
    return found == expected ||
           error_set(error, ERROR_BAD_INPUT,
                     "%s: altered or corrupt: its checksum does not match" DAMAGE_REMEDY, path);
}
