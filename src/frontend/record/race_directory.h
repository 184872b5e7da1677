/* Finds the conflicts between threads, exact to the byte, and passes them to their race logs.
 *
 * A thread holds each byte as a MOSI cache would, and an access to bytes that it already holds
 * firmly enough conflicts with nothing new. Times are kept by line, so the source of a conflict may
 * be put later than it was, which is safe: that later operation has happened too.
 *
 * When the records outgrow their budget, those of widely shared pages are merged into a crowd. It
 * knows which bytes were used and by whom, but not who used which, and so errs towards conflict. */
#ifndef CMPSIM_FRONTEND_RECORD_RACE_DIRECTORY_H
#define CMPSIM_FRONTEND_RECORD_RACE_DIRECTORY_H

#include <stddef.h>

#include "frontend/record/race_log.h"

enum {
    RACE_LINE_BYTES = 64, /* a bit for each in a word */
    RACE_PAGE_LINES = PAGE_BYTES / RACE_LINE_BYTES,
};

struct race_thread {
    struct race_log log;
    /* Its user keeps this current while other threads run. An instruction that loads and then
     * faults leaves a time beyond it, which nobody must wait for. */
    uint64_t completed_mcount;
    /* The newest times in its records that went into crowds. */
    uint64_t merged_write_mcount;
    uint64_t merged_access_mcount;
};

/* What one thread holds of one line. A byte in both masks was written here and read elsewhere. */
struct line_record {
    uint64_t shared;
    uint64_t written;
    uint64_t read_mcount;
    uint64_t write_mcount;
};

/* What one thread holds of one page. */
struct sharer {
    struct line_record lines[RACE_PAGE_LINES];
    struct race_page *page;
    struct race_thread *thread;
    uint32_t link; /* its place among the page's sharers, plus one */
    uint32_t next_links[RACE_PAGE_LINES];
};

/* Its user provides the storage: zeroed, with `number` set, and at a fixed address. */
struct race_page {
    uint64_t number;
    struct sharer **sharers;
    size_t sharer_count;
    size_t sharer_capacity;
    struct crowd *crowd;
    /* For each line, a list of the sharers that hold any of it, with the writers first. */
    uint32_t first_links[RACE_PAGE_LINES];
};

struct race_directory;

/* The budget is a few sharers for each page, and `spare_sharers` more. */
struct race_directory *race_directory_create(size_t spare_sharers);
/* Before the pages and threads go. */
void race_directory_destroy(struct race_directory *directory);

/* In order of id. The thread stays at its address, even after it has exited. */
void race_directory_add_thread(struct race_directory *directory, struct race_thread *thread);

/* Valid until race_directory_trim returns true. */
struct sharer *race_directory_sharer(struct race_directory *directory, struct race_page *page,
                                     struct race_thread *thread);

/* Returns to the budget, and says whether that took anything. */
bool race_directory_trim(struct race_directory *directory);

/* Accesses stay within one line. Both tell whether the race log needs a new entry; the first
 * changes nothing. */
bool race_directory_foresee(struct race_directory *directory, const struct sharer *sharer,
                            const struct race_access *access);
bool race_directory_note(struct race_directory *directory, struct sharer *sharer,
                         const struct race_access *access);

ALWAYS_INLINE unsigned race_line_index(uint64_t address)
{
    return address / RACE_LINE_BYTES % RACE_PAGE_LINES;
}

/* How much of a range lies in its first line. */
ALWAYS_INLINE unsigned race_bytes_in_line(uint64_t address, uint64_t size)
{
    return min_u64(size, RACE_LINE_BYTES - address % RACE_LINE_BYTES);
}

ALWAYS_INLINE uint64_t race_byte_mask(uint64_t address, unsigned size)
{
    return UINT64_MAX >> (RACE_LINE_BYTES - size) << address % RACE_LINE_BYTES;
}

/* For an access within these bytes, setting the record's time is all that noting would do. */
ALWAYS_INLINE uint64_t race_held_bytes(const struct line_record *record, bool is_write)
{
    return is_write ? record->written & ~record->shared : record->written | record->shared;
}

#endif
