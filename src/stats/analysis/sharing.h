/* analysis.sharing: how the cores share lines, seen through private caches that never evict. So it
 * describes the program and the line size, and no design.
 *
 * A core that comes back to a line after another has written it has a sharing miss. The sharing is
 * true if, before it loses the line again, it touches a byte that was written meanwhile. */
#ifndef CMPSIM_STATS_ANALYSIS_SHARING_H
#define CMPSIM_STATS_ANALYSIS_SHARING_H

#include "stats/analysis/access_log.h"
#include "stats/stats.h"

struct sharing;

/* Who made an access. `name_function` is asked only after a sharing miss. */
struct accessor {
    unsigned core;
    const char *(*name_function)(void *context, uint64_t pc);
    void *context;
};

struct sharing *sharing_create(unsigned line_size);
/* Takes NULL. */
void sharing_destroy(struct sharing *sharing);
/* The access lies within one line. */
void sharing_add(struct sharing *sharing, const struct accessor *accessor,
                 struct logged_access access);
void sharing_report(const struct sharing *sharing, struct stats *stats);

#endif
