#include "memory/caches/line_study.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "base/map.h"
#include "base/pool.h"
#include "stats/run_directory.h"

#define REUSE_HEADINGS "cache,0,1,2-3,4-7,8-15,16-31,32-63,64-127,128-255,256+"
enum {
    REUSE_BUCKETS = 10
};

struct line_record {
    struct line_record *newer; /* both are NULL unless the fully associative cache has it */
    struct line_record *older;
    uint32_t reuses;
    bool was_invalidated;
};

struct miss_classes {
    uint64_t cold_misses;
    uint64_t capacity_misses;
    uint64_t conflict_misses;
    uint64_t coherence_misses;
};

struct line_study {
    struct analysis_config config;
    struct map records;
    struct pool pool;
    struct line_record ring; /* its `older` is the newest line */
    uint64_t free_lines;
    struct miss_classes classes;
    uint64_t reuse[REUSE_BUCKETS];
};

static const struct counter counter_table[] = {
    COUNTER(struct miss_classes, cold_misses, "Count", "Misses on a line that it never had"),
    COUNTER(struct miss_classes, capacity_misses, "Count",
            "Misses that a fully associative cache would have too"),
    COUNTER(struct miss_classes, conflict_misses, "Count",
            "Misses that a fully associative cache would not have"),
    COUNTER(struct miss_classes, coherence_misses, "Count",
            "Misses on a line that another core's write took away"),
    {0},
};

struct line_study *line_study_create(const struct analysis_config *config, uint64_t lines)
{
    if (!config->miss_classes && !config->reuse)
        return NULL;
    struct line_study *study = alloc_zeroed(1, sizeof *study);
    study->config = *config;
    study->pool.record_bytes = sizeof(struct line_record);
    study->ring.newer = study->ring.older = &study->ring;
    study->free_lines = lines;
    return study;
}

void line_study_destroy(struct line_study *study)
{
    if (!study)
        return;
    map_clear(&study->records, NULL);
    pool_release(&study->pool);
    free(study);
}

static struct line_record *record_of(struct line_study *study, uint64_t line)
{
    struct line_record *record = map_get(&study->records, line);
    if (!record) {
        record = pool_take(&study->pool);
        *record = (struct line_record){0};
        map_put(&study->records, line, record);
    }
    return record;
}

static void unlink_line(struct line_study *study, struct line_record *record)
{
    if (!record->newer)
        return;
    record->newer->older = record->older;
    record->older->newer = record->newer;
    record->newer = record->older = NULL;
    study->free_lines++;
}

static void make_newest(struct line_study *study, struct line_record *record)
{
    unlink_line(study, record);
    if (!study->free_lines)
        unlink_line(study, study->ring.newer);
    study->free_lines--;
    record->newer = &study->ring;
    record->older = study->ring.older;
    record->older->newer = record;
    study->ring.older = record;
    record->was_invalidated = false;
}

void line_study_use(struct line_study *study, uint64_t line)
{
    struct line_record *record = record_of(study, line);
    make_newest(study, record);
    record->reuses += record->reuses < UINT32_MAX;
}

void line_study_miss(struct line_study *study, uint64_t line, bool is_upgrade)
{
    if (is_upgrade) {
        line_study_use(study, line);
        return;
    }
    const struct line_record *known = map_get(&study->records, line);
    if (!known)
        study->classes.cold_misses++;
    else if (known->was_invalidated)
        study->classes.coherence_misses++;
    else if (known->newer)
        study->classes.conflict_misses++;
    else
        study->classes.capacity_misses++;
    make_newest(study, record_of(study, line));
}

/* A line may come without a miss: by a prefetch, or from an inner cache. */
void line_study_fill(struct line_study *study, uint64_t line)
{
    struct line_record *record = record_of(study, line);
    if (!record->newer)
        make_newest(study, record);
}

void line_study_leave(struct line_study *study, uint64_t line, enum departure why)
{
    struct line_record *record = record_of(study, line);
    unsigned bucket = record->reuses ? 32 - __builtin_clz(record->reuses) : 0;
    study->reuse[min_u64(bucket, REUSE_BUCKETS - 1)]++;
    record->reuses = 0;
    record->was_invalidated = why == DEPARTURE_INVALIDATED;
    if (record->was_invalidated)
        unlink_line(study, record);
}

void line_study_report(const struct line_study *study, const char *cache, struct stats *stats)
{
    if (study->config.miss_classes) {
        char *prefix = alloc_format("caches.%s", cache);
        stats_add_counters(stats, prefix, counter_table, &study->classes);
        free(prefix);
    }
    if (!study->config.reuse)
        return;
    uint64_t *row =
        stats_table_row(stats_add_table(stats, RUN_REUSE_TABLE, REUSE_HEADINGS), "%s", cache);
    for (unsigned bucket = 0; bucket < REUSE_BUCKETS; bucket++)
        row[bucket] += study->reuse[bucket];
}
