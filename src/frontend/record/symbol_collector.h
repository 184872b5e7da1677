/* Names the pages that a program executes. A file is read when its code first runs, so it may be
 * deleted later; if it is gone or replaced by then, its code is known by offsets alone. */
#ifndef CMPSIM_FRONTEND_RECORD_SYMBOL_COLLECTOR_H
#define CMPSIM_FRONTEND_RECORD_SYMBOL_COLLECTOR_H

#include "base/map.h"
#include "frontend/checkpoint/symbols.h"
#include "frontend/process/address_space.h"

/* A zeroed struct is ready for use. */
struct symbol_collector {
    struct map pages;
    struct code_file *files; /* the newest first */
};

/* The page is about to run, for the first time or after its mapping may have changed. */
void symbol_collector_add_page(struct symbol_collector *collector,
                               const struct address_space *space, uint64_t address);

/* Fills an empty table. Code that took the place of another file's is named "NEW (or OLD_FILE)". */
void symbol_collector_write(const struct symbol_collector *collector, struct symbol_table *table);

void symbol_collector_release(struct symbol_collector *collector);

#endif
