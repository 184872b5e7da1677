/* Runs a feeder's thread for a stretch on the in-order driver, with no timing, and lists what it
 * fetched and accessed. Caches and predictors then take the lists in one go, which keeps them out
 * of the driver's loop and away from the thread's floating-point modes. */
#ifndef CMPSIM_FRONTEND_FEEDER_STRETCH_H
#define CMPSIM_FRONTEND_FEEDER_STRETCH_H

#include "frontend/feeder/feeder.h"

enum {
    STRETCH_MAX_LENGTH = 1024
};

/* The start of a block, up to where the next in the list takes over: at least one instruction. */
struct stretch_block {
    const struct x86_block *block;
    uint64_t icount;
};

struct stretch_access {
    uint64_t address;
    uint32_t icount; /* the low bits of the instructions completed before its own */
    uint8_t size;
    bool is_store;
    uint8_t attributes; /* enum uop_attribute */
};

/* Starts zeroed. The blocks are valid until the thread crosses. */
struct stretch {
    struct stretch_block *blocks; /* one more than the count: the last has only an icount */
    size_t block_count;
    struct stretch_access *accesses;
    size_t access_count;
    size_t access_capacity;
};

/* Between cycles. Runs `length` instructions and on to the end of their block, but not past
 * `stop_icount` or a trap, and publishes the thread's progress. False means that it has stopped
 * short, to wait for a race. */
bool stretch_run(struct stretch *stretch, struct feeder_thread *thread, uint64_t length,
                 uint64_t stop_icount);

void stretch_release(struct stretch *stretch);

#endif
