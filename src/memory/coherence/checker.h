/* coherence.check: an observer of the whole chip. The caches hold no data, which would hide a
 * missed invalidation, so it numbers the stores to each line and sees that every copy used is the
 * newest. It changes no timing, and needs host memory for every line ever touched. */
#ifndef CMPSIM_MEMORY_COHERENCE_CHECKER_H
#define CMPSIM_MEMORY_COHERENCE_CHECKER_H

#include "memory/caches/cache.h"

enum permission {
    PERMISSION_NONE,
    PERMISSION_READ,
    PERMISSION_WRITE,
};

struct checker;

struct checker *checker_create(void);
void checker_destroy(struct checker *checker);

/* The core performs an access on this copy. */
void checker_access(struct tile *tile, enum memory_request request, uint64_t line, struct way *way);
/* What the tile as a whole may do with the line has changed. */
void checker_permission(struct tile *tile, uint64_t line, enum permission before,
                        enum permission after);
/* The version of the line that main memory holds. */
uint32_t *checker_memory_version(struct checker *checker, uint64_t line);

#endif
