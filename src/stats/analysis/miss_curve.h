/* analysis.miss_curve: the misses of fully associative LRU caches of every power of two in size,
 * from one pass over the data accesses. There is one curve for a cache that all cores share, and
 * one for a cache on each core with no coherence between them. */
#ifndef CMPSIM_STATS_ANALYSIS_MISS_CURVE_H
#define CMPSIM_STATS_ANALYSIS_MISS_CURVE_H

#include "stats/stats.h"

struct miss_curve;

struct miss_curve *miss_curve_create(unsigned cores, unsigned line_size);
/* Takes NULL. */
void miss_curve_destroy(struct miss_curve *curve);
void miss_curve_add(struct miss_curve *curve, unsigned core, uint64_t line);
void miss_curve_report(const struct miss_curve *curve, struct stats *stats);

#endif
