/* The timing of TLB misses. An access waits here while the second level is searched and the page
 * tables are read, and then goes to the caches. */
#ifndef CMPSIM_MEMORY_TRANSLATION_MISSES_H
#define CMPSIM_MEMORY_TRANSLATION_MISSES_H

#include "memory/translation/mmu.h"

enum {
    MOST_OPEN_TRANSLATIONS = 64
};

struct held_access {
    enum memory_request request;
    uint64_t address; /* located while it waits, and physical afterwards */
    uint64_t pc;
    uint64_t token;
    cycle_t translated_at;
};

struct held_accesses {
    struct held_access *items;
    size_t count;
    size_t capacity;
};

enum translation_stage {
    IN_SECOND_LEVEL, /* until `due` */
    NEEDS_WALKER,
    READS_ENTRY,  /* at `due` */
    AWAITS_ENTRY, /* until its line is filled */
    HAS_ENTRY,    /* at `due` */
    IS_DONE,
};

struct translation {
    uint64_t address; /* located */
    struct tlb_level *missed_in;
    enum translation_stage stage;
    unsigned level; /* of the page tables */
    cycle_t due;
    cycle_t walk_start;
    uint64_t token;
};

struct tlb_misses {
    struct translation open[MOST_OPEN_TRANSLATIONS]; /* oldest first */
    unsigned open_count;
    unsigned busy_walkers;
    uint64_t tokens;
    bool owes_retry;              /* to the core, which found `open` full */
    struct held_accesses waiting; /* for a translation */
    struct held_accesses refused; /* by the cache, afterwards */
    struct held_accesses sent;    /* to the cache, where they missed */

    struct memory_event *events; /* for the core */
    size_t event_count;
    size_t event_capacity;
};

void tlb_misses_release(struct tlb_misses *misses);

/* For an access that missed in the first level. Returns MEMORY_MISS or MEMORY_BUSY. */
enum memory_outcome tlb_misses_add(struct memory_port *port, const struct held_access *access,
                                   cycle_t now);

/* Acts on the port's events, and gives those that are for the core, with virtual addresses. */
unsigned tlb_misses_advance(struct memory_port *port, const struct memory_event **events,
                            cycle_t now);

#endif
