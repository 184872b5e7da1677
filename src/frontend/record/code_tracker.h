/* The code that the program executes: it feeds the block cache, writes the initial code image, and
 * gives each thread the updates that keep its view of the code current.
 *
 * It learns of changes from the program's own stores, through any mapping of a page; from changes
 * of mapping; and by comparing the pages that the kernel or another process may have changed. */
#ifndef CMPSIM_FRONTEND_RECORD_CODE_TRACKER_H
#define CMPSIM_FRONTEND_RECORD_CODE_TRACKER_H

#include "frontend/checkpoint/writer.h"
#include "frontend/process/address_space.h"
#include "frontend/x86/block_cache.h"

struct code_tracker;

/* Told, while a driver runs, that stores to a writable page matter from now on. */
typedef void code_watch_observer(void *context);

/* With no writer it only keeps the block cache current. */
struct code_tracker *code_tracker_create(const struct address_space *space,
                                         struct checkpoint_writer *writer,
                                         code_watch_observer *observer, void *context,
                                         struct error *error);
/* Takes NULL. */
void code_tracker_destroy(struct code_tracker *tracker);

/* Names the code that has run. Call it once, just before the writer finishes. */
void code_tracker_write_symbols(const struct code_tracker *tracker);

struct x86_block_cache *code_tracker_blocks(const struct code_tracker *tracker);

/* Whether the block cache may hold code from this address's page, or from another mapping of it. */
bool code_tracker_watches(const struct code_tracker *tracker, uint64_t address);

/* The pages of the range may have changed. Not while a driver runs. */
void code_tracker_invalidate(struct code_tracker *tracker, uint64_t address, uint64_t length);

/* Invalidates the pages that the kernel or another process has changed. Call it after every
 * external instruction, but not while a driver runs. */
void code_tracker_recheck(struct code_tracker *tracker);
/* The same, but only reports them, for the caller to invalidate when it can. */
void code_tracker_find_changes(struct code_tracker *tracker, address_space_observer *report,
                               void *context);

/* Logs the changes that a thread's view lacks; `*version` is 0 for a new thread. Call it after each
 * run of the driver, with the icount at which that began: a page cannot change during a run, but
 * only fetching it shows whether it had. */
void code_tracker_catch_up(struct code_tracker *tracker, uint32_t thread, uint64_t icount,
                           uint64_t *version);

#endif
