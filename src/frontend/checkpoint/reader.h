/* Reads a checkpoint as a stream, trusting none of it.
 *
 * Opening checks the manifest, and the size and checksum of every file. Entries are checked as they
 * are decoded, so whatever a cursor returns is within the limits of log.h and manifest.h, in the
 * order of its log, and within the totals of the threads that it names. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_READER_H
#define CMPSIM_FRONTEND_CHECKPOINT_READER_H

#include "base/error.h"
#include "frontend/checkpoint/manifest.h"

struct checkpoint;

/* NULL, with ERROR_BAD_INPUT, for anything but a whole checkpoint that this version understands. */
struct checkpoint *checkpoint_open(const char *directory, struct error *error);
/* After its cursors. Takes NULL. */
void checkpoint_close(struct checkpoint *checkpoint);

/* The names of the subdirectories of `directory` that hold checkpoints, in the order of their
 * bytes, ending with NULL. Hidden ones are left out. NULL if there are none, or if `directory`
 * holds a manifest itself: checkpoint_open then has the answer. */
char **checkpoint_list(const char *directory);
/* Takes NULL. */
void checkpoint_list_free(char **names);

const struct manifest *checkpoint_manifest(const struct checkpoint *checkpoint);
const char *checkpoint_directory(const struct checkpoint *checkpoint);

/* The name of the function that holds `pc`, in printable ASCII; failing that, its module and the
 * offset of the function or page, as in "libgomp.so.1+0x1a2b0"; or NULL. The string lives as long
 * as the checkpoint. */
const char *checkpoint_function_at(const struct checkpoint *checkpoint, uint64_t pc);

/* A place in one log. Cursors are independent, even on the same log or on different host threads.
 * One holds a buffer only between its first entry and its end. */
struct log_cursor;

/* `owner` is a thread, a processor for LOG_SLICES, or 0 for an image. */
struct log_cursor *log_cursor_open(struct checkpoint *checkpoint, enum log_kind kind,
                                   uint32_t owner);
/* Takes NULL. */
void log_cursor_close(struct log_cursor *cursor);

struct image_entry {
    uint64_t address;
    const uint8_t *bytes; /* PAGE_BYTES, or NULL for zeros */
};

/* The next entry, from a cursor of the matching kind. It and all that it points to are valid until
 * the cursor's next call. NULL at the end of the log, or with `error` set at a bad entry, and from
 * then on. */
const struct thread_event *log_next_event(struct log_cursor *cursor, struct error *error);
const struct data_update *log_next_data_update(struct log_cursor *cursor, struct error *error);
const struct race *log_next_race(struct log_cursor *cursor, struct error *error);
const struct digest_entry *log_next_digest(struct log_cursor *cursor, struct error *error);
const struct slice *log_next_slice(struct log_cursor *cursor, struct error *error);
const struct image_entry *log_next_page(struct log_cursor *cursor, struct error *error);

#endif
