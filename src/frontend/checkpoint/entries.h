/* The encoding of each kind of log entry, and the checks on its meaning. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_ENTRIES_H
#define CMPSIM_FRONTEND_CHECKPOINT_ENTRIES_H

#include "frontend/checkpoint/coding.h"
#include "frontend/checkpoint/manifest.h"
#include "frontend/checkpoint/reader.h"

enum {
    /* Threads share these by id, so that a log's state does not grow with their number. */
    HISTORY_THREAD_SLOTS = 64,
    /* A race's first number holds its kind below this bit. */
    RACE_SPIN_BIT = 4,
};

/* The values from which a log's next entry is coded as differences. All start at zero. */
struct history {
    uint64_t count; /* the log's own icount or mcount */
    uint64_t address;
    uint64_t thread_counts[HISTORY_THREAD_SLOTS];
    uint64_t words[X86_STATE_WORDS];
};

static inline uint64_t *history_of_thread(struct history *history, uint32_t thread)
{
    return &history->thread_counts[thread % HISTORY_THREAD_SLOTS];
}

struct entry_encoder {
    struct encoder out;
    struct history history;
};

void encode_event(struct entry_encoder *log, const struct thread_event *event);
void encode_data_update(struct entry_encoder *log, const struct data_update *update);
void encode_race(struct entry_encoder *log, const struct race *race, unsigned bloom_bits);
void encode_digest(struct entry_encoder *log, const struct digest_entry *digest);
void encode_slice(struct entry_encoder *log, const struct slice *slice);
void encode_page(struct entry_encoder *log, const struct image_entry *page);

struct entry_decoder {
    struct decoder in;
    struct history history;
    const struct manifest *manifest;
    uint32_t owner;
    struct thread_icount *icounts; /* holds a system call's lists; the user frees it */
    size_t icounts_capacity;
};

/* A bad entry leaves a fault in `log->in`. */
void decode_event(struct entry_decoder *log, struct thread_event *event);
void decode_data_update(struct entry_decoder *log, struct data_update *update);
void decode_race(struct entry_decoder *log, struct race *race);
void decode_digest(struct entry_decoder *log, struct digest_entry *digest, bool last);
void decode_slice(struct entry_decoder *log, struct slice *slice);
void decode_page(struct entry_decoder *log, struct image_entry *page);

#endif
