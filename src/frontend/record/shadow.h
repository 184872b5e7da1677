/* Shadow memory: what replay's image will hold at each point of the recording. Where the program's
 * real memory differs from it, something outside the program has written, and replay must be told.
 *
 * A page stays for good, even when unmapped, because replay's image keeps it too. */
#ifndef CMPSIM_FRONTEND_RECORD_SHADOW_H
#define CMPSIM_FRONTEND_RECORD_SHADOW_H

#include "frontend/checkpoint/writer.h"
#include "frontend/record/costs.h"
#include "frontend/record/race_directory.h"

enum {
    CONTENDED_ACCESSES = 32
};

struct shadow_page {
    uint8_t bytes[PAGE_BYTES];
    /* For each line, how many more accesses to treat as passing it between threads. */
    uint8_t contention[RACE_PAGE_LINES];
    line_holders holders[RACE_PAGE_LINES]; /* kept only by accesses that take the slow path */
    /* What the address space says of the page, good while `mapping_version` is the recorder's. */
    uint64_t mapping_version;
    unsigned permissions;
    bool is_shared;
    bool borders_unwritable;
    struct race_page races;
};

/* Set `writer`, and zero the rest. */
struct shadow {
    struct checkpoint_writer *writer;
    struct map pages;
};

/* NULL for a page that the program has never touched. */
static inline struct shadow_page *shadow_find(const struct shadow *shadow, uint64_t address)
{
    return map_get(&shadow->pages, address >> PAGE_BITS);
}

/* Threads have just passed this address's line between them. */
static inline void shadow_contend(struct shadow_page *page, uint64_t address)
{
    page->contention[race_line_index(address)] = CONTENDED_ACCESSES;
}

/* Copies a readable page, on its first touch, to the shadow and to the initial image. */
struct shadow_page *shadow_add(struct shadow *shadow, uint64_t address);

/* Brings a range within the page up to date and, if `whole_run`, the changed bytes around it too.
 * The update's bytes are the shadow's own. Take loaded values from there as well: the kernel may
 * still be writing the real ones for a blocked thread. */
struct memory_update shadow_refresh(struct shadow_page *page, uint64_t address, unsigned size,
                                    bool whole_run);

void shadow_release(struct shadow *shadow);

#endif
