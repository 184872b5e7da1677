/* analysis.miss_classes and analysis.reuse, for one bank. A miss is cold if the bank never had the
 * line, and coherence if another core's write took it away. Any other is a conflict if a fully
 * associative LRU cache of the same size would have hit, and otherwise is of capacity. */
#ifndef CMPSIM_MEMORY_CACHES_LINE_STUDY_H
#define CMPSIM_MEMORY_CACHES_LINE_STUDY_H

#include "memory/config.h"
#include "stats/stats.h"

enum departure {
    DEPARTURE_EVICTED,
    DEPARTURE_INVALIDATED, /* by another core's write */
};

struct line_study;

/* NULL if neither is asked for. */
struct line_study *line_study_create(const struct analysis_config *config, uint64_t lines);
void line_study_destroy(struct line_study *study);

void line_study_use(struct line_study *study, uint64_t line);
void line_study_miss(struct line_study *study, uint64_t line, bool is_upgrade);
void line_study_fill(struct line_study *study, uint64_t line);
void line_study_leave(struct line_study *study, uint64_t line, enum departure why);

void line_study_report(const struct line_study *study, const char *cache, struct stats *stats);

#endif
