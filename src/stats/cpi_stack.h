/* The causes among which a thread's slots are divided. A core has `width` slots in each cycle, and
 * each is either used by a micro-op or lost to one cause; core/slot_account.h does the dividing. */
#ifndef CMPSIM_STATS_CPI_STACK_H
#define CMPSIM_STATS_CPI_STACK_H

#include <stdint.h>

enum {
    CPI_CACHE_LIMIT = 16, /* enough for the caches of two designs that are compared */
    CPI_KEY_BYTES = 48,
};

/* In the order in which they are stacked. */
enum cpi_cause {
    CPI_USEFUL,
    CPI_FRONT_END,
    CPI_BAD_SPECULATION,
    CPI_CORE,
    CPI_TLB,
    CPI_CACHE, /* plus the cache's index */
    CPI_MEMORY = CPI_CACHE + CPI_CACHE_LIMIT,
    CPI_COHERENCE,
    CPI_LOG_STALLS,
    CPI_WAITS,
    CPI_CAUSE_COUNT,
};

/* What the slots of a run mean. */
struct cpi_layout {
    uint64_t width;                                  /* 0 if the run has no CPI stacks */
    char cache_keys[CPI_CACHE_LIMIT][CPI_KEY_BYTES]; /* empty where there is no cache */
};

void cpi_layout_name_cache(struct cpi_layout *layout, unsigned index, const char *name);

/* The cause with this key; a new cache takes the first free place. CPI_CAUSE_COUNT if the key is
 * unknown, or there is no place. */
unsigned cpi_layout_admit(struct cpi_layout *layout, const char *key);

/* These two are NULL for a cause that the layout lacks. The first is as in stats.json, such as
 * "front_end" or "cache_l2", and the second is for people: "Front end" or "l2". */
const char *cpi_cause_key(const struct cpi_layout *layout, unsigned cause);
const char *cpi_cause_title(const struct cpi_layout *layout, unsigned cause);

const char *cpi_cause_meaning(unsigned cause);

#endif
